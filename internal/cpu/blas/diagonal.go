package blas

// BlockDiagonal is symmetric, with blocks of order 1 and 2. Below[j] is entry (j+1, j), which is nonzero where a block
// of order 2 starts. Such a block has one eigenvalue of each sign. Below may be nil if there is none.
type BlockDiagonal struct{ Diagonal, Below []float64 }

// Solve sets B = D⁻¹B.
func (d BlockDiagonal) Solve(b Matrix) {
	for j := 0; j < b.Rows; j++ {
		row := b.Data[j*b.Down:]
		if d.Below == nil || d.Below[j] == 0 {
			for k := range b.Cols {
				row[k*b.Across] /= d.Diagonal[j]
			}
			continue
		}
		inverse := d.inverse(j)
		for k := range b.Cols {
			x, y := &row[k*b.Across], &row[k*b.Across+b.Down]
			*x, *y = inverse.times(*x, *y)
		}
		j++
	}
}

// pairInverse is the inverse of a block of order 2. It is scaled by the largest entry, so that no square overflows.
type pairInverse struct{ first, second, scale float64 }

func (d BlockDiagonal) inverse(j int) pairInverse {
	first, second := d.Diagonal[j]/d.Below[j], d.Diagonal[j+1]/d.Below[j]
	return pairInverse{first, second, 1 / (first*second - 1) / d.Below[j]}
}

func (p pairInverse) times(x, y float64) (float64, float64) {
	return p.scale * (p.second*x - y), p.scale * (p.first*y - x)
}
