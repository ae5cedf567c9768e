package penalty

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/fallback"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/prox"
)

// Operator returns the penalty at its present level, in the form that a backend resolves fastest.
func (g *Penalty) Operator() prox.Operator {
	if g.Level.Ball {
		return g
	}
	terms := []prox.Operator{prox.L1(g.Level.Value), prox.ElasticNet(0, g.L2)}
	if g.Weights != nil {
		terms[0] = prox.WeightedL1(g.Level.Value, g.Weights)
	}
	if g.NonNegative {
		terms = append(terms, prox.NonNegative())
	}
	return prox.Sum(terms...)
}

// IsSet reports whether the penalty is a mere constraint.
func (g *Penalty) IsSet() bool { return g.Level.Ball && g.L2 == 0 }

// Bind implements [prox.Operator]. The resolvent follows lambda along a path. A radius must stay.
func (g *Penalty) Bind(dev kernel.Backend, n int) (prox.Resolvent, error) {
	r := &resolvent{g: g, dev: dev}
	var err error
	if g.Level.Ball && g.Weights == nil {
		r.plain, err = fallback.NewProjector(dev, kernel.L1Ball{Radius: g.Level.Value}, n)
	} else {
		r.stage, err = host.NewStage(dev, n)
	}
	return r, err
}

// resolvent scales for the l2 term, and then thresholds: on the backend for a plain ball, and otherwise on the host.
type resolvent struct {
	g     *Penalty
	dev   kernel.Backend
	plain kernel.Projector
	stage host.Stage
}

func (r *resolvent) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	scale := 1 / (1 + step*r.g.L2)
	z = z.Times(scale)
	if r.plain == nil {
		r.dev.Combine(dst, z)
		r.g.Prox(r.stage.Read(dst), scale*step)
		r.stage.Write(dst)
		return
	}
	if r.g.NonNegative {
		r.dev.Shrink(dst, z, kernel.Clamp(0, math.Inf(1)))
		z = kernel.Sum{dst.Times(1)}
	}
	r.plain.Project(dst, z)
}

// Prox applies the resolvent of all but the l2 term. At the step 0 it moves x to the nearest feasible point.
func (g *Penalty) Prox(x []float64, step float64) {
	t := step * g.Level.Value
	if g.Level.Ball {
		t = g.Threshold(x, g.Usable(), g.Level.Value)
	}
	for j, v := range x {
		if v == 0 { // as most are
			x[j] = 0
		} else if !math.IsNaN(v) {
			x[j] = g.Shrink(v, g.Strength(j, t))
		}
	}
	if !g.Level.Ball {
		return
	}
	// The subtraction leaves an error of the size of the entries' rounding, which may exceed a small radius.
	if norm := g.Norm(x, g.Usable()); norm > g.Level.Value {
		for j := range x {
			if g.Weight(j) > 0 {
				x[j] *= g.Level.Value / norm
			}
		}
	}
}
