package fft

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// chirpTables are those of the forward transform. The inverse takes their conjugates.
type chirpTables[T simd.Float] struct{ chirp, gains []T }

func (b *builder[T]) chirpTables(n, m int) (t chirpTables[T]) {
	if t, known := b.chirps[n]; known || !b.fits(2*float64(n)+4*float64(m)) {
		return t
	}
	var plan *Plan[T]
	if plan, b.err = Complex(b.Routines, b.pool, m); b.err != nil {
		return t
	}
	t.chirp, t.gains = b.table(n, func(j int) complex128 { return chirp(j, n) }), make([]T, 2*m)
	taps := make([]T, 2*m)
	for j := range n {
		for _, at := range [2]int{2 * j, 2 * ((m - j) % m)} {
			taps[at], taps[at+1] = t.chirp[2*j], -t.chirp[2*j+1]
		}
	}
	plan.Forward(t.gains, taps)
	b.chirps[n] = t
	return t
}

// longChirp is Bluestein's method, as in [line], on whole arrays.
func (b *builder[T]) longChirp(dst, src *[]T, count, n int, scale float64, d direction) {
	m := chirpLength(n)
	t := b.chirpTables(n, m)
	padded, spectrum := b.scratch(2*count*m), b.scratch(2*count*m)
	b.each(count, m, func(k, lo, hi int) {
		to, from, end := (*padded)[2*k*m:], (*src)[2*k*n:], max(lo, min(hi, n))
		if lo < end {
			multiply(to[2*lo:2*end], from[2*lo:], t.chirp[2*lo:], d)
		}
		clear(to[2*end : 2*hi])
	})
	b.folded(spectrum, padded, count, m, scale, forward)
	b.each(count, m, func(k, lo, hi int) {
		z := (*spectrum)[2*(k*m+lo) : 2*(k*m+hi)]
		multiply(z, z, t.gains[2*lo:], d)
	})
	b.folded(padded, spectrum, count, m, 1/math.Sqrt(float64(m)), backward)
	b.each(count, n, func(k, lo, hi int) {
		multiply((*dst)[2*(k*n+lo):2*(k*n+hi)], (*padded)[2*(k*m+lo):], t.chirp[2*lo:], d)
	})
}

// multiply works on interleaved complex numbers. Going backward, it conjugates y.
func multiply[T simd.Float](dst, x, y []T, d direction) {
	x, y, sign := x[:len(dst)], y[:len(dst)], T(d)
	for k := 1; k < len(dst); k += 2 {
		re, im, cos, sin := x[k-1], x[k], y[k-1], sign*y[k]
		dst[k-1], dst[k] = re*cos-im*sin, re*sin+im*cos
	}
}
