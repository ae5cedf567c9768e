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

const (
	// roundingLevel is a backward error that needs no refinement, and usableLevel one that refinement must reach.
	roundingLevel, usableLevel = 0x1p-48, 0x1p-44
	// singularFrom is the size of the balanced inverse at which a pivot is nothing but rounding errors.
	singularFrom = 0x1p49
	suspectFrom  = 0x1p26
)

// boundedGrowth replaces a pivot of the balanced matrix that would cost more than half the digits.
var boundedGrowth = blas.Pivots{Threshold: 0x1p-26, Replacement: 0x1p-26}

// trueSmallPivots is for a badly conditioned matrix, from whose small pivots refinement could not recover.
var trueSmallPivots = blas.Pivots{Threshold: 0x1p-52, Replacement: 0x1p-52}

// Factorise factorises a matrix with new values, and tries the factors on a random right-hand side. If refinement
// does not reach rounding level, it falls back on partial pivoting. A matrix that is singular to working precision is
// an error, as is a nonzero outside the analysed pattern. Apart from that fallback, it allocates nothing for a
// *sparse.CSR or a *sparse.CSC; any other type is converted first.
func (f *SparseLU) Factorise(ctx context.Context, a mat.Matrix) error {
	f.factors.ready = false
	if err := f.factors.matrix.Load(a); err != nil {
		return err
	}
	f.balanced.Load(f.factors.matrix)
	result, err := f.factoriseAsPlanned(ctx, boundedGrowth)
	if err == nil && !result.usable() && f.factors.replaced > 0 {
		result, err = f.factoriseAsPlanned(ctx, trueSmallPivots)
	}
	if err == nil && !result.usable() {
		result, err = f.factoriseWithPivoting(ctx)
	}
	switch {
	case err != nil:
		return err
	case !result.usable():
		return fmt.Errorf("the matrix is singular or nearly so: refinement stops at a backward error of %.1e", result.backward)
	case !(result.size < singularFrom):
		return fmt.Errorf("the matrix is singular to working precision: after scaling, its inverse has a norm of about %.0e", result.size)
	}
	f.factors.ready = true
	return nil
}

func (f *SparseLU) factoriseAsPlanned(ctx context.Context, rule blas.Pivots) (_ luTrial, err error) {
	s, analysis := &f.factors, &f.analysis.analysis
	for k, i := range analysis.plan.Order {
		s.diagonal[k] = f.balanced.At(analysis.pairs.Diagonal[i])
	}
	f.solver = s.factor
	if s.replaced, err = s.factor.Factorise(ctx, f.balanced.Values, s.diagonal, rule); err != nil {
		return luTrial{backward: math.Inf(1)}, ctx.Err() // or else it overflowed
	}
	return f.try(ctx)
}

func (f *SparseLU) factoriseWithPivoting(ctx context.Context) (luTrial, error) {
	if f.pivoted == nil {
		pivoted, err := factor.NewPivoted(ctx, f.balanced.Pattern, f.analysis.analysis.machine.Pool.Threads())
		if err != nil {
			return luTrial{}, err
		}
		f.pivoted = pivoted
	}
	f.solver, f.factors.replaced = f.pivoted, 0
	if err := f.pivoted.Factorise(ctx, f.balanced.Matrix); err != nil {
		return luTrial{}, err
	}
	return f.try(ctx)
}

// luTrial is the backward error of a refined solution, and its size in the balanced units.
type luTrial struct{ backward, size float64 }

func (t luTrial) usable() bool { return t.backward <= usableLevel }

// try solves for a right-hand side of numbers near 1 in the balanced units.
func (f *SparseLU) try(ctx context.Context) (result luTrial, _ error) {
	transposed := f.analysis.pattern.Transposed
	var random rand.PCG
	for i, scale := range f.system(!transposed).Units {
		u := float64(int64(random.Uint64())) * 0x1p-64
		f.trial[i] = (u + math.Copysign(0.5, u)) / scale
	}
	backward, steps := f.factors.refiner.Solve(f.trial, f.trial, f.system(transposed), func(x, b []float64) {
		if ctx.Err() == nil {
			f.balanced.Solve(x, b, transposed, f.solver)
		}
	}, roundingLevel)
	result.backward, f.refines = backward, steps > 0 || f.factors.replaced > 0
	result.size = f.trialSize(transposed)
	if result.usable() && result.size > suspectFrom {
		// The right-hand side may have had little of the direction that the inverse stretches most. The solution has much.
		for j, unit := range f.system(transposed).Units {
			f.trial[j] = f.trial[j] / unit / result.size / unit
		}
		f.balanced.Solve(f.trial, f.trial, !transposed, f.solver)
		result.size = max(result.size, f.trialSize(!transposed))
	}
	return result, ctx.Err()
}

func (f *SparseLU) trialSize(transposed bool) (size float64) {
	for j, unit := range f.system(transposed).Units {
		size = max(size, math.Abs(f.trial[j]/unit))
	}
	return size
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
