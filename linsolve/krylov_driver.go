package linsolve

import (
	"context"
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// recurrence is a Krylov method. From zero it builds a correction d, with shrink·A·d ≈ the residual that the system held
// when it began. It only estimates what is left of that residual, in a norm of its own; the driver judges.
type recurrence interface {
	// begin starts a cycle, and returns the size of the residual.
	begin() (size float64, status Status)
	// step takes one iteration. Any status but iterating ends the cycle.
	step() (estimate float64, status Status)
	correction() kernel.Vector
	// size measures the system's present residual in the norm of the estimates, and leaves the cycle able to go on.
	size() float64
}

// The statuses that no caller sees.
const (
	iterating Status = ""
	basisFull Status = "basis full"
)

// krylovCycle is a run of the recurrence from one true residual. Its sizes are in the units of that residual.
type krylovCycle struct {
	lift, first float64
	// The estimate and the iteration at which the fallback was taken.
	fallbackEstimate  float64
	fallbackIteration int
}

// run restarts the recurrence from the true residual for as long as that helps, which is iterative refinement.
func (k *Krylov) run(ctx context.Context, x, b kernel.Vector) {
	s := k.system
	k.result = Result{Status: Converged}
	if !s.load(b, k.Damping) {
		s.dev.Combine(x, kernel.Sum{})
		k.result.Residual = s.rhsNorm
		return
	}
	k.record(s.measure(x, k.Tolerance))
	k.leastAccuracy, k.leastSize = k.result.Accuracy, math.Inf(1)
	status := iterating
	if math.IsNaN(k.result.Accuracy) {
		status = NonFinite
	}
	for status == iterating && k.result.Accuracy > k.Tolerance {
		status = k.interruption(ctx)
		if status == iterating {
			status = k.cycle(ctx, x)
		}
	}
	if !(k.result.Accuracy <= k.Tolerance) {
		k.result.Status = status
	}
}

func (k *Krylov) record(m residualMeasure) { k.result.Residual, k.result.Accuracy = m.norm, m.accuracy }

func (k *Krylov) interruption(ctx context.Context) Status {
	switch err := ctx.Err(); {
	case err == nil && k.result.Iterations < k.MaxIterations:
		return iterating
	case err == nil:
		return IterationLimit
	case errors.Is(err, context.DeadlineExceeded):
		return TimedOut
	}
	return Cancelled
}

// cycle iterates until the estimate promises the tolerance, and then looks at the true residual. It goes on while the
// two agree, since the recurrence's norm need not be the test's and a restart would lose the subspace.
func (k *Krylov) cycle(ctx context.Context, x kernel.Vector) Status {
	c := krylovCycle{lift: k.system.liftResidual()}
	first, status := k.recurrence.begin()
	switch {
	case status != iterating:
		return status
	case !host.Finite(first):
		return NonFinite
	case first == 0:
		return Stalled
	}
	c.first, c.fallbackEstimate, c.fallbackIteration = first, first, k.result.Iterations
	k.leastSize = min(k.leastSize, first/c.lift)
	floor := first * k.system.epsilon
	target := first * 0.9 * k.Tolerance / k.result.Accuracy
	if k.result.Iterations > 0 { // a cycle that aims for less could not show progress
		target = min(target, first/4)
	}
	for {
		estimate, status := k.advance(ctx, &c, max(target, floor))
		reached := k.try(x, k.recurrence.correction(), &c)
		interrupted := status == IterationLimit || status == TimedOut || status == Cancelled
		switch {
		case math.IsNaN(reached.accuracy):
			return k.conclude(x, &c, reached, math.NaN(), NonFinite)
		case reached.accuracy <= k.Tolerance || interrupted:
			k.adopt(x, reached)
			return status
		}
		size := k.trueSize()
		switch truthful := size*c.lift < 2*estimate; {
		case status != iterating || estimate <= floor || !truthful && !k.rowsLag(reached, size):
			return k.conclude(x, &c, reached, size, status)
		case truthful:
			target = estimate * min(0.9*k.Tolerance/reached.accuracy, 0.5)
		default:
			target = estimate / 16
		}
	}
}

// rowsLag reports whether the recurrence's norm has reached its floor while the test's has not. Rounding errors in the rows
// that a preconditioner weighs most then mask the others, which improve only if the cycle goes on.
func (k *Krylov) rowsLag(reached residualMeasure, size float64) bool {
	s := k.system
	return s.m != nil && size >= k.leastSize/2 && reached.accuracy > 16*max(s.epsilon, s.roundingError(s.dev.Norms(k.candidate)))
}

// advance steps until the estimate is at the target, or there is a status.
func (k *Krylov) advance(ctx context.Context, c *krylovCycle, target float64) (estimate float64, status Status) {
	for {
		estimate, status = k.recurrence.step()
		k.result.Iterations++
		if status == iterating && !host.Finite(estimate) {
			status = NonFinite
		}
		if status == iterating {
			status = k.interruption(ctx)
		}
		if status != iterating || estimate <= target {
			return estimate, status
		}
		// On a singular matrix the iterates first improve and then grow without bound. Copies are rare enough to cost little.
		aged := k.result.Iterations-c.fallbackIteration >= 16
		if !k.fallback.Absent() && (estimate < c.fallbackEstimate/8 || aged && estimate < clearGain*c.fallbackEstimate) {
			kernel.Copy(k.system.dev, k.fallback, k.recurrence.correction())
			c.fallbackEstimate, c.fallbackIteration = estimate, k.result.Iterations
		}
	}
}

// clearGain is the factor by which a later iterate must beat an earlier one. A smaller gain may be bought with a huge
// component in the null space.
const clearGain = 0.9

// conclude ends a cycle whose last candidate has failed the test. It returns iterating if another is worth its cost.
func (k *Krylov) conclude(x kernel.Vector, c *krylovCycle, reached residualMeasure, size float64, status Status) Status {
	if c.fallbackEstimate < c.first {
		earlier := k.try(x, k.fallback, c)
		if reached.accuracy < clearGain*earlier.accuracy {
			reached = k.try(x, k.recurrence.correction(), c)
		} else {
			reached, size = earlier, k.trueSize()
		}
	}
	enough := 0.5
	if status == basisFull {
		enough = 0.9999
	}
	progress := reached.accuracy < k.leastAccuracy/2 || size < enough*k.leastSize && !math.IsNaN(reached.accuracy)
	if progress || reached.accuracy < clearGain*k.result.Accuracy || reached.accuracy <= k.Tolerance {
		k.adopt(x, reached)
	}
	switch {
	case status == Indefinite || status == NonFinite:
		return status
	case progress:
		return iterating
	case status == Singular && !k.nearFloor(x):
		return Singular
	}
	return Stalled
}

// nearFloor reports whether rounding explains the residual of x. It alone takes b a little out of the range of A.
func (k *Krylov) nearFloor(x kernel.Vector) bool {
	s := k.system
	return k.result.Accuracy <= max(1024*s.epsilon, 16*s.roundingError(s.dev.Norms(x)))
}

// try forms a candidate and measures it.
func (k *Krylov) try(x, correction kernel.Vector, c *krylovCycle) residualMeasure {
	s := k.system
	s.dev.Combine(k.candidate, kernel.Sum{x.Times(1), correction.Times(s.shrink / c.lift / s.rhsScale)})
	return s.measure(k.candidate, k.Tolerance)
}

// adopt makes the last candidate the answer.
func (k *Krylov) adopt(x kernel.Vector, m residualMeasure) {
	kernel.Copy(k.system.dev, x, k.candidate)
	k.record(m)
	k.leastAccuracy = min(k.leastAccuracy, m.accuracy)
}

// trueSize is the size of the last candidate's residual, in units that all cycles share.
func (k *Krylov) trueSize() float64 {
	lift := k.system.liftResidual()
	return k.recurrence.size() / lift
}
