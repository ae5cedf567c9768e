package blas

import "math"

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
	rule.Signs = nil
	p := pivoting{Pivots: rule}
	m, k := panel.Rows, panel.Cols
	for j := range k {
		best := j
		for i := j; i < k; i++ {
			if math.Abs(*panel.At(i, j)) > math.Abs(*panel.At(best, j)) {
				best = i
			}
		}
		swaps[j] = int32(best)
		for _, a := range [2]Matrix{panel, right} {
			for c := range a.Cols {
				*a.At(j, c), *a.At(best, c) = *a.At(best, c), *a.At(j, c)
			}
		}
		if *panel.At(j, j), err = p.accept(j, *panel.At(j, j)); err != nil {
			return p.replaced, err
		}
		for i := j + 1; i < m; i++ {
			*panel.At(i, j) /= *panel.At(j, j)
		}
		e.Product(panel.Block(j+1, j+1, m-j-1, k-j-1), Subtract, panel.Block(j+1, j, m-j-1, 1), panel.Block(j, j+1, 1, k-j-1))
	}
	if right.Cols > 0 {
		e.SolveLower(right, panel.Block(0, 0, k, k), Unit)
	}
	if schur.Rows > 0 {
		e.Product(schur, Subtract, panel.Block(k, 0, m-k, k), right)
	}
	return p.replaced, e.ctx.Err()
}
