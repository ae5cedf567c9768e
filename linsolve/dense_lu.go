package linsolve

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/blas"
)

// DenseLU is the factorisation P·A = L·U of a dense square matrix, with partial pivoting. It serves one goroutine at a time.
type DenseLU struct {
	denseFactors
	swaps []int32
}

// NewDenseLU factorises a square matrix that is not singular, which it neither changes nor keeps.
func NewDenseLU(ctx context.Context, a mat.Matrix, options ...FactorOption) (*DenseLU, error) {
	f := &DenseLU{}
	if err := f.setUp(ctx, "dense LU", f, a, options); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *DenseLU) allocate(order int) error {
	f.swaps = make([]int32, order)
	return nil
}

func (f *DenseLU) factorise(ctx context.Context, in denseInput) error {
	if in.halved {
		f.engine.CopyLower(f.factors, in.Matrix)
		mirrorLower(ctx, f.factors)
	} else {
		f.engine.Copy(f.factors, in.Matrix)
	}
	_, err := f.engine.LU(f.factors, blas.Matrix{}, blas.Matrix{}, f.swaps, blas.Pivots{})
	return in.explain(err, "the matrix is singular")
}

func (f *DenseLU) substitute(b blas.Matrix) {
	f.engine.SwapRows(b, f.swaps)
	f.engine.SolveLower(b, f.factors, blas.Unit)
	f.engine.SolveUpper(b, f.factors, blas.NonUnit)
}
