package linsolve

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/blas"
)

// DenseLDL is the factorisation P·A·Pᵀ = L·D·Lᵀ of a dense symmetric matrix that need not be definite. D has blocks of
// order 1 and 2, chosen by rook pivoting. It serves one goroutine at a time.
type DenseLDL struct {
	denseFactors
	blocks  blas.BlockDiagonal
	swaps   []int32
	work    blas.Matrix
	inertia Inertia
}

// NewDenseLDL factorises a symmetric matrix that is not singular, which it neither changes nor keeps.
func NewDenseLDL(ctx context.Context, a mat.Matrix, options ...FactorOption) (*DenseLDL, error) {
	f := &DenseLDL{}
	if err := f.setUp(ctx, "dense LDLᵀ", f, a, options); err != nil {
		return nil, err
	}
	return f, nil
}

// Inertia returns that of the last matrix whose elimination was finished, even if Factorise then refused it as singular.
// Only a pivot that is exactly zero counts as zero.
func (f *DenseLDL) Inertia() Inertia { return f.inertia }

func (f *DenseLDL) allocate(order int) (err error) {
	f.blocks = blas.BlockDiagonal{Diagonal: make([]float64, order), Below: make([]float64, order)}
	f.swaps = make([]int32, order)
	f.work, err = newColumns(order, min(order, blas.RookColumns))
	return err
}

func (f *DenseLDL) factorise(ctx context.Context, in denseInput) error {
	if err := f.loadLower(ctx, in); err != nil {
		return err
	}
	if err := f.engine.Rook(f.factors, f.work, f.blocks, f.swaps); err != nil {
		return in.explain(err, "")
	}
	f.inertia = Inertia{}
	var singular error
	for j := 0; j < f.Dim(); j++ {
		switch pivot := f.blocks.Diagonal[j]; {
		case f.blocks.Below[j] != 0:
			f.inertia.Positive++
			f.inertia.Negative++
			j++
		case pivot > 0:
			f.inertia.Positive++
		case pivot < 0:
			f.inertia.Negative++
		default:
			f.inertia.Zero++
			if singular == nil {
				singular = fmt.Errorf("the matrix is singular: the pivot of row %d is 0", f.rowOf(j))
			}
		}
	}
	return singular
}

// rowOf returns the row of A that the exchanges brought to place j.
func (f *DenseLDL) rowOf(j int) int {
	for k := j; k >= 0; k-- {
		switch j {
		case k:
			j = int(f.swaps[k])
		case int(f.swaps[k]):
			j = k
		}
	}
	return j
}

func (f *DenseLDL) substitute(b blas.Matrix) {
	f.engine.SwapRows(b, f.swaps)
	f.engine.SolveLower(b, f.factors, blas.Unit)
	f.blocks.Solve(b)
	f.engine.SolveUpper(b, f.factors.T(), blas.Unit)
	blas.UnswapRows(b, f.swaps)
}
