package linsolve

import (
	"context"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/blas"
)

// eachMirrored visits the columns of a strict lower triangle, in pieces whose mirror images stay in the cache. It stops
// early if ctx ends.
func eachMirrored(ctx context.Context, n int, visit func(top, bottom, j int)) {
	const band = 32
	for top := 0; top < n && ctx.Err() == nil; top += band {
		bottom := min(top+band, n)
		for j := range bottom - 1 {
			visit(max(top, j+1), bottom, j)
		}
	}
}

func mirrorLower(ctx context.Context, m blas.Matrix) {
	eachMirrored(ctx, m.Rows, func(top, bottom, j int) {
		for i, v := range m.Column(j)[top:bottom] {
			m.Data[j+(top+i)*m.Across] = v
		}
	})
}

// asymmetryAllowed is how far mirror images may differ, as a share of their size or of the geometric mean of their
// diagonal entries. That does not depend on units, and is far above what rounding leaves in a product such as AᵀDA.
const asymmetryAllowed = 1e-10

// lower returns a column-major matrix with the lower triangle of a square input, which must be symmetric.
func (in denseInput) lower(ctx context.Context) (m blas.Matrix, err error) {
	m = in.byColumns()
	if in.halved {
		return m, nil
	}
	root := func(i int) float64 { return math.Sqrt(math.Abs(m.Data[i+i*m.Across])) }
	eachMirrored(ctx, m.Rows, func(top, bottom, j int) {
		for k, v := range m.Column(j)[top:bottom] {
			i := top + k
			gap := math.Abs(v - m.Data[j+i*m.Across])
			if !(gap <= asymmetryAllowed*math.Abs(v) || gap <= asymmetryAllowed*root(i)*root(j)) && err == nil {
				err = in.blame(fmt.Errorf("the matrix is not symmetric: entry [%d, %d] is %v and entry [%d, %d] is %v",
					i, j, *in.At(i, j), j, i, *in.At(j, i)))
			}
		}
	})
	return m, err
}
