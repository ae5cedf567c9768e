package workset

import (
	"cmp"
	"context"
	"math"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
)

// improve solves the quadratic on the working set and moves there. It reports whether the solve reached its goal.
func (w *Method) improve(lambda float64, complete bool) (solved bool) {
	q := &w.sub
	w.p = w.a.Fetch(w.among, w.p)
	if w.qrBudget > 0 && qrCost(w.a, w.penalty, len(w.among)) <= w.qrBudget {
		return w.improveDirectly(lambda)
	}
	w.pose(w.sketched())
	w.extrapolate()
	// The accuracy falls about as the violation does. Unless the set is complete, most of that work would be undone.
	needed := min(0.2*w.state.Tolerance()/w.evidence.Accuracy, 0.1)
	if !w.facts.Quadratic {
		needed = max(needed, min(w.evidence.Accuracy, 1)/100)
	}
	enough := 0.3
	if complete {
		enough = 0.003
	}
	aim := func(lambda float64) goal {
		q.setLambda(lambda)
		violation := q.initialViolation()
		return goal{tight: needed * violation, loose: enough * violation, minWork: w.a.Work() / 3}
	}
	if w.penalty.Level.Ball {
		g := aim(lambda)
		g.loose = max(g.loose/10, g.tight)
		w.lambda, solved = q.solveOnBall(w.ctx, w.penalty.Level.Value, cmp.Or(lambda, w.problem.LambdaMax, 1), lambda/10, g)
	} else {
		w.lambda, solved = lambda, q.solve(w.ctx, aim(lambda))
	}
	w.advance(lambda)
	w.sketch.work, w.spent = w.sketch.work+q.spent, w.spent+float64(q.spent)
	return solved
}

// improveDirectly solves by QR. Repeating it from the new residual is iterative refinement.
func (w *Method) improveDirectly(lambda float64) (solved bool) {
	q := &w.sub
	w.poseDirectly()
	w.lambda = lambda
	if w.penalty.Level.Ball {
		w.lambda = 0
	}
	q.setLambda(w.lambda)
	solved = q.solveDirectly(w.ctx)
	if w.penalty.Level.Ball && !(q.weightedNorm(q.x) <= w.penalty.Level.Value) {
		w.lambda, solved = q.solveOnBall(w.ctx, w.penalty.Level.Value, cmp.Or(lambda, w.problem.LambdaMax, 1), lambda/1e4, goal{})
	}
	w.advance(lambda)
	return solved
}

func (w *Method) poseDirectly() {
	w.values = design.Resize(w.values, len(w.among))
	w.sub.pose(w.among, w.p, w.x, w.values, w.point.Value, w.curvature())
	w.sub.setResidual(w.p, w.point.Residual, w.values)
	w.sub.direct = true
}

// adoptRefit moves to the coefficients that the certificate has found with its dual point, and reports whether there
// were any. They solve the quadratic on all columns.
func (w *Method) adoptRefit() bool {
	f, q := w.evidence.Refit, &w.sub
	if f == nil || w.penalty.Level.Ball && (f.sub.lambda > 0 || !(f.sub.weightedNorm(f.x) <= w.penalty.Level.Value)) {
		return false
	}
	w.among = w.among[:0]
	q.x = q.x[:0]
	for k, j := range f.among {
		if w.x[j] != 0 || f.x[k] != 0 {
			w.among, q.x = append(w.among, j), append(q.x, f.x[k])
		}
	}
	w.p, q.x0 = w.a.Fetch(w.among, w.p), design.Gather(q.x0, w.x, w.among)
	w.advance(w.penalty.Level.Value)
	return true
}

