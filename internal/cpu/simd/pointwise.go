package simd

// The slots of a curve's two parameters, in both [UpdateVectors] and [UpdateScalars].
const (
	First  = Lowers
	Second = Uppers
)

// pointwise sets Dst = curve(Shift + Σ terms; a, b) on the entries lo to hi−1, where a is the scalar First times the
// vector First unless that is nil, and b is the same for Second.
func pointwise[T Float](v *UpdateVectors[T], k *UpdateScalars[T], lo, hi, curve int) {
	var zs, as, bs [128]T
	for ; lo < hi; lo += len(zs) {
		z := zs[:min(len(zs), hi-lo)]
		a, b := as[:len(z)], bs[:len(z)]
		for i := range z {
			z[i], a[i], b[i] = k[Shift], k[First], k[Second]
		}
		for term := 0; term < MaxTerms && v[term] != nil; term++ {
			coef := k[term]
			for i, x := range v[term][lo:][:len(z)] {
				z[i] += coef * x
			}
		}
		if v[First] != nil {
			multiply(a, a, v[First][lo:], nil, 1, 0)
		}
		if v[Second] != nil {
			multiply(b, b, v[Second][lo:], nil, 1, 0)
		}
		switch dst := any(v[Dst][lo:][:len(z)]).(type) {
		case []float64:
			applyCurve64(dst, any(z).([]float64), any(a).([]float64), any(b).([]float64), curve)
		case []float32:
			applyCurve32(dst, any(z).([]float32), any(a).([]float32), any(b).([]float32), curve)
		}
	}
}

// ifLess selects without a branch, which the signs of the data would defeat.
func ifLess[T Float](x, y, then, otherwise T) T {
	k := 0
	if x < y {
		k = 1
	}
	return [2]T{otherwise, then}[k]
}
