package prox

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// shrinkage is l1·Σwᵢ|xᵢ| + (l2/2)‖x‖² on a box. Its resolvent is clamp(soft(z, step·l1·w)/(1 + step·l2)).
type shrinkage struct {
	l1, l2                  float64
	lower, upper            float64
	weights, lowers, uppers []float64
	err                     error
}

func penalty(l1, l2 float64) shrinkage {
	return shrinkage{l1: l1, l2: l2, lower: math.Inf(-1), upper: math.Inf(1),
		err: errors.Join(checkNonNegative("the l1 penalty", l1), checkNonNegative("the l2 penalty", l2))}
}

// Zero is G = 0, whose resolvent is the identity.
func Zero() Function { return penalty(0, 0) }

// L1 is lambda·‖x‖₁.
func L1(lambda float64) Function { return penalty(lambda, 0) }

// WeightedL1 is lambda·Σwᵢ|xᵢ|. A weight of 0 leaves its entry free, and one of +Inf holds it at 0, at any lambda.
func WeightedL1(lambda float64, weights []float64) Function {
	g := penalty(lambda, 0)
	g.weights = weights
	return g
}

// ElasticNet is l1·‖x‖₁ + (l2/2)‖x‖². With l1 = 0 it is the ridge penalty.
func ElasticNet(l1, l2 float64) Function { return penalty(l1, l2) }

// Box is the set {x : lower ≤ xᵢ ≤ upper}. Either bound may be infinite.
func Box(lower, upper float64) Function {
	return shrinkage{lower: lower, upper: upper, err: checkInterval(lower, upper)}
}

// NonNegative is the set {x : x ≥ 0}.
func NonNegative() Function { return Box(0, math.Inf(1)) }

// Bounds is the set {x : lowerᵢ ≤ xᵢ ≤ upperᵢ}. Entries may be infinite, and a nil slice is no bound.
func Bounds(lower, upper []float64) Function {
	g := penalty(0, 0)
	g.lowers, g.uppers = lower, upper
	return g
}

// Point is the set that holds p alone.
func Point(p []float64) Function {
	if p == nil {
		p = []float64{}
	}
	return Bounds(p, p)
}

// Sum adds functions made by [L1], [WeightedL1], [ElasticNet], [Box], [NonNegative] and [Bounds], with at most one l1
// term and one set among them. The resolvent is still one pass. Other sums have no closed form, and are refused.
func Sum(terms ...Operator) Function {
	sum := penalty(0, 0)
	for k, term := range terms {
		g, ok := term.(shrinkage)
		switch {
		case !ok:
			g = penalty(0, 0)
			g.err = fmt.Errorf("term %d of the sum is not an l1, l2 or box term, so the sum has no simple resolvent; "+
				"give that term as the Coupled of a solvers.Problem", k)
		case g.softens() && sum.softens():
			g.err = fmt.Errorf("term %d of the sum is its second l1 term; add up their weights in one WeightedL1", k)
		case g.clamps() && sum.clamps():
			g.err = fmt.Errorf("term %d of the sum is its second set; give the tighter bounds of the two as one Box or Bounds", k)
		}
		sum.l2, sum.err = sum.l2+g.l2, errors.Join(sum.err, g.err)
		if g.softens() {
			sum.l1, sum.weights = g.l1, g.weights
		}
		if g.clamps() {
			sum.lower, sum.upper, sum.lowers, sum.uppers = g.lower, g.upper, g.lowers, g.uppers
		}
	}
	return sum
}

func (g shrinkage) softens() bool { return g.l1 != 0 || g.weights != nil }

func (g shrinkage) clamps() bool {
	return g.lowers != nil || g.uppers != nil || !math.IsInf(g.lower, -1) || !math.IsInf(g.upper, 1)
}

func (g shrinkage) IsSet() bool { return g.l1 == 0 && g.l2 == 0 }

func entry(values []float64, i int, otherwise float64) float64 {
	if values == nil {
		return otherwise
	}
	return values[i]
}

// strength is the factor of |xᵢ|.
func (g shrinkage) strength(i int) float64 {
	w := entry(g.weights, i, 1)
	if math.IsInf(w, 1) {
		return w
	}
	return g.l1 * w
}

func (g shrinkage) Value(_ kernel.Backend, x []float64) (value float64) {
	if g.check(len(x)) != nil {
		return math.NaN()
	}
	for i, v := range x {
		lower, upper := entry(g.lowers, i, g.lower), entry(g.uppers, i, g.upper)
		value += indicator(max(lower-v, v-upper), math.Abs(v)) + g.l2/2*v*v
		if v != 0 {
			value += g.strength(i) * math.Abs(v)
		}
	}
	return value
}

func (g shrinkage) check(n int) error {
	err := g.err
	for k, values := range [][]float64{g.weights, g.lowers, g.uppers} {
		if values != nil {
			err = errors.Join(err, host.CheckLen([]string{"the weight vector", "the lower bound", "the upper bound"}[k], values, n))
		}
	}
	if err != nil || g.weights == nil && g.lowers == nil && g.uppers == nil {
		return err
	}
	for i := range n {
		lower, upper, w := entry(g.lowers, i, g.lower), entry(g.uppers, i, g.upper), entry(g.weights, i, 1)
		if err := checkInterval(lower, upper); err != nil {
			return fmt.Errorf("entry %d: %w", i, err)
		}
		if !(w >= 0) {
			return fmt.Errorf("weight %d is %g, but must be 0 or more", i, w)
		}
		if math.IsInf(w, 1) && (lower > 0 || upper < 0) {
			return fmt.Errorf("entry %d: an infinite weight holds it at 0, outside its bounds %g and %g", i, lower, upper)
		}
	}
	return nil
}

func (g shrinkage) Bind(dev kernel.Backend, n int) (Resolvent, error) {
	if err := cmp.Or(checkSpace(dev, n), g.check(n)); err != nil {
		return nil, err
	}
	lower, upper := g.lower, g.upper
	if g.lowers != nil {
		lower = slices.Max(g.lowers)
	}
	if g.uppers != nil {
		upper = slices.Min(g.uppers)
	}
	if err := checkReach(dev, lower, upper); err != nil {
		return nil, err
	}
	r := &shrinker{dev: dev, l2: g.l2, unit: kernel.Clamp(g.lower, g.upper)}
	r.unit.Threshold = g.l1
	var strengths []float64
	if g.weights != nil {
		r.unit.Threshold, strengths = 1, mapped(g.weights, func(i int, _ float64) float64 { return g.strength(i) })
	}
	var err error
	upload := func(values []float64) (v kernel.Vector) {
		if values != nil && err == nil {
			v, err = kernel.FromSlice(dev, values)
		}
		return v
	}
	r.unit.Weights, r.unit.Lowers, r.unit.Uppers = upload(strengths), upload(g.lowers), upload(g.uppers)
	return r, err
}

type shrinker struct {
	dev  kernel.Backend
	unit kernel.Shrinkage // at step 1, without the l2 term
	l2   float64
}

func (r *shrinker) Shrinkage(step float64) kernel.Shrinkage {
	m := r.unit
	m.Threshold *= step
	m.Scale = 1 / (1 + step*r.l2)
	return m
}

func (r *shrinker) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	r.dev.Shrink(dst, z, r.Shrinkage(step))
}
