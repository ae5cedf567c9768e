package blas

// LDL eliminates the first k columns of a symmetric frontal matrix of order m, without pivoting:
//
//	⎡A₁₁     ⎤   ⎡L₁₁  ⎤ ⎡D  ⎤ ⎡L₁₁ᵀ L₂₁ᵀ⎤
//	⎣A₂₁  A₂₂⎦ = ⎣L₂₁ I⎦ ⎣  S⎦ ⎣       I ⎦
//
// The column-major m × k panel holds A₁₁ over A₂₁ and gets L₁₁ over L₂₁, with D on the diagonal in place of the ones.
// d gets D too. schur holds A₂₂ and gets S, or is the zero Matrix if the caller forms S itself. Nothing above a diagonal
// is read or written. LDL returns how many pivots it replaced, and a *PivotError or the context's error.
func (e *Engine) LDL(panel, schur Matrix, d []float64, rule Pivots) (replaced int, err error) {
	m, k := panel.Rows, panel.Cols
	panel.requireColumns(max(m, k), k)
	e.requireRoom(m)
	p := pivoting{Pivots: rule}
	if err = e.ldl(panel, d[:k], &p, 0); err == nil && schur.Rows > 0 {
		e.RankUpdate(schur, Subtract, panel.Block(k, 0, m-k, k), d[:k])
	}
	return p.replaced, e.outcome(err)
}

// ldlOrder is the most rows that are factorised a group of columns at a time.
const ldlOrder = 128

// ldl factorises a panel whose first pivot has the given index.
func (e *Engine) ldl(a Matrix, d []float64, p *pivoting, index int) error {
	m, k := a.Rows, a.Cols
	if m <= ldlOrder || k <= group {
		return e.ldlByGroups(&a, d, p, index)
	}
	h := k
	if k > ldlOrder {
		h = half(k)
	}
	top, below := a.Block(0, 0, h, h), a.Block(h, 0, m-h, h)
	if err := e.outcome(e.ldl(top, d[:h], p, index)); err != nil {
		return err
	}
	e.solve(solve{b: below.T(), t: top, d: d[:h], diagonal: NonUnit})
	if h == k {
		return nil
	}
	rest := a.Block(h, h, m-h, k-h)
	e.RankUpdate(rest, Subtract, below, d[:h])
	return e.ldl(rest, d[h:], p, index+h)
}

// ldlByGroups brings each group of columns up to date just before it is factorised, so that each is written once.
func (e *Engine) ldlByGroups(a *Matrix, d []float64, p *pivoting, index int) error {
	var t tiling
	for j := 0; j < a.Cols; j += group {
		m, n := a.Rows-j, min(group, a.Cols-j)
		t.c, t.a, t.depth, t.mode = a.columns().from(j, j), a.columns().from(j, 0), j, Subtract
		if j > 0 {
			e.setRight(&t, e.packedB, corner{t.a.data, t.a.stride, 1}, d[:j], m, n)
			e.lowerTiles(&t, m, n, 0)
		}
		if err := ldlOfCorner(t.c, d[j:j+n], (*[group * group]float64)(e.triangles), p, index+j); err != nil {
			return err
		}
		if m > n {
			e.kernels.Substitute(t.c.data, e.triangles, n, m-n, n, a.Across)
		}
	}
	return nil
}

// ldlOfCorner factorises the top of at most a group of columns, and writes D·Lᵀ to u as Substitute reads it.
func ldlOfCorner(a columns, d []float64, u *[group * group]float64, p *pivoting, index int) error {
	n := len(d)
	for j := range n {
		column := a.data[j*a.stride:][:n]
		pivot, err := p.accept(index+j, column[j])
		if err != nil {
			return err
		}
		reciprocal := 1 / pivot
		d[j], column[j], u[j*group+j] = pivot, pivot, reciprocal
		for k := j + 1; k < n; k++ {
			later, factor := a.data[k*a.stride:][:n], column[k]*reciprocal
			for i := k; i < n; i++ {
				later[i] -= factor * column[i]
			}
			u[k*group+j], column[k] = column[k], factor
		}
	}
	return nil
}
