package factor

import (
	"context"

	"github.com/resolvent/resolvent/internal/cpu/blas"
)

// BlockWidth is the number of right-hand sides that share one pass over the factor.
const BlockWidth = 48

func (f *supernodal) SolveBlock(ctx context.Context, x blas.Matrix) {
	for s := 0; s < f.len() && ctx.Err() == nil; s++ {
		own, below, triangle, rectangle := f.gather(s, x)
		f.engine.SolveLower(own, triangle, blas.Unit)
		f.engine.Product(below, blas.Subtract, rectangle, own)
		for j, pivot := range f.d[f.first[s]:f.first[s+1]] {
			divide(own.T().Column(j), pivot)
		}
		f.scatter(s, x, f.height(s))
	}
	for s := f.len() - 1; s >= 0 && ctx.Err() == nil; s-- {
		own, below, triangle, rectangle := f.gather(s, x)
		f.engine.Product(own, blas.Subtract, rectangle.T(), below)
		f.engine.SolveUpper(own, triangle.T(), blas.Unit)
		f.scatter(s, x, f.width(s))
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
