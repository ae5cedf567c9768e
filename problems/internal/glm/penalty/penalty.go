// Package penalty is λ·Σwⱼ|xⱼ| + (μ/2)‖x‖², optionally on x ≥ 0, and optionally with a ball in place of λ.
//
// It is a type and no interface, because solvers call it for each coefficient in their inner loops.
package penalty

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
)

// Spec is the part of a penalty that stays along a path.
type Spec struct {
	L2          float64
	Weights     []float64 // nil is all ones
	NonNegative bool
}

// Level is the factor λ of the weighted l1 norm, or the radius of its ball.
type Level struct {
	Value float64
	Ball  bool
}

// Penalty is a Spec on n coefficients, at a Level that may change between solves.
type Penalty struct {
	Spec
	Level     Level
	Free      []int // the columns of weight 0
	Penalised int   // how many have a weight that is neither 0 nor infinite

	n      int
	usable []int
}

// New checks a penalty on n coefficients.
func New(spec Spec, n int) (*Penalty, error) {
	g := &Penalty{Spec: spec, Penalised: n, n: n}
	for j, w := range g.Weights {
		if w == 0 {
			g.Free = append(g.Free, j)
		}
		if w == 0 || w > math.MaxFloat64 {
			g.Penalised--
		}
	}
	return g, g.validate(n)
}

func (g *Penalty) validate(n int) error {
	if !(g.L2 >= 0) || math.IsInf(g.L2, 1) {
		return fmt.Errorf("the l2 penalty must be finite and not negative, but is %g", g.L2)
	}
	if g.Weights == nil {
		return nil
	}
	for j, w := range g.Weights {
		if !(w >= 0) {
			return fmt.Errorf("weights[%d] is %g, but must be 0 or more", j, w)
		}
	}
	return host.CheckLen("the weight vector", g.Weights, n)
}

// Usable lists the columns that are not held at 0.
func (g *Penalty) Usable() []int {
	if g.usable == nil {
		for j := range g.n {
			if g.Weight(j) <= math.MaxFloat64 {
				g.usable = append(g.usable, j)
			}
		}
	}
	return g.usable
}

// Vanishes reports whether no coefficient has a penalty. The dual then has no interior.
func (g *Penalty) Vanishes() bool {
	return g.L2 == 0 && (g.Level.Value == 0 && !g.Level.Ball || g.Penalised == 0)
}

// Weight returns wⱼ.
func (g *Penalty) Weight(j int) float64 {
	if g.Weights == nil {
		return 1
	}
	return g.Weights[j]
}

// Strength is the factor of |xⱼ|. The weights 0 and +Inf keep their meaning at every lambda.
func (g *Penalty) Strength(j int, lambda float64) float64 {
	w := g.Weight(j)
	if w == 0 || w > math.MaxFloat64 {
		return w
	}
	return lambda * w
}

// DualNorm is the part of a correlation that can move a coefficient from 0.
func (g *Penalty) DualNorm(v float64) float64 {
	if g.NonNegative && v < 0 {
		return 0
	}
	return math.Abs(v)
}

// Shrink is the prox of one coefficient: soft thresholding, kept to the permitted sign.
func (g *Penalty) Shrink(v, threshold float64) float64 {
	switch {
	case v > threshold:
		return v - threshold
	case v < -threshold && !g.NonNegative:
		return v + threshold
	}
	return 0
}

// Kinked reports whether a coefficient with that strength has a kink or a bound at 0, where a Newton step must stop.
func (g *Penalty) Kinked(strength float64) bool { return strength > 0 || g.NonNegative }

// Violation is the distance from v to the subdifferential at x of strength·|x|, with its sign constraint.
func (g *Penalty) Violation(x, v, strength float64) float64 {
	if x == 0 {
		return g.Shrink(v, strength)
	}
	return v - math.Copysign(strength, x)
}

// Norm returns the weighted l1 norm of the given entries of x.
func (g *Penalty) Norm(x []float64, among []int) (sum float64) {
	for _, j := range among {
		if x[j] != 0 {
			sum += g.Weight(j) * math.Abs(x[j])
		}
	}
	return sum
}

// Objective adds the penalty of x, whose support is among the given columns, to a loss.
func (g *Penalty) Objective(loss float64, x []float64, among []int) float64 {
	if norm := g.Norm(x, among); !g.Level.Ball && norm > 0 {
		loss += g.Level.Value * norm
	}
	if g.L2 > 0 {
		for _, j := range among {
			loss += g.L2 / 2 * x[j] * x[j]
		}
	}
	return loss
}

// DualScale returns the largest factor, at most 1, at which the correlations v meet the constraints of penalised columns.
func (g *Penalty) DualScale(v []float64, among []int, lambda float64) float64 {
	scale := 1.0
	for _, j := range among {
		if size := g.DualNorm(v[j]); g.Weight(j) > 0 && scale*size > g.Strength(j, lambda) {
			scale = g.Strength(j, lambda) / size
		}
	}
	return scale
}

// Gap adds the Fenchel–Young gaps of the coefficients at scale·v to that of a loss. Unless the point is scaled into the
// constraints, the l2 term pays for the excess.
func (g *Penalty) Gap(gap float64, x, v []float64, among []int, lambda, scale float64, scaled bool) float64 {
	for _, j := range among {
		v, strength := scale*v[j], g.Strength(j, lambda)
		if g.L2 > 0 {
			excess := 0.0
			if !scaled || g.Weight(j) == 0 {
				excess = g.Shrink(v, strength)
			}
			miss := x[j] - excess/g.L2
			gap, v = gap+g.L2/2*miss*miss, v-excess
		}
		if x[j] != 0 {
			gap += math.Abs(strength*math.Abs(x[j]) - x[j]*v)
		}
	}
	return gap
}
