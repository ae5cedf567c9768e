package linsolve

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/linsolve/internal/balance"
	"github.com/resolvent/resolvent/linsolve/internal/factor"
	"github.com/resolvent/resolvent/linsolve/internal/stored"
)

// LUAnalysis is the order and the shape of the factors of a square matrix. Several factors may share one.
type LUAnalysis struct {
	analysis sparseAnalysis
	pattern  *stored.Pattern
	choice   *balance.Choice
}

// AnalyseLU analyses a square matrix, whose pattern is as for [AnalyseLDL]. It reads the values too: if the diagonal
// is weak, it permutes large entries there. So the analysis serves later values as long as those entries stay large.
func AnalyseLU(ctx context.Context, a mat.Matrix, options ...FactorOption) (*LUAnalysis, error) {
	pattern, err := stored.PatternOf(a)
	if err != nil {
		return nil, err
	}
	m, err := pattern.NewMatrix()
	if err != nil {
		return nil, err
	}
	if err := m.Load(a); err != nil {
		return nil, err
	}
	choice, err := balance.Choose(ctx, m)
	if err != nil {
		return nil, err
	}
	analysis, err := analyseSparse(ctx, factor.LU, choice.Pattern, nil, options)
	if err != nil {
		return nil, err
	}
	analysis.cost.Bytes += choice.Bytes() + 8*float64(pattern.Dim())
	return &LUAnalysis{analysis, pattern, choice}, nil
}

// Cost returns what the factorisation will take.
func (s *LUAnalysis) Cost() Cost { return s.analysis.cost }

// Allocate returns the storage of a factorisation, for [SparseLU.Factorise] to fill.
func (s *LUAnalysis) Allocate(ctx context.Context) (*SparseLU, error) {
	factors, err := s.analysis.allocate(ctx, s.pattern)
	if err != nil {
		return nil, err
	}
	balanced, err1 := s.choice.New()
	trial, err2 := memory.New[float64](s.pattern.Dim())
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	return &SparseLU{analysis: s, factors: factors, balanced: balanced, trial: trial}, nil
}

// SparseLU is the LU factorisation of a square matrix. Rows are exchanged only within a supernode, so that the factors
// keep the analysed shape, and iterative refinement makes up for the pivots that this leaves small. It keeps a copy of
// A and runs one call at a time. A solve panics unless the last factorisation succeeded.
type SparseLU struct {
	analysis *LUAnalysis
	factors  sparseFactors
	balanced *balance.Matrix
	trial    []float64
	pivoted  *factor.Pivoted // nil until it is needed
	solver   balance.Solver  // the factors in use
	// refines says that the factors alone do not solve at rounding level.
	refines bool
}

// NewSparseLU analyses and factorises in one call.
func NewSparseLU(ctx context.Context, a mat.Matrix, options ...FactorOption) (*SparseLU, error) {
	analysis, err := AnalyseLU(ctx, a, options...)
	if err != nil {
		return nil, err
	}
	f, err := analysis.Allocate(ctx)
	if err != nil {
		return nil, err
	}
	if err := f.Factorise(ctx, a); err != nil {
		return nil, err
	}
	return f, nil
}

// Pivoted reports whether the last factorisation fell back on partial pivoting, which is slower and is not in the [Cost].
func (f *SparseLU) Pivoted() bool { return f.solver == balance.Solver(f.pivoted) }

// Dim returns the order of the matrix.
func (f *SparseLU) Dim() int { return len(f.trial) }

// Solve sets x = A⁻¹b, and allocates nothing. The two may be the same slice. It refines if the trial in Factorise had to.
func (f *SparseLU) Solve(x, b []float64) {
	if f.refines {
		f.SolveRefined(x, b, roundingLevel)
		return
	}
	f.factors.mustSolve(len(x), len(b))
	f.balanced.Solve(x, b, f.analysis.pattern.Transposed, f.solver)
}

// SolveRefined is Solve with iterative refinement. It stops once the backward error is within the tolerance or no
// longer falls, so the caller must read the result. A tolerance of zero asks for all that the precision allows.
func (f *SparseLU) SolveRefined(x, b []float64, tolerance float64) Accuracy {
	return f.refine(x, b, f.analysis.pattern.Transposed, tolerance)
}

// SolveTransposed is SolveRefined for Aᵀx = b.
func (f *SparseLU) SolveTransposed(x, b []float64, tolerance float64) Accuracy {
	return f.refine(x, b, !f.analysis.pattern.Transposed, tolerance)
}

func (f *SparseLU) refine(x, b []float64, transposed bool, tolerance float64) Accuracy {
	return f.factors.refine(x, b, f.system(transposed), func(x, b []float64) { f.balanced.Solve(x, b, transposed, f.solver) }, tolerance)
}

func (f *SparseLU) system(transposed bool) stored.System {
	if transposed {
		return stored.System{Form: stored.Columns, Units: f.balanced.RowScales}
	}
	return stored.System{Form: stored.Rows, Units: f.balanced.ColumnScales}
}
