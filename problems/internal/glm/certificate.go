package glm

import (
	"context"
	"math"
)

// Evidence is what has been measured at a point, in float64 and on the whole problem.
type Evidence struct {
	Objective, Intercept float64
	// Lambda is the level, or the multiplier of the ball.
	Lambda float64
	// Gap is the relative duality gap. So is Accuracy, but without a penalty it takes in the relative residual too.
	Gap, Accuracy float64
	// Residual bounds the norm of a subgradient of the objective.
	Residual float64

	// The dual optimum is within radius of scale·θ.
	scale, radius float64
	// rounding is the error of Objective: the predictions are off by epsilon times the sizes of their terms.
	rounding float64
	// refitted says that the refinement on all columns has succeeded at this point.
	refitted bool
}

// certify measures x, at which the model's loss has been evaluated.
//
// The gap is summed from the Fenchel–Young gaps of the loss and of each coefficient. None is negative, so it keeps its
// digits where the difference of the primal and dual objectives would not.
func (m *Model) certify(ctx context.Context, x []float64) Evidence {
	dual, feasible := m.point.residual, !m.unpenalised()
	if m.L2 == 0 && len(m.free.among) > 0 && feasible {
		feasible = m.free.findDual(ctx, x, 0)
		if feasible {
			dual = m.free.dual
		}
	}
	e := Evidence{Intercept: m.point.intercept, Lambda: m.level.Value}
	if m.level.Ball {
		e.Lambda = m.multiplier(m.moveDual(dual), x)
	} else {
		m.correlate(m.moveDual(dual), x, e.Lambda)
	}
	norm, reach := m.norm(x, m.near), 0.0
	e.Objective = m.objective(m.point.value, x, m.near)
	for _, j := range m.near {
		reach += math.Abs(x[j]) * m.sizes[j]
	}
	length := math.Sqrt(m.rowDot(dual, dual))
	blur := epsilon * reach // of the predictions
	e.rounding = epsilon*e.Objective + blur*(length+blur)
	s := m.measureStationarity(x, e.Lambda, norm, length, reach)
	e.Residual = s.residual

	gap := math.Inf(1)
	if feasible {
		gap, e.scale = m.gap(x, e.Lambda)
		gap += m.ballGap(e.Lambda, norm) + e.rounding
	}
	e.radius = math.Sqrt(2 * gap)
	if m.Logistic {
		e.radius /= 2
	}
	e.Gap = m.relative(gap, e.Objective, blur)
	if m.lacksMinimiser(e.Objective) {
		e.Accuracy = e.Objective / m.nullLoss // it only ends the run, which Solve then calls diverged
		return e
	}
	// A refinement costs as much as a solve, so it waits until the point looks like the answer, or the run nears a stall.
	doubt := s.cosine
	if m.unpenalised() {
		doubt = max(doubt, s.relative)
	}
	helps := !feasible || s.faint || m.allowance > 0 || e.rounding > m.tolerance*e.Objective/2
	if helps && !(e.Gap <= m.tolerance) && (doubt <= m.tolerance || m.allowance >= largeQR) {
		m.refineGap(ctx, &e, x, norm, blur)
	}
	e.Accuracy = e.Gap
	if m.unpenalised() && (doubt > m.tolerance || e.Gap < doubt) {
		e.Accuracy = doubt
	}
	return e
}