// extrapolate begins a level of a path on the line through the last two answers, which the solution follows for as long
// as its signs stay.
func (w *Method) extrapolate() {
	last, before := w.path[0], w.path[1]
	ahead := (w.penalty.Level.Value - last.level) / (last.level - before.level)
	if before.x == nil || w.state.Iteration() > 1 || !(math.Abs(ahead) <= 2) {
		return
	}
	for k, j := range w.among {
		x := w.sub.x0[k]
		w.values[k] = x + ahead*(x-before.x[j])
		if x == 0 || (w.values[k] > 0) != (x > 0) {
			w.values[k] = 0
		}
	}
	w.sub.moveTo(w.values)
}

func (w *Method) pose(p design.Columns) {
	w.values = design.Gather(w.values, w.correlations.V, w.among)
	if len(w.penalty.Free) > 0 { // the correlations may be those of a corrected residual
		w.p.Dots(w.values, w.point.Residual)
	}
	w.sub.pose(w.among, p, w.x, w.values, w.point.Value, w.curvature())
	w.sub.direct = false
}

// curvature returns the roots of the second derivatives that the next step should assume.
func (w *Method) curvature() []float64 {
	if w.damped != nil {
		return w.damped.DampedCurvature(w.point, w.taken)
	}
	return w.loss.Curvature(w.point)
}

// advance moves to the solution of the quadratic, or for a loss that is not one, as far as lowers the objective.
func (w *Method) advance(lambda float64) {
	q := &w.sub
	objective := func() float64 {
		value := w.penalty.Objective(w.point.Value, w.x, w.among)
		if !w.penalty.Level.Ball {
			value += (lambda - w.penalty.Level.Value) * w.penalty.Norm(w.x, w.among)
		}
		return value
	}
	bound := objective()*(1+8*epsilon*math.Sqrt(float64(w.a.Samples))) + 4*w.evidence.Rounding
	for share := 1.0; ; share /= 4 {
		if share < 1e-40 {
			share = 0
		}
		for k, j := range w.among {
			w.x[j] = q.x0[k]
			if share == 1 {
				w.x[j] = q.x[k]
			} else if share > 0 {
				w.x[j] += share * (q.x[k] - q.x0[k])
			}
		}
		w.predict()
		if share == 0 || objective() <= bound || w.facts.Quadratic && !math.IsNaN(w.point.Value) {
			w.taken = share
			return
		}
	}
}

// predict evaluates the loss at Ax, from the caller's entries.
func (w *Method) predict() {
	w.support, w.values = w.support[:0], w.values[:0]
	for k, j := range w.among {
		if w.x[j] != 0 {
			w.support, w.values = append(w.support, k), append(w.values, w.x[j])
		}
	}
	w.nonzero = w.p.Pick(w.support, w.nonzero)
	w.nonzero.Combine(w.z, w.values)
	w.loss.Evaluate(w.point, w.z)
}

// FitFreeColumns minimises over the coefficients without a weight, and leaves the loss and the correlations at that
// fit, which it returns.
func (w *Method) FitFreeColumns(ctx context.Context) []float64 {
	w.among = append(w.among[:0], w.penalty.Free...)
	w.p = w.a.Fetch(w.among, w.p)
	for last, least, idle := w.point.Value, math.Inf(1), 0; idle < 2 && ctx.Err() == nil; {
		if qrCost(w.a, w.penalty, len(w.among)) <= smallQR {
			w.poseDirectly()
		} else {
			w.pose(w.p)
		}
		w.sub.setLambda(0)
		violation := w.sub.initialViolation()
		w.sub.solve(ctx, goal{tight: 1e-8 * violation})
		w.advance(0)
		value := w.penalty.Objective(w.point.Value, w.x, w.among)
		falling := value < (1-1e-9)*last && value > epsilon*epsilon*w.problem.NullLoss
		if !falling && !(w.facts.Robust && violation < 0.9*least) {
			idle++
		}
		last, least = value, min(least, violation)
	}
	copy(w.correlations.Dual, w.point.Residual)
	w.a.Correlate(w.correlations.V, w.correlations.Dual, upTo(w.a.Cols))
	return w.x
}
