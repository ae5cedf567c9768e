package fft

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// longRows is rows for sequences that are too few to fill a panel, or too long for it to stay in the cache.
func (b *builder[T]) longRows(dst, src *[]T, count, n int, scale float64, d direction) {
	if _, cost := bestFold(n, b.width); cost <= longChirpCost(n, b.width) {
		b.folded(dst, src, count, n, scale, d)
	} else {
		b.longChirp(dst, src, count, n, scale, d)
	}
}

// folded reads each sequence as a matrix. It transforms the columns, turns entry (k, j) by the root to the power jk, and
// stores the transpose, whose columns it transforms in turn. The root is the product of one for the panel and one for the lane.
func (b *builder[T]) folded(dst, src *[]T, count, n int, scale float64, d direction) {
	height, _ := bestFold(n, b.width)
	across, l := n/height, b.line(height)
	panels := ceilDiv(across, b.width)
	if l == nil || !b.fits(2*float64(panels*height)) {
		return
	}
	byRow := table[T](panels*height, func(at int) complex128 { return d.root(at/height*b.width, at%height, n) })
	byEntry, inOrder := b.array(2*b.width*height), newMixture[T](scaling(height, scale), l.order(d))
	for at := range len(byEntry) / 2 {
		k, lane := at/b.width, at%b.width
		root := d.root(k, lane, n)
		byEntry[2*k*b.width+lane], byEntry[(2*k+1)*b.width+lane] = T(real(root)), T(imag(root))
	}
	b.add(count*panels, 2*height*b.width, func(block int, w *workspace[T]) {
		start, panel := block/panels*n, block%panels
		first := panel * b.width
		lanes := min(b.width, across-first)
		b.gather(w, (*src)[2*(start+first):], height, lanes, 2*across)
		l.transform(w.panel, w.work)
		l.store(w, (*dst)[2*(start+first*height):], lanes, 2*height, &inOrder, byEntry, byRow[2*panel*height:])
	})
	b.columns(dst, dst, count, across, height, d)
}

// longChirp is Bluestein's method, as in [line], on whole arrays.
func (b *builder[T]) longChirp(dst, src *[]T, count, n int, scale float64, d direction) {
	m := chirpLength(n)
	if !b.fits(2*float64(n) + 4*float64(m)) {
		return
	}
	plan, err := Complex(b.Routines, b.pool, m)
	if b.err = err; err != nil {
		return
	}
	chirp := table[T](n, func(j int) complex128 { return d.chirp(j, n) })
	taps, gains := make([]T, 2*m), make([]T, 2*m)
	for j := range n {
		for _, at := range [2]int{2 * j, 2 * ((m - j) % m)} {
			taps[at], taps[at+1] = chirp[2*j], -chirp[2*j+1]
		}
	}
	plan.Forward(gains, taps)

	padded, spectrum := b.scratch(2*count*m), b.scratch(2*count*m)
	b.each(count, m, func(k, lo, hi int) {
		to, from, end := (*padded)[2*k*m:], (*src)[2*k*n:], max(lo, min(hi, n))
		if lo < end {
			multiply(to[2*lo:2*end], from[2*lo:], chirp[2*lo:])
		}
		clear(to[2*end : 2*hi])
	})
	b.folded(spectrum, padded, count, m, scale, forward)
	b.each(count, m, func(k, lo, hi int) {
		z := (*spectrum)[2*(k*m+lo) : 2*(k*m+hi)]
		multiply(z, z, gains[2*lo:])
	})
	b.folded(padded, spectrum, count, m, 1/math.Sqrt(float64(m)), backward)
	b.each(count, n, func(k, lo, hi int) {
		multiply((*dst)[2*(k*n+lo):2*(k*n+hi)], (*padded)[2*(k*m+lo):], chirp[2*lo:])
	})
}

// multiply works on interleaved complex numbers.
func multiply[T simd.Float](dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for k := 1; k < len(dst); k += 2 {
		a, b, c, d := x[k-1], x[k], y[k-1], y[k]
		dst[k-1], dst[k] = a*c-b*d, a*d+b*c
	}
}
