package cpu

import (
	"math"
	"unsafe"

	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

// streamFrom is the size in bytes from which a result will have left the cache before it is read again. Storing it
// past the cache then saves reading the old contents first.
const streamFrom = 16 << 20

func (b *backend[T]) Combine(dst kernel.Vector, z kernel.Sum) {
	b.update(dst, &z, nil, kernel.Vector{})
}

func (b *backend[T]) CombineFrom(dst kernel.Vector, z kernel.Sum, from kernel.Vector) float64 {
	return b.updateFrom(dst, &z, nil, from)
}

func (b *backend[T]) Shrink(dst kernel.Vector, z kernel.Sum, m kernel.Shrinkage) {
	b.update(dst, &z, &m, kernel.Vector{})
}

func (b *backend[T]) ShrinkFrom(dst kernel.Vector, z kernel.Sum, m kernel.Shrinkage, from kernel.Vector) float64 {
	return b.updateFrom(dst, &z, &m, from)
}

func (b *backend[T]) updateFrom(dst kernel.Vector, z *kernel.Sum, m *kernel.Shrinkage, from kernel.Vector) float64 {
	distance := b.update(dst, z, m, from)
	if from.Absent() {
		return b.Norms(dst).Squares
	}
	return distance
}

func (b *backend[T]) update(dst kernel.Vector, z *kernel.Sum, m *kernel.Shrinkage, from kernel.Vector) float64 {
	n := check.Update(dst, z, m, from)
	j := job[T]{operation: updating}
	j.vectors[simd.Dst], j.vectors[simd.From] = entries[T](dst), entries[T](from)
	loadTerms(&j.vectors, &j.scalars, z)
	if m != nil {
		j.flags = loadShrinkage(&j.vectors, &j.scalars, m)
	}
	if n*simd.SizeOf[T]() >= streamFrom && streamable(&j.vectors) {
		j.flags |= simd.Streams
	}
	return b.run(&j, n)[0]
}

// loadTerms packs the active terms of z and returns their number.
func loadTerms[T simd.Float](v *simd.UpdateVectors[T], k *simd.UpdateScalars[T], z *kernel.Sum) (terms int) {
	for i := range z {
		if term := &z[i]; term.Active() {
			v[terms], k[terms] = entries[T](term.Vector), T(term.Coef)
			terms++
		}
	}
	return terms
}

// loadShrinkage returns the flags of the stages that are not the identity.
func loadShrinkage[T simd.Float](v *simd.UpdateVectors[T], k *simd.UpdateScalars[T], m *kernel.Shrinkage) (flags int) {
	k[simd.Shift], k[simd.Threshold], k[simd.Scale] = T(m.Shift), T(m.Threshold), T(m.Scale)
	k[simd.Lower], k[simd.Upper] = T(m.Lower), T(m.Upper)
	v[simd.Weights], v[simd.Lowers], v[simd.Uppers] = entries[T](m.Weights), entries[T](m.Lowers), entries[T](m.Uppers)
	if m.Threshold != 0 {
		flags |= simd.Softens
	}
	if m.Scale != 1 {
		flags |= simd.Scales
	}
	if !math.IsInf(m.Lower, -1) || !math.IsInf(m.Upper, 1) || v[simd.Lowers] != nil || v[simd.Uppers] != nil {
		flags |= simd.Clamps
	}
	return flags
}

// streamable reports whether the destination is aligned and is no input, whose lines would be in cache already.
func streamable[T simd.Float](v *simd.UpdateVectors[T]) bool {
	dst := unsafe.SliceData(v[simd.Dst])
	for slot := range v {
		if slot != simd.Dst && unsafe.SliceData(v[slot]) == dst {
			return false
		}
	}
	return dst != nil && aligned(v[simd.Dst])
}

// aligned reports whether x starts on a cache line.
func aligned[T simd.Float](x []T) bool { return uintptr(unsafe.Pointer(unsafe.SliceData(x)))%64 == 0 }

func (b *backend[T]) Dot(x, y kernel.Vector) float64 {
	j := job[T]{operation: dotting}
	j.vectors[0], j.vectors[1] = entries[T](x), entries[T](y)
	return b.run(&j, check.Same(x, y))[0]
}

func (b *backend[T]) Norms(x kernel.Vector) kernel.Norms {
	j := job[T]{operation: measuring}
	j.vectors[0] = entries[T](x)
	t := b.run(&j, check.Same(x))
	norms := kernel.Norms{Abs: t[0], Squares: t[1], Max: t[largestSlot]}
	if math.IsNaN(norms.Abs) {
		norms.Max = norms.Abs
	}
	return norms
}

func (b *backend[T]) Probe(w, y, fw, fy kernel.Vector, step float64) kernel.Probe {
	j := job[T]{operation: probing, level: step}
	j.vectors[0], j.vectors[1], j.vectors[2], j.vectors[3] = entries[T](w), entries[T](y), entries[T](fw), entries[T](fy)
	t := b.run(&j, check.Same(w, y, fw, fy))
	return kernel.Probe{DD: t[0], EE: t[1], GG: t[2], DE: t[3], DG: t[4], YY: t[5], FF: t[6]}
}

// above returns the sum and number of the entries, or magnitudes, above threshold, and the largest of all.
func (b *backend[T]) above(x []T, threshold float64, magnitudes bool) (sum, count, largest float64) {
	j := job[T]{operation: thresholding, level: threshold, absolute: magnitudes}
	j.vectors[0] = x
	t := b.run(&j, len(x))
	return t[0], t[1], t[largestSlot]
}
