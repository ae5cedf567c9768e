package prox

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// TotalVariation is lambda·Σ|xᵢ₊₁ − xᵢ| of a 1-D signal. Its resolvent is exact, by Johnson's dynamic programme, which
// takes linear time on every input. It runs on the host.
func TotalVariation(lambda float64) Function {
	value := func(x []float64) float64 { return lambda * floats.Distance(x[1:], x[:len(x)-1], 1) }
	return newFunction(anyLength(checkNonNegative("lambda", lambda)), value, func(b *builder, n int) Resolvent {
		if b.failed(memory.Fits(56 * float64(n))) {
			return nil
		}
		knots, uppers := make([]knot, 2*n), make([]float64, n)
		return b.onHost(n, func(z []float64, step float64) { flatten(z, step*lambda, knots, uppers) })
	})
}

// knot is where the slope of a piecewise linear function changes, and by how much.
type knot struct{ at, bend float64 }

// flatten keeps the derivative of the least cost of the entries so far, as a function of the last. It is piecewise
// linear and increasing. Moving on by one entry clamps it to ±t and adds x − z[i]. The best entry before is then the
// next one, clamped to where the derivative was within ±t.
func flatten(z []float64, t float64, knots []knot, uppers []float64) {
	n := len(z)
	if mean, least := flatFrom(z); t >= least {
		fill(z, mean) // a larger t would only add its own rounding
		return
	}
	if t == 0 {
		return
	}
	// The knots in use are those from first to last. Outside them the clamped derivative is ±t.
	first, last := n-1, n
	knots[first], knots[last] = knot{z[0] - t, 1}, knot{z[0] + t, -1}
	z[0], uppers[0] = z[0]-t, z[0]+t
	for i := 1; i < n; i++ {
		level := -t
		if i == n-1 {
			level = 0
		}
		// Walk in from each end with the line through (at, value), while the next knot is beyond the level.
		at, value, slope := z[i], -t, 1.0
		for ; first <= last && value+slope*(knots[first].at-at) < level; first++ {
			k := knots[first]
			at, value, slope = k.at, value+slope*(k.at-at), slope+k.bend
		}
		lower := knot{at + (level-value)/slope, slope}
		at, value, slope = z[i], t, 1
		for ; first <= last && value+slope*(knots[last].at-at) > t; last-- {
			k := knots[last]
			at, value, slope = k.at, value+slope*(k.at-at), slope-k.bend
		}
		upper := knot{at + (t-value)/slope, -slope}
		first, last = first-1, last+1
		knots[first], knots[last] = lower, upper
		z[i], uppers[i] = lower.at, upper.at
	}
	for i := n - 2; i >= 0; i-- {
		z[i] = min(max(z[i+1], z[i]), uppers[i])
	}
}

// flatFrom returns the mean of z and the least t at which that is the answer.
func flatFrom(z []float64) (mean, t float64) {
	mean = floats.Sum(z) / float64(len(z))
	partial := 0.0
	for _, v := range z[:len(z)-1] {
		partial += v - mean
		t = max(t, math.Abs(partial))
	}
	return mean, t
}
