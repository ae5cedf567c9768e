package penalty

import "math"

// Inside reports whether there is a ball that does not act on a point of that norm.
func (g *Penalty) Inside(norm float64) bool { return g.Level.Ball && norm < (1-1e-6)*g.Level.Value }

// BallGap is the share of the constraint in the gap.
func (g *Penalty) BallGap(multiplier, norm float64) float64 {
	if !g.Level.Ball {
		return 0
	}
	return multiplier * math.Abs(g.Level.Value-norm)
}

// Threshold returns the least t ≥ 0 at which the given entries of v, shrunk by t times their weights, have at most
// that weighted norm. Newton's method on this convex, piecewise linear equation rises to the root and ends on it.
func (g *Penalty) Threshold(v []float64, among []int, radius float64) (t float64) {
	for {
		var sum, slope, top float64
		for _, j := range among {
			if w, size := g.Weight(j), g.DualNorm(v[j]); w > 0 && size > t*w {
				sum, slope, top = sum+w*size, slope+w*w, max(top, size/w)
			}
		}
		if radius == 0 {
			return top
		}
		next := (sum - radius) / slope
		if !(next > t) {
			return t
		}
		t = next
	}
}
