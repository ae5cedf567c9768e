package factor

import "github.com/resolvent/resolvent/internal/cpu/blas"

// blockWidth is the number of right-hand sides that share one pass over the factor.
const blockWidth = 48

func (f *supernodal) SolveMany(x blas.Matrix) {
	for lo := 0; lo < x.Cols; lo += blockWidth {
		part := x.Block(0, lo, x.Rows, min(blockWidth, x.Cols-lo))
		for s := range f.len() {
			own, below, triangle, rectangle := f.gather(s, part)
			f.engine.SolveLower(own, triangle, blas.Unit)
			if below.Rows > 0 {
				f.engine.Product(below.T(), blas.Subtract, own.T(), rectangle.T())
			}
			for j, pivot := range f.d[f.first[s]:f.first[s+1]] {
				for c := range part.Cols {
					own.Data[j*part.Cols+c] /= pivot
				}
			}
			f.scatter(s, part, f.height(s))
		}
		for s := f.len() - 1; s >= 0; s-- {
			own, below, triangle, rectangle := f.gather(s, part)
			if below.Rows > 0 {
				f.engine.Product(own.T(), blas.Subtract, below.T(), rectangle)
			}
			f.engine.SolveUpper(own, triangle.T(), blas.Unit)
			f.scatter(s, part, f.width(s))
		}
	}
}

// gather copies the rows of x that s has into the block. It returns the two parts of that, and of the panel.
func (f *supernodal) gather(s int, x blas.Matrix) (own, below, triangle, rectangle blas.Matrix) {
	height, width := f.height(s), f.width(s)
	for k := range height {
		copy(f.block[k*x.Cols:][:x.Cols], x.Data[int(f.order[f.row(s, k)])*x.Down:])
	}
	block, panel := blas.Columns(f.block, x.Cols, height, x.Cols).T(), f.panel(0, s)
	return block.Block(0, 0, width, x.Cols), block.Block(width, 0, height-width, x.Cols),
		panel.Block(0, 0, width, width), panel.Block(width, 0, height-width, width)
}

// scatter copies the block's first rows back.
func (f *supernodal) scatter(s int, x blas.Matrix, rows int) {
	for k := range rows {
		copy(x.Data[int(f.order[f.row(s, k)])*x.Down:], f.block[k*x.Cols:][:x.Cols])
	}
}
