package fft

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// oddFold is a real sequence of odd length as a matrix. Its columns are real, so they go through a panel in pairs, and only
// the kept half of their frequencies is stored for the second step, transposed.
type oddFold[T simd.Float] struct {
	*line[T]
	turns               *turns[T]
	width, across, kept int
	spectra             []mixture[T] // going forward
	packed, inOrder     mixture[T]   // going backward
}

// foldedOddRows is folded for real sequences of odd length, or its adjoint.
func (b *builder[T]) foldedOddRows(dst, src *[]T, count, n int, scale float64, d direction) {
	height, _ := bestFold(n, b.width)
	f := &oddFold[T]{line: b.line(height), width: b.width, across: n / height, kept: height/2 + 1}
	if f.line == nil {
		return
	}
	f.turns = b.turns(n, f.kept, f.across, d)
	size, pairs, recipes := 2*f.across*f.kept, ceilDiv(f.across, 2*b.width), halfSpectra(height, scale)
	matrix := b.scratch(count * size)
	eachPair := func(step func(w *workspace[T], x, matrix []T, first int), x *[]T) {
		b.add(count*pairs, 2*height*b.width, func(block int, w *workspace[T]) {
			step(w, (*x)[block/pairs*n:], (*matrix)[block/pairs*size:], block%pairs*2*b.width)
		})
	}
	eachRow := func(spectrum *[]T) {
		rows := f.across/2 + 1
		b.add(count*rows, 2*height, func(block int, _ *workspace[T]) {
			f.unfold((*spectrum)[block/rows*(n+1):], (*matrix)[block/rows*size:], block%rows, d)
		})
	}
	if d == forward {
		f.spectra = []mixture[T]{newMixture[T](recipes[0], f.position), newMixture[T](recipes[1], f.position)}
		eachPair(f.analyse, src)
		b.columns(matrix, matrix, count, f.across, f.kept, d)
		eachRow(dst)
		return
	}
	f.packed, f.inOrder = newMixture[T](slices.Concat(recipes...).transposed(height), nil), newMixture[T](scaling(height, 1), f.order(d))
	b.spareRows = max(b.spareRows, 2*f.kept)
	eachRow(src)
	b.columns(matrix, matrix, count, f.across, f.kept, d)
	eachPair(f.synthesise, dst)
}

// analyse does the first step for two panels of columns, from the first on.
func (f *oddFold[T]) analyse(w *workspace[T], x, matrix []T, first int) {
	if columns := f.across - first; columns < 2*f.width {
		clear(w.panel[:2*f.width*f.n])
		f.copyRows(w.panel, x[first:], columns, f.n, 2*f.width, f.across)
	} else {
		f.Carry(w.panel, x[first:], f.n, f.width, 0, f.width, f.across-2*f.width)
	}
	f.transform(w.panel, w.work)
	for part, j := 0, first; part < 2 && j < f.across; part, j = part+1, j+f.width {
		f.store(w, matrix[2*j*f.kept:], min(f.width, f.across-j), 2*f.kept, &f.spectra[part], f.turns, j/f.width)
	}
}

// synthesise is the adjoint of analyse.
func (f *oddFold[T]) synthesise(w *workspace[T], x, matrix []T, first int) {
	columns, half := f.across-first, 2*f.width*f.kept
	if columns < 2*f.width {
		clear(w.spare[:2*half])
	}
	for part, j := 0, first; part < 2 && j < f.across; part, j = part+1, j+f.width {
		f.Transpose(w.spare[part*half:], matrix[2*j*f.kept:], min(f.width, f.across-j), 2*f.kept, f.width, 2*f.kept)
		f.turns.apply(w.spare[part*half:], j/f.width, 0, f.kept)
	}
	f.Mix(w.panel, w.spare, f.packed.picks, f.packed.weights, f.n)
	f.transform(w.panel, w.work)
	f.Mix(w.spare, w.panel, f.inOrder.picks, f.inOrder.weights, f.n)
	if columns < 2*f.width {
		f.copyRows(x[first:], w.spare, columns, f.n, f.across, 2*f.width)
	} else {
		f.Carry(x[first:], w.spare, f.n, f.width, f.across-2*f.width, f.width, 0)
	}
}

// unfold makes row k of the spectrum from that row of the matrix, and from the conjugate of the opposite row read backwards.
// Going backward it is the adjoint of that. The first column has not had the gain for its mirror images yet.
func (f *oddFold[T]) unfold(spectrum, matrix []T, k int, d direction) {
	pitch, gain := 2*f.kept, T(mirrorGain(k, f.across))
	row, same, opposite := spectrum[2*k*f.n:], matrix[k*pitch:][:pitch], matrix[(f.across-1-k)*pitch:][:pitch]
	to, from := row[:pitch], same
	if d == backward {
		to, from = from, to
	}
	copy(to, from)
	to[0], to[1] = gain*to[0], gain*to[1]
	if k == f.across/2 {
		return
	}
	to, from = row[pitch:2*f.n], opposite[2:]
	if d == backward {
		to, from = from, to
		clear(opposite[:2])
	}
	for j, last := 1, len(to); j < len(to); j += 2 {
		to[j-1], to[j] = from[last-j-1], -from[last-j]
	}
}