// refineGap measures the objective again, and seeks a lesser gap at a dual point that is refined on all columns.
func (m *Model) refineGap(ctx context.Context, e *Evidence, x []float64, norm, blur float64) {
	f, lambda := m.usableColumns(), e.Lambda
	if m.inside(norm) {
		lambda = 0
	} else if m.level.Ball && m.working.lambda <= math.MaxFloat64 {
		lambda = m.working.lambda // the multiplier that the correlations suggest may be mere rounding
	}
	rounding := m.evaluateAccurately(x, f.among, f.columns())
	e.Objective, e.Intercept = m.objective(m.point.value, x, m.near), m.point.intercept
	if !m.Logistic && e.Objective <= min(epsilon*m.nullLoss, blur*blur) {
		// The fit is exact but for the rounding of x to float64.
		e.Gap = square(math.Sqrt(e.Objective)+rounding) / max(m.nullLoss, math.SmallestNonzeroFloat64)
		return
	}
	e.Gap = min(e.Gap, m.relative(math.Inf(1), e.Objective, rounding))
	e.refitted = e.Gap > m.tolerance && f.findDual(ctx, x, lambda)
	if e.refitted {
		gap := f.gap(x, rounding) + m.ballGap(lambda, norm) + epsilon*e.Objective
		e.Gap = min(e.Gap, m.relative(gap, e.Objective, rounding))
	}
}

// ballGap is the share of the constraint in the gap.
func (m *Model) ballGap(multiplier, norm float64) float64 {
	if !m.level.Ball {
		return 0
	}
	return multiplier * math.Abs(m.level.Value-norm)
}

// relative divides a gap by the objective. That is itself the gap at θ = 0, up to the given error of the predictions.
// An exact fit has no relative error, so the loss at x = 0 lends a scale.
func (m *Model) relative(gap, objective, rounding float64) float64 {
	scale := max(objective, epsilon*m.nullLoss, math.SmallestNonzeroFloat64)
	return min(gap/scale, square(math.Sqrt(objective)+rounding)/scale, 1)
}

// unpenalised reports whether no coefficient has a penalty. The dual then has no interior.
func (m *Model) unpenalised() bool {
	return m.L2 == 0 && (m.level.Value == 0 && !m.level.Ball || m.penalised == 0)
}

// inside reports whether there is a ball that does not act on a point of that norm.
func (m *Model) inside(norm float64) bool { return m.level.Ball && norm < (1-1e-6)*m.level.Value }

// objective adds the penalty of x, whose support is among the given columns, to a loss.
func (m *Model) objective(loss float64, x []float64, among []int) float64 {
	if norm := m.norm(x, among); !m.level.Ball && norm > 0 {
		loss += m.level.Value * norm
	}
	if m.L2 > 0 {
		for _, j := range among {
			loss += m.L2 / 2 * x[j] * x[j]
		}
	}
	return loss
}

// multiplier returns the lambda that gives the least gap on the ball, and brings the correlations up to date for it.
// The support alone suggests a value, and more columns can only raise it.
func (m *Model) multiplier(d drift, x []float64) float64 {
	m.correlate(d, x, math.Inf(1))
	m.correlate(atRest, x, m.threshold(m.v, m.near, m.L2*m.level.Value))
	return m.threshold(m.v, m.near, m.L2*m.level.Value)
}

// gap scales the dual point into its constraints. An l2 term softens them, so the point may also stay as it is.
func (m *Model) gap(x []float64, lambda float64) (gap, scale float64) {
	scale = 1
	for _, j := range m.near {
		if pull := m.pull(m.v[j]); m.weight(j) > 0 && scale*pull > m.strength(j, lambda) {
			scale = m.strength(j, lambda) / pull
		}
	}
	gap = m.gapAt(x, lambda, scale, true)
	if m.L2 > 0 && scale < 1 {
		if unscaled := m.gapAt(x, lambda, 1, false); unscaled < gap {
			return unscaled, 1
		}
	}
	return gap, scale
}

func (m *Model) gapAt(x []float64, lambda, scale float64, within bool) float64 {
	gap := m.loss.gap(&m.point, m.dual, scale)
	for _, j := range m.near {
		v, strength := scale*m.v[j], m.strength(j, lambda)
		if m.L2 > 0 {
			excess := 0.0
			if !within || m.weight(j) == 0 {
				excess = m.shrink(v, strength)
			}
			miss := x[j] - excess/m.L2
			gap, v = gap+m.L2/2*miss*miss, v-excess
		}
		if x[j] != 0 {
			gap += math.Abs(strength*math.Abs(x[j]) - x[j]*v)
		}
	}
	return gap
}
