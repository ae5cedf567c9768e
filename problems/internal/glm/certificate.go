package glm

import (
	"context"
	"math"

	"github.com/resolvent/resolvent/problems/internal/glm/loss"
	"github.com/resolvent/resolvent/problems/internal/glm/workset"
)

// certificate measures the points of any method.
type certificate struct {
	*workset.Problem
	facts loss.Facts
	// At x = 0, nullLength is that of the loss's gradient, and nullResidual the scale of a subgradient of the objective.
	nullLength, nullResidual float64
	separable                bool // the free columns alone separate the labels
	// free refines on the columns of weight 0, and usable on all. That one is nil until it is needed.
	free, usable *workset.Refinement
}

// Certify implements [workset.Certifier].
//
// The gap is summed from the Fenchel–Young gaps of the loss and of each coefficient. None is negative, so it keeps its
// digits where the difference of the primal and dual objectives would not.
func (c *certificate) Certify(ctx context.Context, x []float64, effort workset.Effort) workset.Evidence {
	dual, feasible := c.Point.Residual, !c.Penalty.Vanishes()
	if c.Penalty.L2 == 0 && len(c.Penalty.Free) > 0 && feasible {
		feasible = c.free.FindDual(ctx, x, 0, effort.QRBudget)
		if feasible {
			dual = c.free.Dual()
		}
	}
	e := workset.Evidence{Intercept: c.Point.Intercept, Lambda: c.Penalty.Level.Value}
	if c.Penalty.Level.Ball {
		e.Lambda = c.multiplier(dual, x)
	} else {
		c.Correlations.Update(dual, x, e.Lambda)
	}
	norm, terms := c.Penalty.Norm(x, c.Correlations.Near), 0.0
	e.Objective = c.Penalty.Objective(c.Point.Value, x, c.Correlations.Near)
	for _, j := range c.Correlations.Near {
		terms += math.Abs(x[j]) * c.A.Sizes[j]
	}
	length := math.Sqrt(c.A.RowDot(dual, dual))
	noise := epsilon * terms // of the predictions
	e.Rounding = epsilon*e.Objective + noise*(length+noise)
	s := c.measureStationarity(x, e.Lambda, norm, length, terms)
	e.Residual = s.residual

	gap := math.Inf(1)
	if feasible {
		gap, e.Scale = c.gap(x, e.Lambda)
		gap += c.Penalty.BallGap(e.Lambda, norm) + e.Rounding
	}
	e.Radius = math.Sqrt(2*gap) * math.Sqrt(c.facts.MaxCurvature)
	e.Gap = c.relative(gap, e.Objective, noise)
	if c.lacksMinimiser(e.Objective) {
		e.Accuracy = e.Objective / c.NullLoss // it only ends the run, which Solve then calls diverged
		return e
	}
	// A refinement costs as much as a solve, so it waits until the point looks like the answer, or the run nears a stall.
	firstOrder := s.cosine
	if c.Penalty.Vanishes() {
		firstOrder = max(firstOrder, s.relative)
	}
	helps := !feasible || s.faint || effort.QRBudget > 0 || e.Rounding > effort.Tolerance*e.Objective/2
	if helps && !(e.Gap <= effort.Tolerance) && (firstOrder <= effort.Tolerance || effort.LastResort()) {
		c.refineGap(ctx, &e, x, norm, noise, effort)
	}
	e.Accuracy = e.Gap
	if c.Penalty.Vanishes() && (firstOrder > effort.Tolerance || e.Gap < firstOrder) {
		e.Accuracy = firstOrder
	}
	if c.facts.Robust {
		e.Accuracy = max(e.Accuracy, firstOrder)
	}
	return e
}

// refineGap measures the objective again, and seeks a lesser gap at a dual point that is refined on all columns.
func (c *certificate) refineGap(ctx context.Context, e *workset.Evidence, x []float64, norm, noise float64, effort workset.Effort) {
	if c.usable == nil {
		c.usable = workset.NewRefinement(c.Problem, c.Penalty.Usable())
	}
	f, lambda := c.usable, e.Lambda
	if c.Penalty.Inside(norm) {
		lambda = 0
	} else if c.Penalty.Level.Ball && effort.Multiplier <= math.MaxFloat64 {
		lambda = effort.Multiplier // the multiplier that the correlations suggest may be mere rounding
	}
	rounding := f.Evaluate(x)
	e.Objective, e.Intercept = c.Penalty.Objective(c.Point.Value, x, c.Correlations.Near), c.Point.Intercept
	if c.facts.FitsExactly && e.Objective <= min(epsilon*c.NullLoss, noise*noise) {
		// The fit is exact but for the rounding of x to float64.
		e.Gap = square(math.Sqrt(e.Objective)+rounding) / max(c.NullLoss, math.SmallestNonzeroFloat64)
		return
	}
	e.Gap = min(e.Gap, c.relative(math.Inf(1), e.Objective, rounding))
	found := e.Gap > effort.Tolerance && f.FindDual(ctx, x, lambda, effort.QRBudget)
	if found {
		gap := f.Gap(x, rounding) + c.Penalty.BallGap(lambda, norm) + epsilon*e.Objective
		e.Gap, e.Refit = min(e.Gap, c.relative(gap, e.Objective, rounding)), f
	}
}

// relative divides a gap by the objective. That is itself the gap at θ = 0, up to the given error of the predictions.
// An exact fit has no relative error, so the loss at x = 0 lends a scale.
func (c *certificate) relative(gap, objective, rounding float64) float64 {
	scale := max(objective, epsilon*c.NullLoss, math.SmallestNonzeroFloat64)
	return min(gap/scale, square(math.Sqrt(objective)+rounding)/scale, 1)
}

// multiplier returns the lambda that gives the least gap on the ball, and brings the correlations up to date for it.
// The support alone suggests a value, and more columns can only raise it.
func (c *certificate) multiplier(dual, x []float64) float64 {
	g, v := c.Penalty, &c.Correlations
	v.Update(dual, x, math.Inf(1))
	v.Extend(x, g.Threshold(v.V, v.Near, g.L2*g.Level.Value))
	return g.Threshold(v.V, v.Near, g.L2*g.Level.Value)
}

// gap scales the dual point into its constraints. An l2 term softens them, so the point may also stay as it is.
func (c *certificate) gap(x []float64, lambda float64) (gap, scale float64) {
	g, v := c.Penalty, &c.Correlations
	scale = g.DualScale(v.V, v.Near, lambda)
	gap = g.Gap(c.Loss.Gap(&c.Point, v.Dual, scale), x, v.V, v.Near, lambda, scale, true)
	if g.L2 > 0 && scale < 1 {
		if unscaled := g.Gap(c.Loss.Gap(&c.Point, v.Dual, 1), x, v.V, v.Near, lambda, 1, false); unscaled < gap {
			return unscaled, 1
		}
	}
	return gap, scale
}

// separates reports whether a fit with this loss has a better multiple that no penalty holds back.
func (c *certificate) separates(loss float64) bool {
	return c.facts.Separation > 0 && c.Penalty.L2 == 0 && loss < c.facts.Separation
}

// lacksMinimiser reports whether the columns without a penalty are known to separate the labels.
func (c *certificate) lacksMinimiser(objective float64) bool {
	return c.separable || c.Penalty.Vanishes() && c.separates(objective)
}

func square(x float64) float64 { return x * x }
