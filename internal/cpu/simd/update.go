package simd

import "math"

// UpdateVectors holds the vectors of an update: up to MaxTerms terms, ended by the first nil, then the named slots.
// Any of those may be nil.
type UpdateVectors[T Float] = [11][]T

// UpdateScalars holds the coefficients of the terms, then the named slots.
type UpdateScalars[T Float] = [11]T

// MaxTerms is the number of terms that an update can sum.
const MaxTerms = 6

// The named slots of [UpdateVectors].
const (
	Dst = MaxTerms + iota
	From
	Weights
	Lowers
	Uppers
)

// The named slots of [UpdateScalars].
const (
	Shift = MaxTerms + iota
	Threshold
	Scale
	Lower
	Upper
)

// The flags of an update. The first three switch on the stages of the shrinkage.
const (
	Softens = 1 << iota
	Scales
	Clamps
	Streams // store past the cache; entry lo of Dst must be aligned to 64 bytes
)

// update sets Dst = clamp(Scale·soft(Shift + Σ terms)) on the entries lo to hi−1 and returns its squared distance
// from From. Subnormal results become 0. It works a stage at a time on a piece that stays in cache, which keeps the
// branches out of the loops.
func update[T Float](v *UpdateVectors[T], k *UpdateScalars[T], lo, hi, flags int) (distance float64) {
	var buffer [128]T
	smallest := math.Float64bits(0x1p-1022) << 1
	if SizeOf[T]() == 4 {
		smallest = math.Float64bits(0x1p-126) << 1
	}
	for ; lo < hi; lo += len(buffer) {
		z := buffer[:min(len(buffer), hi-lo)]
		for i := range z {
			z[i] = k[Shift]
		}
		for term := 0; term < MaxTerms && v[term] != nil; term++ {
			coef := k[term]
			for i, x := range v[term][lo:][:len(z)] {
				z[i] += coef * x
			}
		}
		if flags&(Softens|Scales|Clamps) != 0 {
			shrink(z, v, k, lo, flags)
		}
		if v[From] != nil {
			for i, x := range v[From][lo:][:len(z)] {
				d := float64(z[i] - x)
				distance += d * d
			}
		}
		if v[Dst] != nil {
			dst := v[Dst][lo:][:len(z)]
			for i, x := range z {
				if magnitude := math.Float64bits(float64(x)) << 1; magnitude-1 < smallest-1 { // not for 0, which is too common
					x = 0
				}
				dst[i] = x
			}
		}
	}
	return distance
}

func shrink[T Float](z []T, v *UpdateVectors[T], k *UpdateScalars[T], lo, flags int) {
	entry := func(vector []T, i int, otherwise T) T {
		if vector == nil {
			return otherwise
		}
		return vector[lo+i]
	}
	if flags&Softens != 0 {
		for i, x := range z {
			t := k[Threshold] * entry(v[Weights], i, 1)
			z[i] = x - min(max(x, -t), t)
		}
	}
	if flags&Scales != 0 {
		for i := range z {
			z[i] *= k[Scale]
		}
	}
	if flags&Clamps != 0 {
		for i, x := range z {
			z[i] = min(max(x, entry(v[Lowers], i, k[Lower])), entry(v[Uppers], i, k[Upper]))
		}
	}
}

// multiply sets dst = alpha·d·x + beta·add entry by entry. A nil add is left out.
func multiply[T Float](dst, d, x, add []T, alpha, beta T) {
	for i := range dst {
		z := alpha * d[i] * x[i]
		if add != nil {
			z += beta * add[i]
		}
		dst[i] = z
	}
}
