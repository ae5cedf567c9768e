package linsolve

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/blas"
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

const (
	// roundingLevel is a backward error that needs no refinement, and usableLevel one that refinement must reach.
	roundingLevel, usableLevel = 0x1p-48, 0x1p-44
	// singularFrom is the size of the balanced inverse at which a pivot is nothing but rounding errors.
	singularFrom = 0x1p48
)

// pivotRules are tried in turn on the balanced matrix. The first bounds the growth that one pivot can cause. The
// second is for a badly conditioned matrix, whose small pivots are true.
var pivotRules = [...]blas.Pivots{{Threshold: 0x1p-26, Replacement: 0x1p-26}, {Threshold: 0x1p-50, Replacement: 0x1p-26}}

// Factorise factorises a matrix with new values, and tries the factors on a random right-hand side. It is an error if
// they cannot be refined to rounding level, or if a nonzero lies outside the analysed pattern. It allocates nothing for
// a *sparse.CSR or a *sparse.CSC; any other type is converted first.
func (f *SparseLU) Factorise(ctx context.Context, a mat.Matrix) (err error) {
	s, analysis := &f.factors, &f.analysis.analysis
	s.ready = false
	if err := s.matrix.Load(a); err != nil {
		return err
	}
	f.balanced.Load(s.matrix)
	for k, i := range analysis.plan.Order {
		s.diagonal[k] = f.balanced.At(analysis.pairs.Diagonal[i])
	}
	var backward, size float64
	for _, rule := range pivotRules {
		if s.replaced, err = s.factor.Factorise(ctx, f.balanced.Values, s.diagonal, rule); err != nil {
			return f.explain(err)
		}
		backward, size = f.try(ctx)
		if err := ctx.Err(); err != nil {
			return err
		}
		if s.ready = backward <= usableLevel && size < singularFrom; s.ready {
			return nil
		}
		if s.replaced == 0 {
			break
		}
	}
	return f.failure(backward, size)
}

// try solves for a right-hand side of numbers near 1 in the balanced units. It returns the refined solution's backward
// error, and its size in those units.
func (f *SparseLU) try(ctx context.Context) (backward, size float64) {
	var random rand.PCG
	for i, scale := range f.balanced.RowScales {
		u := float64(int64(random.Uint64())) * 0x1p-64
		f.trial[i] = (u + math.Copysign(0.5, u)) / scale
	}
	backward, steps := f.factors.refiner.Solve(f.trial, f.trial, f.system(false), func(x, b []float64) {
		if ctx.Err() == nil {
			f.balanced.Solve(x, b, false, f.factors.factor)
		}
	}, roundingLevel)
	f.refines = steps > 0 || f.factors.replaced > 0
	for j, v := range f.trial {
		size = max(size, math.Abs(v/f.balanced.ColumnScales[j]))
	}
	return backward, size
}

func (f *SparseLU) explain(err error) error {
	if bad, ok := errors.AsType[*blas.PivotError](err); ok {
		return fmt.Errorf("the pivot of unknown %d is %g: the factorisation overflowed", f.analysis.analysis.plan.Order[bad.Index], bad.Value)
	}
	return err
}

func (f *SparseLU) failure(backward, size float64) error {
	if backward <= usableLevel {
		return fmt.Errorf("the matrix is singular to working precision: after scaling, its inverse has a norm of at least %.1e", size)
	}
	return fmt.Errorf("the matrix is singular, or needs other pivots than the analysis allows: %d were replaced, and refinement stops at a backward error of %.1e",
		f.factors.replaced, backward)
}

// Dim returns the order of the matrix.
func (f *SparseLU) Dim() int { return len(f.trial) }

// Solve sets x = A⁻¹b, and allocates nothing. The two may be the same slice. It refines if the trial in Factorise had to.
func (f *SparseLU) Solve(x, b []float64) {
	// The trial vouches only for the stored rows, which are the columns of a CSC.
	if f.refines {
		f.SolveRefined(x, b, roundingLevel)
		return
	}
	f.factors.mustSolve(len(x), len(b))
	f.balanced.Solve(x, b, f.analysis.pattern.Transposed, f.factors.factor)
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
	return f.factors.refine(x, b, f.system(transposed), func(x, b []float64) { f.balanced.Solve(x, b, transposed, f.factors.factor) }, tolerance)
}

func (f *SparseLU) system(transposed bool) stored.System {
	if transposed {
		return stored.System{Form: stored.Columns, Units: f.balanced.RowScales}
	}
	return stored.System{Form: stored.Rows, Units: f.balanced.ColumnScales}
}
