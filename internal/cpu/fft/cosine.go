package fft

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// Cosine plans the orthonormal cosine transform of type II, for a height and a width. The adjoint is the inverse.
//
// Makhoul's method reorders each side, the even entries first and then the odd ones backwards. Coefficient k is then
// the real part of frequency k turned by exp(−πik/2n), and coefficient n − k is minus its imaginary part.
func Cosine[T simd.Float](routines *simd.Routines[T], threads *pool.Pool, sides ...int) (*Plan[T], error) {
	return newPlan(routines, threads, sides, func(b *builder[T], dst, src *[]T, s shape, d direction) int {
		c := cosine[T]{height: s.count, width: s.last}
		if !b.fits(float64(c.height)*2 + float64(c.width)) {
			return 0
		}
		c.down = b.table(c.height, func(k int) complex128 { return unitRoot(int64(k), 4*int64(c.height)) * rootTwoIf(k > 0) / 2 })
		c.across = b.table(c.width/2+1, func(k int) complex128 { return unitRoot(int64(k), 4*int64(c.width)) * rootTwoIf(2*k == c.width) })
		spectrum := b.scratch(2 * s.halfSpectrum())
		if d == forward {
			b.each(c.height, ceilDiv(c.width, 2), func(i, lo, hi int) { c.reorder(*dst, *src, i, lo, hi, d) })
			b.real(spectrum, dst, s)
			b.each(c.height, c.width/2+1, func(k, lo, hi int) { c.fromSpectrum(*dst, *spectrum, k, lo, hi) })
		} else {
			reordered := b.scratch(c.height * c.width)
			b.each(c.height, c.width/2+1, func(k, lo, hi int) { c.toSpectrum(*spectrum, *src, k, lo, hi) })
			b.realAdjoint(reordered, spectrum, spectrum, s)
			b.each(c.height, ceilDiv(c.width, 2), func(i, lo, hi int) { c.reorder(*reordered, *dst, i, lo, hi, d) })
		}
		return c.height * c.width
	})
}

// cosine has the turns for each side, with the gains that a real transform has not applied already.
type cosine[T simd.Float] struct {
	height, width int
	down, across  []T
}

func rootTwoIf(applies bool) complex128 {
	if applies {
		return math.Sqrt2
	}
	return 1
}

// reorder moves the pairs from lo to hi of row i of an image: to their places in reordered, or back.
func (c *cosine[T]) reorder(reordered, image []T, i, lo, hi int, d direction) {
	place := i / 2
	if i%2 == 1 {
		place = c.height - 1 - place
	}
	v, x := reordered[place*c.width:][:c.width], image[i*c.width:][:c.width]
	for j := lo; j < hi; j++ {
		odd, mirror := min(2*j+1, len(x)-1), len(v)-1-j // the last entry of an odd row is its own partner
		if d == forward {
			v[j], v[mirror] = x[2*j], x[odd]
		} else {
			x[2*j], x[odd] = v[j], v[mirror]
		}
	}
}

// fromSpectrum makes row k of the coefficients from the rows k and −k of the spectrum, for the frequencies from lo to hi.
func (c *cosine[T]) fromSpectrum(coefs, spectrum []T, k, lo, hi int) {
	pitch, cos, sin := len(c.across), c.down[2*k], c.down[2*k+1]
	row, u, v := coefs[k*c.width:][:c.width], spectrum[k*pitch:][:pitch], spectrum[(c.height-k)%c.height*pitch:][:pitch]
	for j := lo; j < hi; j++ {
		re, im := cos*(u[2*j]+v[2*j])-sin*(u[2*j+1]-v[2*j+1]), cos*(u[2*j+1]+v[2*j+1])+sin*(u[2*j]-v[2*j])
		row[j] = re*c.across[2*j] - im*c.across[2*j+1]
		if j > 0 && 2*j < c.width {
			row[c.width-j] = -re*c.across[2*j+1] - im*c.across[2*j]
		}
	}
}

// toSpectrum is the adjoint of fromSpectrum, for row k of the spectrum.
func (c *cosine[T]) toSpectrum(spectrum, coefs []T, k, lo, hi int) {
	pitch, mirror := len(c.across), (c.height-k)%c.height
	row, u, v := spectrum[k*pitch:][:pitch], coefs[k*c.width:][:c.width], coefs[mirror*c.width:][:c.width]
	uCos, uSin, vCos, vSin := c.down[2*k], -c.down[2*k+1], c.down[2*mirror], c.down[2*mirror+1]
	for j := lo; j < hi; j++ {
		re, im := uCos*u[j]+vCos*v[j], uSin*u[j]+vSin*v[j]
		if far := c.width - j; j > 0 && j < far {
			re, im = re+uSin*u[far]+vSin*v[far], im-uCos*u[far]-vCos*v[far]
		}
		row[2*j], row[2*j+1] = re*c.across[2*j]+im*c.across[2*j+1], im*c.across[2*j]-re*c.across[2*j+1]
	}
}
