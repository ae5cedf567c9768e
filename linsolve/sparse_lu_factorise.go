package linsolve

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/blas"
	"github.com/resolvent/resolvent/linsolve/internal/factor"
)

const (
	// usableLevel is the backward error that a trial must reach. That of stable factors is below it in the worst of a
	// million equations. A solve that has to refine goes on to roundingLevel.
	usableLevel, roundingLevel = 0x1p-44, 0x1p-50
	// singularFrom is the size of the balanced inverse at which a pivot is nothing but rounding errors.
	singularFrom = 0x1p49
	// From suspectFrom on, the size is estimated with a second solve.
	suspectFrom = 0x1p26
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
	}, usableLevel)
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
