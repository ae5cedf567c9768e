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
	p := pivoting{Pivots: rule}
	m, k := panel.Rows, panel.Cols
	for j := range k {
		e.RankUpdate(panel.Block(j, j, m-j, 1), Subtract, panel.Block(j, 0, m-j, j), d[:j])
		if d[j], err = p.accept(j, *panel.At(j, j)); err != nil {
			return p.replaced, err
		}
		*panel.At(j, j) = d[j]
		for i := j + 1; i < m; i++ {
			*panel.At(i, j) /= d[j]
		}
	}
	if schur.Rows > 0 {
		e.RankUpdate(schur, Subtract, panel.Block(k, 0, m-k, k), d[:k])
	}
	return p.replaced, e.ctx.Err()
}
