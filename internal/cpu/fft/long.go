package fft

import (
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// longRows is rows for sequences that are too few to fill a panel, or too long for it to stay in the cache.
func (b *builder[T]) longRows(dst, src *[]T, count, n int, scale float64, d direction) {
	if folds(n, b.width) {
		b.folded(dst, src, count, n, scale, d)
	} else {
		b.longChirp(dst, src, count, n, scale, d)
	}
}

// turns has the factors between the two steps of a folded transform: the root to the power jk for entry (k, j). Each is the
// product of one for the lane and one for the panel, which keeps the tables small.
type turns[T simd.Float] struct {
	*simd.Routines[T]
	height          int
	byLane, byPanel []T
}

func (b *builder[T]) turns(n, height, across int, d direction) *turns[T] {
	t, entries := &turns[T]{Routines: b.Routines, height: height}, ceilDiv(across, b.width)*height
	if !b.fits(2 * float64(entries)) {
		return t
	}
	t.byPanel = b.table(entries, func(at int) complex128 { return d.root(at/height*b.width, at%height, n) })
	t.byLane = b.array(2 * b.width * height)
	for at := range len(t.byLane) / 2 {
		k, lane := at/b.width, at%b.width
		root := d.root(k, lane, n)
		t.byLane[2*k*b.width+lane], t.byLane[(2*k+1)*b.width+lane] = T(real(root)), T(imag(root))
	}
	return t
}

// apply multiplies z, which has some rows of a panel from the first on.
func (t *turns[T]) apply(z []T, panel, first, rows int) {
	t.Modulate(z, t.byLane[first*rowEntries[T]():], rows)
	t.Rotate(z, t.byPanel[2*(panel*t.height+first):], rows)
}

// folded reads each sequence as a matrix. It transforms the columns, turns the entries, and stores the transpose, whose
// columns it transforms next.
func (b *builder[T]) folded(dst, src *[]T, count, n int, scale float64, d direction) {
	height, _ := bestFold(n, b.width)
	across, l := n/height, b.line(height)
	if l == nil {
		return
	}
	panels, t, inOrder := ceilDiv(across, b.width), b.turns(n, height, across, d), newMixture[T](scaling(height, scale), l.order(d))
	b.add(count*panels, 2*height*b.width, func(block int, w *workspace[T]) {
		start, panel := block/panels*n, block%panels
		first := panel * b.width
		lanes := min(b.width, across-first)
		l.gather(w, (*src)[2*(start+first):], height, lanes, 2*across)
		l.transform(w.panel, w.work)
		l.store(w, (*dst)[2*(start+first*height):], lanes, 2*height, &inOrder, t, panel)
	})
	b.columns(dst, dst, count, across, height, d)
}
