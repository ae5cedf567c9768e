package simd

import "math"

// callPointwise rounds the results, in whose last bits the instruction sets differ. The conformance suite checks those.
func callPointwise[T Float](r *Routines[T], a *arena, n int) {
	var v UpdateVectors[T]
	k := UpdateScalars[T]{1, -1, 2, -2, 1, 3, First: 2, Second: 1}
	for term := range a.rng.IntN(3) {
		v[term] = numbers[T](a, n)
	}
	v[Dst] = numbers[T](a, n)
	for _, slot := range []int{First, Second} {
		v[slot] = optional[T](a, n)
		for i, factor := range v[slot] {
			v[slot][i] = max(factor, -factor)
		}
	}
	r.Pointwise(&v, &k, min(a.rng.IntN(2), n), n, a.rng.IntN(LogisticSlope+1))
	for i, x := range v[Dst] {
		v[Dst][i] = T(math.Round(16 * float64(x)))
	}
}
