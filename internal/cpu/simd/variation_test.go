package simd

import "math"

// coarse rounds away the last bits, in which instruction sets may differ once a square root is taken. The conformance
// suite checks those.
func coarse[T Float](x ...T) []T {
	for i, v := range x {
		x[i] = T(math.Floor(float64(v)*256 + 1/math.Pi))
	}
	return x
}

func callDiscs[T Float](r *Routines[T], a *arena, n int) {
	x, y := numbers[T](a, n), numbers[T](a, n)
	r.Discs(x, y, 2.5)
	coarse(x...)
	coarse(y...)
}

func callDenoise[T Float](r *Routines[T], a *arena, n int) {
	pitch := n + 1 + a.rng.IntN(3)
	row := func() []T { return numbers[T](a, pitch+n) }
	next, k := row(), (*DenoiseScalars[T])(placed(a, []T{0.5, -2, 3, 1, 2}))
	r.Denoise(numbers[T](a, n+1), numbers[T](a, n), row(), row(), row(), next, nil, nil, pitch, k)
	coarse(next...)
}

func callVariation[T Float](r *Routines[T], a *arena, n int) {
	row := func() []T { return numbers[T](a, n) }
	a.returned(coarse(r.Variation(row(), row(), row(), row(), row(), 8))...)
}
