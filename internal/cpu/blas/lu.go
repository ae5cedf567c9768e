package blas

// LU eliminates the first k columns of an m × n frontal matrix, with partial pivoting among its first k rows:
//
//	⎡P·A₁₁  P·A₁₂⎤   ⎡L₁₁  ⎤ ⎡U₁₁ U₁₂⎤
//	⎣  A₂₁    A₂₂⎦ = ⎣L₂₁ I⎦ ⎣      S⎦
//
// The column-major m × k panel holds A₁₁ over A₂₁ and gets L₁₁ and U₁₁ over L₂₁, without the ones of L₁₁. right holds
// A₁₂ and gets U₁₂; it is fastest as the transpose of a column-major panel. schur holds A₂₂ and gets S. Either may be
// the zero Matrix. Step j exchanged rows j and swaps[j]. The rule's signs are not used. LU returns how many pivots it
// replaced, and a *PivotError or the context's error.
func (e *Engine) LU(panel, right, schur Matrix, swaps []int32, rule Pivots) (replaced int, err error) {
	m, k := panel.Rows, panel.Cols
	panel.requireColumns(max(m, k), k)
	e.requireRoom(m)
	rule.Signs = nil
	p := pivoting{Pivots: rule}
	top, below := panel.Block(0, 0, k, k), panel.Block(k, 0, m-k, k)
	if err := e.lu(top, swaps[:k], &p, 0); err != nil {
		return p.replaced, e.outcome(err)
	}
	e.SolveLower(below.T(), top.T(), NonUnit)
	if right.Cols > 0 {
		e.SwapRows(right, swaps[:k])
		e.SolveLower(right, top, Unit)
	}
	if !schur.empty() {
		e.Product(schur, Subtract, below, right)
	}
	return p.replaced, e.outcome(nil)
}

// lu factorises a panel by halves (Toledo, 1997), with pivots from all its rows. The first has the given index.
func (e *Engine) lu(a Matrix, swaps []int32, p *pivoting, index int) error {
	m, n := a.Rows, a.Cols
	if n <= group {
		return e.luByColumns(&a, swaps, p, index)
	}
	h := half(n)
	if err := e.outcome(e.lu(a.Block(0, 0, m, h), swaps[:h], p, index)); err != nil {
		return err
	}
	right, below, rest := a.Block(0, h, h, n-h), a.Block(h, 0, m-h, h), a.Block(h, h, m-h, n-h)
	e.swapRows(a.Block(0, h, m, n-h), swaps[:h])
	e.SolveLower(right, a.Block(0, 0, h, h), Unit)
	e.Product(rest, Subtract, below, right)
	if err := e.lu(rest, swaps[h:], p, index+h); err != nil {
		return err
	}
	e.swapRows(below, swaps[h:])
	shift(swaps[h:], h)
	return nil
}

// luByColumns brings each column up to date just before its pivot is chosen.
func (e *Engine) luByColumns(a *Matrix, swaps []int32, p *pivoting, index int) error {
	for j := range a.Cols {
		column := a.Column(j)
		for k := range j {
			for i, l := range a.Column(k)[k+1 : j] {
				column[k+1+i] -= l * column[k]
			}
		}
		e.subtractColumns(column[j:], a.columns().from(j, 0), column, j, 1)
		best, _ := e.largest(column[j:])
		best += j
		swaps[j] = int32(best)
		swapLines(a.Data[j:], a.Data[best:], a.Cols, a.Across, a.Across)
		pivot, err := p.accept(index+j, column[j])
		if err != nil {
			return err
		}
		column[j] = pivot
		e.divide(column[j+1:], column[j+1:], pivot)
	}
	return nil
}
