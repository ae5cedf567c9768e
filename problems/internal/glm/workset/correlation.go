package workset

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
	"github.com/resolvent/resolvent/problems/internal/glm/penalty"
)

// Correlations holds Aᵀθ for the latest dual point θ, but computes only the entries that can matter. Each of the others
// is an earlier value with a bound on how far it can have moved, which proves that its column meets its constraint.
type Correlations struct {
	Dual     []float64
	V, slack []float64 // |⟨aⱼ, θ⟩ − V[j]| ≤ slack[j]
	// Near lists the columns that are in the support or close to their constraints. They have no slack.
	Near  []int
	stale []int

	a       *design.Matrix
	penalty *penalty.Penalty
	// The operands of sift, and the near and the stale columns of each of its blocks.
	drift  drift
	x      []float64
	lambda float64
	parts  [][2][]int
}

// Update makes θ the dual point, and brings the columns that are near at x and lambda up to date.
func (c *Correlations) Update(dual, x []float64, lambda float64) {
	c.correlate(c.moveDual(dual), x, lambda)
}

// Extend is Update at the same dual point, for a lesser lambda.
func (c *Correlations) Extend(x []float64, lambda float64) { c.correlate(atRest, x, lambda) }

// nearShare of its constraint makes a column a candidate for the working set.
const nearShare = 0.9

// drift bounds the change from one dual point to the next, θ⁺ = scale·θ + δ, by the l2 and l∞ norms of δ.
type drift struct{ scale, length, peak float64 }

var atRest = drift{scale: 1}

// moveDual makes θ the dual point. The correlations follow in the next call of sift.
func (c *Correlations) moveDual(dual []float64) drift {
	if !c.a.Peers.Any(!slices.Equal(dual, c.Dual)) {
		return atRest
	}
	var d drift
	if squares := c.a.RowDot(c.Dual, c.Dual); squares > 0 {
		d.scale = c.a.RowDot(c.Dual, dual) / squares
	}
	c.a.Blend(c.Dual, 1, dual, -d.scale)
	_, squares, peak := c.a.Float64.Norms(c.Dual)
	copy(c.Dual, dual)
	rounding := 0x1p-24*math.Sqrt(c.a.RowDot(dual, dual)) + 1e-155
	d.length, d.peak = math.Sqrt(c.a.Peers.Total(squares))+rounding, c.a.Peers.Largest(peak)+rounding
	return d
}

// sift lists the near columns at lambda, and those of them that are stale.
func (c *Correlations) sift(d drift, x []float64, lambda float64) {
	blocks := design.BlocksFor(16*c.a.Cols, 32)
	if c.parts == nil {
		c.parts = make([][2][]int, blocks)
	}
	c.drift, c.x, c.lambda = d, x, lambda
	design.Divide(c.a.Machine, c, c.a.Cols, blocks, func(c *Correlations, r design.Range) {
		d, x, lambda, g := c.drift, c.x, c.lambda, c.penalty
		norms, abs, values, slacks := c.a.Norms, c.a.Abs, c.V, c.slack
		near, stale, shrinkage := c.parts[r.Block][0][:0], c.parts[r.Block][1][:0], math.Abs(d.scale)
		for j := r.Lo; j < r.Hi; j++ {
			moved := d.length * norms[j]
			if abs != nil && d.peak*abs[j] < moved {
				moved = d.peak * abs[j]
			}
			v, slack := d.scale*values[j], shrinkage*slacks[j]+moved
			values[j], slacks[j] = v, slack
			if !g.NonNegative {
				v = math.Abs(v)
			}
			if strength := g.Strength(j, lambda); x[j] != 0 || strength == 0 || !(v+slack <= strength && v < nearShare*strength) {
				near = append(near, j)
				if slack != 0 {
					stale = append(stale, j)
				}
			}
		}
		c.parts[r.Block] = [2][]int{near, stale}
	})
	c.Near, c.stale = c.Near[:0], c.stale[:0]
	for _, lists := range c.parts {
		c.Near, c.stale = append(c.Near, lists[0]...), append(c.stale, lists[1]...)
	}
}

// correlate brings the near columns at lambda up to date.
func (c *Correlations) correlate(d drift, x []float64, lambda float64) {
	c.sift(d, x, lambda)
	if c.a.Sweeps(len(c.stale)) {
		c.a.Sweep(c.V, c.slack, c.Dual)
		c.sift(atRest, x, lambda)
	}
	if len(c.stale) == 0 {
		return
	}
	all := c.a.Correlate(c.V, c.Dual, c.stale)
	if all {
		clear(c.slack)
		c.sift(atRest, x, lambda)
		return
	}
	for _, j := range c.stale {
		c.slack[j] = 0
	}
	c.Near = slices.DeleteFunc(c.Near, func(j int) bool {
		return x[j] == 0 && c.penalty.DualNorm(c.V[j]) < nearShare*c.penalty.Strength(j, lambda)
	})
}
