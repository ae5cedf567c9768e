package workset

import (
	"context"
	"math"
)

// solveOnBall seeks the lambda, from the given one and no less than floor, at which the quadratic's solution has the
// norm radius, and returns it. The solution is linear in lambda between changes of its support, so it interpolates
// between two that bracket the radius: that point is on the sphere, and exact once both have the same signs.
func (q *quadratic) solveOnBall(ctx context.Context, radius, lambda, floor float64, g goal) (float64, bool) {
	const outside, inside = 0, 1
	var lambdas, excess, secant [2]float64
	var known [2]bool
	between := func(share float64) []float64 {
		q.bracket[2] = append(q.bracket[2][:0], q.bracket[inside]...)
		if share > 0 {
			q.a.Blend(q.bracket[2], share, q.bracket[outside], 1-share)
		}
		return q.bracket[2]
	}
	for factor, last, trial := 1.05, -1, 0; ; trial++ {
		q.setLambda(lambda)
		solved := q.solve(ctx, g)
		over := q.weightedNorm(q.x) - radius
		side := inside
		if over > 0 {
			side = outside
		}
		if side == last {
			secant[1-side] /= 2 // the Illinois rule, so that both ends close in
		}
		q.bracket[side] = append(q.bracket[side][:0], q.x...)
		lambdas[side], excess[side], secant[side], known[side], last = lambda, over, over, true, side
		ended := ctx.Err() != nil || trial >= 60 || math.IsNaN(over)
		switch {
		case !known[inside] && ended:
			copy(q.x, q.x0)
			return lambda, false
		case !known[inside]:
			lambda, factor = lambda*factor, min(factor*factor, 1e3)
			continue
		case !known[outside] && (ended || lambda <= floor):
			return lambda, solved
		case !known[outside]:
			lambda, factor = max(lambda/factor, floor), min(factor*factor, 2)
			continue
		}
		share, disagreement := excess[inside]/(excess[inside]-excess[outside]), 0.0
		for k, x := range q.bracket[inside] {
			if other := q.bracket[outside][k]; (x > 0) != (other > 0) || (x < 0) != (other < 0) {
				disagreement = max(disagreement, 2*math.Abs(lambdas[inside]-lambdas[outside])*q.penalty.Weight(q.ids[k])*q.units[k])
			}
		}
		ended = ended || share == 0 || disagreement <= max(g.loose, g.tight, q.noise)
		if !ended {
			share = secant[inside] / (secant[inside] - secant[outside])
		}
		q.moveTo(between(share))
		lambda = lambdas[inside] + share*(lambdas[outside]-lambdas[inside])
		if ended {
			return lambda, solved
		}
	}
}

// weightedNorm is that of coefficients of the quadratic's columns.
func (q *quadratic) weightedNorm(x []float64) (norm float64) {
	for k, v := range x {
		if v != 0 {
			norm += q.penalty.Weight(q.ids[k]) * math.Abs(v)
		}
	}
	return norm
}
