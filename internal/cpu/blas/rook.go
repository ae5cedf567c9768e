package blas

import "math"

// RookColumns is the width of the workspace that Rook needs, unless the matrix is narrower.
const RookColumns = 48

// cachedEntries of a panel are few enough for one thread to keep in its second-level cache.
const cachedEntries = 1 << 16

// growth is Bunch and Kaufman's (1 + √17)/8, at which entries grow as much in one 2 × 2 step as in two 1 × 1 steps.
const growth = 0.6403882032022076

// Rook factorises a symmetric matrix as P·A·Pᵀ = L·D·Lᵀ with rook pivoting (Ashcraft, Grimes and Lewis, 1998), which
// bounds the entries of L. The lower triangle of the column-major a holds A, and gets L below its diagonal. Step j
// exchanged rows and columns j and swaps[j]. work is column-major, as tall as a and min(order, RookColumns) wide.
//
// A singular matrix is factorised to the end, with zeros in D. Rook returns the context's error, or a *PivotError if
// an entry is not finite.
func (e *Engine) Rook(a, work Matrix, d BlockDiagonal, swaps []int32) error {
	n := a.Rows
	a.requireColumns(n, n)
	work.requireColumns(n, min(n, RookColumns))
	return e.outcome(e.rook(&rookPanel{Engine: e, a: a, w: work, d: d, swaps: swaps[:n]}))
}

// rookPanel factorises the leading columns of a. The later ones are not updated until it is full, so a column that is
// tried as a pivot is formed in w, whose earlier columns hold L·D.
type rookPanel struct {
	*Engine
	a, w  Matrix
	d     BlockDiagonal
	swaps []int32
	index int // of the first column, in the whole matrix
	done  int
}

func (e *Engine) rook(p *rookPanel) error {
	n := p.a.Rows
	for p.done < n && p.done+1 < RookColumns {
		if err := e.outcome(p.step()); err != nil {
			return err
		}
	}
	k := p.done
	if k == n {
		return nil
	}
	below, rest := p.a.Block(k, 0, n-k, k), p.a.Block(k, k, n-k, n-k)
	e.LowerProduct(rest, Subtract, below, nil, p.w.Block(k, 0, n-k, k).T())
	next := rookPanel{e, rest, p.w.Block(0, 0, n-k, p.w.Cols), BlockDiagonal{p.d.Diagonal[k:], p.d.Below[k:]}, p.swaps[k:], p.index + k, 0}
	if err := e.rook(&next); err != nil {
		return err
	}
	e.swapRows(below, next.swaps)
	shift(next.swaps, k)
	return nil
}

// step moves from column to column until it finds a diagonal entry that is large enough, or another that is the
// largest in both its row and its column.
func (p *rookPanel) step() error {
	k := p.done
	current := p.try(k, k)
	for !current.suffices() {
		if !current.finite() {
			return &PivotError{p.index + k, current.diagonal + current.largest}
		}
		next := p.try(current.partner, k+1)
		if next.finite() && !next.suffices() && (next.partner == current.column || next.largest <= current.largest) {
			p.eliminatePair(current.column, next.column)
			return nil
		}
		copy(p.w.Column(k)[k:], p.w.Column(k + 1)[k:])
		current = next
	}
	p.eliminate(current.column)
	return nil
}

// candidate is a column with the magnitudes of its diagonal entry and of the largest other, which is in row partner.
type candidate struct {
	column, partner   int
	diagonal, largest float64
}

func (c candidate) finite() bool { return max(c.diagonal, c.largest) <= math.MaxFloat64 }

// suffices is also true of a column that is as good as zero.
func (c candidate) suffices() bool {
	return c.finite() && (c.diagonal >= growth*c.largest || c.largest <= 2*tiny)
}

// try forms column j of the Schur complement in a column of w.
func (p *rookPanel) try(j, slot int) candidate {
	n, k, x := p.a.Rows, p.done, p.w.Column(slot)
	for i := k; i < j; i++ {
		x[i] = *p.a.At(j, i)
	}
	copy(x[j:], p.a.Column(j)[j:])
	if k*(n-k) <= cachedEntries {
		p.subtractColumns(x[k:], p.a.columns().from(k, 0), p.w.Data[j:], k, p.w.Across)
	} else {
		p.Product(p.w.Block(k, slot, n-k, 1), Subtract, p.a.Block(k, 0, n-k, k), p.w.Block(j, 0, 1, k).T())
	}
	diagonal := x[j]
	x[j] = 0
	partner, largest := p.largest(x[k:])
	x[j] = diagonal
	return candidate{j, k + partner, math.Abs(diagonal), largest}
}

// bring exchanges row and column j with k ≤ j, in a and in the columns of w that are in use.
func (p *rookPanel) bring(j, k, inUse int) {
	p.swaps[k] = int32(j)
	if j == k {
		return
	}
	a, here, there := p.a, p.a.Column(k), p.a.Column(j)
	swapLines(a.Data[k:], a.Data[j:], k, a.Across, a.Across)
	swapLines(p.w.Data[k:], p.w.Data[j:], inUse, p.w.Across, p.w.Across)
	// Column k is about to be overwritten, so it only gives.
	for i := k + 1; i < j; i++ {
		*a.At(j, i) = here[i]
	}
	there[j] = here[k]
	copy(there[j+1:], here[j+1:])
}

func (p *rookPanel) eliminate(j int) {
	k := p.done
	p.bring(j, k, k+1)
	x, l := p.w.Column(k), p.a.Column(k)[k+1:]
	if math.Abs(x[k]) > tiny {
		p.divide(l, x[k+1:], x[k])
	} else {
		x[k] = 0
		clear(l)
	}
	p.d.Diagonal[k], p.d.Below[k] = x[k], 0
	p.done++
}

func (p *rookPanel) eliminatePair(first, second int) {
	k := p.done
	if second == k { // only rounding leads the search back here
		second = first
	}
	p.bring(first, k, k+2)
	p.bring(second, k+1, k+2)
	x, y, l, m := p.w.Column(k), p.w.Column(k+1), p.a.Column(k), p.a.Column(k+1)
	p.d.Diagonal[k], p.d.Diagonal[k+1], p.d.Below[k], p.d.Below[k+1] = x[k], y[k+1], x[k+1], 0
	l[k+1] = 0
	inverse := p.d.inverse(k)
	for i := k + 2; i < len(x); i++ {
		l[i], m[i] = inverse.times(x[i], y[i])
	}
	p.done += 2
}
