package linsolve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/blas"
)

// DenseCholesky is the factorisation of a dense positive definite matrix, in the form L·D·Lᵀ that needs no square roots.
// It serves one goroutine at a time.
type DenseCholesky struct {
	denseFactors
	pivots   []float64
	positive []int8
}

// NewDenseCholesky factorises a symmetric positive definite matrix, which it neither changes nor keeps.
func NewDenseCholesky(ctx context.Context, a mat.Matrix, options ...FactorOption) (*DenseCholesky, error) {
	f := &DenseCholesky{}
	if err := f.setUp(ctx, "dense Cholesky", f, a, options); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *DenseCholesky) allocate(order int) error {
	f.pivots, f.positive = make([]float64, order), slices.Repeat([]int8{1}, order)
	return nil
}

func (f *DenseCholesky) factorise(ctx context.Context, in denseInput) error {
	if err := f.loadLower(ctx, in); err != nil {
		return err
	}
	_, err := f.engine.LDL(f.factors, blas.Matrix{}, f.pivots, blas.Pivots{Signs: f.positive})
	return in.explain(err, "the matrix is not positive definite")
}

func (f *DenseCholesky) substitute(b blas.Matrix) {
	f.engine.SolveLower(b, f.factors, blas.Unit)
	blas.BlockDiagonal{Diagonal: f.pivots}.Solve(b)
	f.engine.SolveUpper(b, f.factors.T(), blas.Unit)
}
