package solvers

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/prox"
)

// penalty is the function behind a separable resolvent: Σwᵢ|xᵢ| + (ridge/2)‖x‖² on a box.
type penalty struct {
	kernel.Shrinkage // at step 1, without the ridge
	ridge            float64
}

// penaltyOf returns nil for any other resolvent.
func penaltyOf(r prox.Resolvent) *penalty {
	separable, ok := r.(prox.Separable)
	if !ok {
		return nil
	}
	g := &penalty{Shrinkage: separable.Shrinkage(1)}
	g.ridge, g.Scale = 1/g.Scale-1, 1
	if long := 0x1p400; g.ridge < 1 { // a long step keeps the digits of a small ridge
		g.ridge = (1/separable.Shrinkage(long).Scale - 1) / long
	}
	if g.Shift != 0 || !host.Finite(g.ridge) {
		return nil
	}
	return g
}

func (g *penalty) isBox() bool { return g != nil && g.Threshold == 0 && g.ridge == 0 }

// bounds returns those of each entry.
func (g *penalty) bounds(dev kernel.Backend, n int) (lower, upper []float64) {
	return expand(dev, g.Lower, g.Lowers, n), expand(dev, g.Upper, g.Uppers, n)
}

// expand returns the values, or if they are absent n times the value.
func expand(dev kernel.Backend, value float64, values kernel.Vector, n int) []float64 {
	if values.Absent() {
		return slices.Repeat([]float64{value}, n)
	}
	return kernel.ToSlice(dev, values)
}

// absorb turns f into the least element of f + G(y), which needs no step and so has no rounding from one.
func (g *penalty) absorb(dev kernel.Backend, f, y, scratch kernel.Vector) {
	huge := host.Largest(dev)
	if g.ridge > 0 {
		dev.Combine(f, kernel.Sum{f.Times(1), y.Times(g.ridge)})
	}
	if g.Threshold > 0 {
		// The subgradient is w·sign(y), or at y = 0 whatever comes nearest to −f.
		within := kernel.Clamp(-g.Threshold, g.Threshold)
		if g.Weights.Absent() {
			dev.Shrink(scratch, kernel.Sum{f.Times(-1), y.Times(huge)}, within)
		} else {
			dev.Combine(scratch, kernel.Sum{g.Weights.Times(-g.Threshold)})
			dev.Shrink(scratch, kernel.Sum{f.Times(-1), y.Times(huge)}, atLeastEach(scratch))
			dev.Shrink(scratch, kernel.Sum{scratch.Times(1 / g.Threshold)}, atMostEach(g.Weights))
			dev.Combine(scratch, kernel.Sum{scratch.Times(g.Threshold)})
		}
		dev.Combine(f, kernel.Sum{f.Times(1), scratch.Times(1)})
	}
	// The limit in scratch is 0 where y is on the bound, and out of the force's reach elsewhere.
	limit := func(bound float64, bounds kernel.Vector, clamp kernel.Shrinkage) {
		magnify := kernel.Soft(0)
		magnify.Scale = huge
		if bounds.Absent() {
			if math.IsInf(bound, 0) {
				return
			}
			magnify.Shift = -bound
		}
		dev.Shrink(scratch, kernel.Sum{y.Times(1), bounds.Times(-1)}, magnify)
		dev.Shrink(f, only(f), clamp)
	}
	limit(g.Lower, g.Lowers, atMostEach(scratch))
	limit(g.Upper, g.Uppers, atLeastEach(scratch))
}

// rise returns the penalty at z less that at y, which are both in the box.
func (g *penalty) rise(dev kernel.Backend, z, y, a, b kernel.Vector) float64 {
	dev.Combine(a, kernel.Sum{z.Times(1), y.Times(-1)})
	rise := g.ridge * (dev.Dot(a, y) + dev.Dot(a, a)/2)
	if g.Threshold == 0 {
		return rise
	}
	magnitude(dev, a, z)
	magnitude(dev, b, y)
	dev.Combine(a, kernel.Sum{a.Times(1), b.Times(-1)})
	if g.Weights.Absent() {
		kernel.Fill(dev, b, 1)
	} else {
		dev.Shrink(b, only(g.Weights), kernel.Clamp(0, host.Largest(dev)))
	}
	return rise + g.Threshold*dev.Dot(a, b)
}
