package glm

import (
	"cmp"
	"context"
	"math"
)

// improve solves the quadratic on the working set and moves there. It reports whether the solve reached its goal.
func (w *workingSet) improve(lambda float64, complete bool) (solved bool) {
	q := &w.problem
	w.p = w.source.fetch(w.among, w.p)
	if w.allowance > 0 && w.qrCost(len(w.among)) <= w.allowance {
		return w.improveDirectly(lambda)
	}
	w.pose(w.sketched())
	w.extrapolate()
	// The accuracy falls about as the violation does. Unless the set is complete, most of that work would be undone.
	needed := min(0.2*w.state.Tolerance()/w.evidence.Accuracy, 0.1)
	if w.Logistic {
		needed = max(needed, min(w.evidence.Accuracy, 1)/100)
	}
	enough := 0.3
	if complete {
		enough = 0.003
	}
	aim := func(lambda float64) goal {
		q.setLambda(lambda)
		violation := q.initialViolation()
		return goal{tight: needed * violation, loose: enough * violation, patience: w.source.work() / 3}
	}
	if w.level.Ball {
		g := aim(lambda)
		g.loose = max(g.loose/10, g.tight)
		w.lambda, solved = q.solveOnBall(w.ctx, w.level.Value, cmp.Or(lambda, w.LambdaMax, 1), lambda/10, g)
	} else {
		w.lambda, solved = lambda, q.solve(w.ctx, aim(lambda))
	}
	w.advance(lambda)
	w.sketch.rent, w.spent = w.sketch.rent+q.spent, w.spent+float64(q.spent)
	return solved
}

// improveDirectly solves by QR. Repeating it from the new residual is iterative refinement.
func (w *workingSet) improveDirectly(lambda float64) (solved bool) {
	q := &w.problem
	w.poseDirectly()
	w.lambda = lambda
	if w.level.Ball {
		w.lambda = 0
	}
	q.setLambda(w.lambda)
	solved = q.solveDirectly(w.ctx)
	if w.level.Ball && !(q.weightedNorm(q.x) <= w.level.Value) {
		w.lambda, solved = q.solveOnBall(w.ctx, w.level.Value, cmp.Or(lambda, w.LambdaMax, 1), lambda/1e4, goal{})
	}
	w.advance(lambda)
	return solved
}

func (w *workingSet) poseDirectly() {
	w.values = resize(w.values, len(w.among))
	w.problem.pose(w.among, w.p, w.x, w.values, &w.point)
	w.problem.aimAt(w.p, w.point.residual, w.values)
	w.problem.direct = true
}

// adoptRefit moves to the coefficients that the certificate has found with its dual point, and reports whether there
// were any. They solve the quadratic on all columns.
func (w *workingSet) adoptRefit() bool {
	f, q := w.usable, &w.problem
	if !w.evidence.refitted || w.level.Ball && (f.problem.lambda > 0 || !(f.problem.weightedNorm(f.x) <= w.level.Value)) {
		return false
	}
	w.among = w.among[:0]
	q.x = q.x[:0]
	for k, j := range f.among {
		if w.x[j] != 0 || f.x[k] != 0 {
			w.among, q.x = append(w.among, j), append(q.x, f.x[k])
		}
	}
	w.p, q.x0 = w.source.fetch(w.among, w.p), gather(q.x0, w.x, w.among)
	w.advance(w.level.Value)
	return true
}

// extrapolate begins a level of a path on the line through the last two answers, which the solution follows for as long
// as its signs stay.
func (w *workingSet) extrapolate() {
	last, before := w.path[0], w.path[1]
	ahead := (w.level.Value - last.level) / (last.level - before.level)
	if before.x == nil || w.state.Iteration() > 1 || !(math.Abs(ahead) <= 2) {
		return
	}
	for k, j := range w.among {
		x := w.problem.x0[k]
		w.values[k] = x + ahead*(x-before.x[j])
		if x == 0 || (w.values[k] > 0) != (x > 0) {
			w.values[k] = 0
		}
	}
	w.problem.moveTo(w.values)
}

func (w *workingSet) pose(p columns) {
	w.values = gather(w.values, w.v, w.among)
	if len(w.free.among) > 0 { // the correlations may be those of a corrected residual
		w.p.dots(w.values, w.point.residual)
	}
	w.problem.pose(w.among, p, w.x, w.values, &w.point)
	w.problem.direct = false
}

// advance moves to the solution of the quadratic, or for the logistic loss as far towards it as lowers the objective.
func (w *workingSet) advance(lambda float64) {
	q := &w.problem
	objective := func() float64 {
		value := w.objective(w.point.value, w.x, w.among)
		if !w.level.Ball {
			value += (lambda - w.level.Value) * w.norm(w.x, w.among)
		}
		return value
	}
	bound := objective()*(1+8*epsilon*math.Sqrt(float64(w.samples))) + 4*w.evidence.rounding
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
		w.predict(w.z)
		w.loss.at(&w.point, w.z)
		if share == 0 || objective() <= bound || !w.Logistic && !math.IsNaN(w.point.value) {
			return
		}
	}
}

// predict sets z = Ax, from the caller's entries.
func (w *workingSet) predict(z []float64) {
	w.support, w.values = w.support[:0], w.values[:0]
	for k, j := range w.among {
		if w.x[j] != 0 {
			w.support, w.values = append(w.support, k), append(w.values, w.x[j])
		}
	}
	w.nonzero = w.p.pick(w.support, w.nonzero)
	w.nonzero.combine(z, w.values)
}

// fitFreeColumns minimises over the coefficients without a weight, and leaves the correlations of that fit.
func (w *workingSet) fitFreeColumns(ctx context.Context) {
	w.among = append(w.among[:0], w.free.among...)
	w.p = w.source.fetch(w.among, w.p)
	for last, idle := w.point.value, 0; idle < 2 && ctx.Err() == nil; {
		if w.qrCost(len(w.among)) <= smallQR {
			w.poseDirectly()
		} else {
			w.pose(w.p)
		}
		w.problem.setLambda(0)
		w.problem.solve(ctx, goal{tight: 1e-8 * w.problem.initialViolation()})
		w.advance(0)
		value := w.objective(w.point.value, w.x, w.among)
		if !(value < (1-1e-9)*last && value > epsilon*epsilon*w.nullLoss) {
			idle++
		}
		last = value
	}
	w.moveDual(w.point.residual)
	w.source.correlate(w.v, w.dual, w.columnsWhere(func(float64) bool { return true }))
}
