package simd

import "slices"

// groupStarts cuts n entries into three groups, counted from 5.
func groupStarts(a *arena, n int) []int {
	starts := []int{5, 5 + a.rng.IntN(n+1), 5 + a.rng.IntN(n+1), 5 + n}
	slices.Sort(starts)
	return placed(a, starts)
}

func callGroupSquares[T Float](r *Routines[T], a *arena, n int) {
	r.GroupSquares(place[float64](a, 3), groupStarts(a, n), numbers[T](a, n))
}

func callGroupScale[T Float](r *Routines[T], a *arena, n int) {
	r.GroupScale(numbers[T](a, n), numbers[T](a, n), groupStarts(a, n), numbers[T](a, 3))
}

func callGroupFactors[T Float](r *Routines[T], a *arena, n int) {
	r.GroupFactors(numbers[float64](a, n), numbers[float64](a, n), a.rng.IntN(IntoCone+1))
}
