package fft

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// longRealRows is to realRows as longRows is to rows.
func (b *builder[T]) longRealRows(dst, src *[]T, count, n int, scale float64, d direction) {
	switch {
	case n%2 == 0:
		b.longEvenRows(dst, src, count, n, scale, d)
	case folds(n, b.width):
		b.foldedOddRows(dst, src, count, n, scale, d)
	default:
		b.widenedRows(dst, src, count, n, scale, d)
	}
}

// longEvenRows reads the sequences as complex ones of half the length.
func (b *builder[T]) longEvenRows(dst, src *[]T, count, n int, scale float64, d direction) {
	half := n / 2
	if !b.fits(float64(half)) {
		return
	}
	shares, packed := b.table(half/2+1, func(k int) complex128 { return evenShare(k, n, d) }), b.scratch(count*n)
	if d == forward {
		b.rows(packed, src, count, half, scale*math.Sqrt2, d)
	}
	b.each(count, half/2+1, func(k, lo, hi int) {
		z := (*packed)[k*n:][:n]
		if d == forward {
			x := (*dst)[k*(n+2):]
			untangle(x, z, shares, half, lo, hi)
			if lo == 0 {
				x[0], x[1], x[n], x[n+1] = (z[0]+z[1])/math.Sqrt2, 0, (z[0]-z[1])/math.Sqrt2, 0
			}
			return
		}
		x := (*src)[k*(n+2):]
		untangle(z, x, shares, half, lo, hi)
		if lo == 0 {
			z[0], z[1] = (x[0]+x[n])/math.Sqrt2, (x[0]-x[n])/math.Sqrt2
		}
	})
	if d == backward {
		b.rows(dst, packed, count, half, scale*math.Sqrt2, d)
	}
}

// untangle applies [evenShare] to the frequencies from lo to hi, but for 0, and to their mirror images.
func untangle[T simd.Float](dst, z, shares []T, half, lo, hi int) {
	for k := max(lo, 1); k < hi; k++ {
		at, mirror := 2*k, 2*(half-k)
		x, y, a := (*[2]T)(z[at:at+2]), (*[2]T)(z[mirror:mirror+2]), (*[2]T)(shares[at:at+2])
		xRe, xIm, yRe, yIm := x[0], x[1], y[0], y[1]
		re, im := xRe-yRe, xIm+yIm
		re, im = a[0]*re-a[1]*im, a[0]*im+a[1]*re
		x, y = (*[2]T)(dst[at:at+2]), (*[2]T)(dst[mirror:mirror+2])
		x[0], x[1], y[0], y[1] = yRe+re, im-yIm, xRe-re, im-xIm
	}
}

// widenedRows gives the sequences imaginary parts, and drops half of each spectrum.
func (b *builder[T]) widenedRows(dst, src *[]T, count, n int, scale float64, d direction) {
	before, after := b.scratch(2*count*n), b.scratch(2*count*n)
	b.each(count, n, func(k, lo, hi int) {
		z := (*before)[2*k*n:]
		clear(z[2*lo : 2*hi])
		if d == forward {
			for j, x := range (*src)[k*n+lo : k*n+hi] {
				z[2*(lo+j)] = x
			}
		} else {
			copyHalf(z, (*src)[k*(n+1):], n, lo, hi)
		}
	})
	b.rows(after, before, count, n, scale*math.Sqrt2, d)
	b.each(count, n, func(k, lo, hi int) {
		z := (*after)[2*k*n:]
		if d == forward {
			copyHalf((*dst)[k*(n+1):], z, n, lo, hi)
		} else {
			for j, x := lo, (*dst)[k*n:]; j < hi; j++ {
				x[j] = z[2*j]
			}
		}
	})
}

// copyHalf copies the frequencies from lo to hi that the spectrum of a real sequence of odd length keeps. Frequency 0 is
// real, and loses the gain that the others have for their mirror images.
func copyHalf[T simd.Float](dst, z []T, n, lo, hi int) {
	hi = min(hi, n/2+1)
	if lo < hi {
		copy(dst[2*lo:2*hi], z[2*lo:])
	}
	if lo == 0 {
		dst[0], dst[1] = z[0]/math.Sqrt2, 0
	}
}
