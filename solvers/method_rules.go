package solvers

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// This file has the rules for steps and inertia that several families share.

// fixedStep is the preset λ = share/L.
func fixedStep(share float64) preset {
	return Step.presetDerived(fmt.Sprintf("%g/L", share), func(s *State, _ *params) (float64, error) {
		lipschitz, err := s.safeLipschitz()
		if lipschitz == 0 && err == nil {
			return s.NaturalStep(), nil
		}
		return share / lipschitz, err
	})
}

// stepBelow is the condition λL < limit.
func stepBelow(text string, limit float64) condition {
	return condition{left: "λL", right: text, sides: func(p *params) (float64, float64) { return p.step * p.lipschitz, limit }}
}

// firstStep is the preset λ₁ of an adaptive method.
var firstStep = Step.presetDerived("from a finite difference of F", func(s *State, _ *params) (float64, error) {
	return s.NaturalStep(), nil
}).readOnce()

// informative reports whether the probe has measured F. Without that, a step that may grow would grow unopposed.
// An e that is only rounding still shows that F is flat, if d is long enough.
func (p *Probe) informative() bool {
	return p.DD > 0 && (p.EE == 0 || p.EE > p.Noise*p.Noise || square(100*p.Step*p.Noise) < p.DD)
}

// adapt returns min(limit, μ‖d‖/‖e‖). An e that is only rounding would drive the step to 0, and leaves it as it is.
func (p *Probe) adapt(safety, limit float64) float64 {
	switch {
	case p.EE == 0:
		return limit
	case !p.informative():
		return min(limit, p.Step)
	}
	return min(limit, safety*math.Sqrt(p.DD)/math.Sqrt(p.EE))
}

// stepRule gives the limit on the next step. A nil rule keeps the parameter's value.
type stepRule func(step float64, p *params) float64

func neverGrow(step float64, _ *params) float64            { return step }
func growBySlack(step float64, p *params) float64          { return step + p.slack }
func growByFactorAndSlack(step float64, p *params) float64 { return p.growth*step + p.slack }

var (
	presetSlack  = Slack.presetSequence("λ₁(n+1)^−1.1", func(n float64, p *params) float64 { return p.step * math.Pow(n+1, -1.1) })
	presetGrowth = Growth.presetSequence("1 + (n+1)⁻²", func(n float64, _ *params) float64 { return 1 + 1/((n+1)*(n+1)) })
)

// harmonicPull is the preset βₙ = share/(n+1).
func harmonicPull(share float64) preset {
	return Pull.presetSequence(fmt.Sprintf("%g/(n+1)", share), func(n float64, _ *params) float64 { return share / (n + 1) })
}

// powerBudget is the preset εₙ = (n + shift)^−power.
func powerBudget(text string, shift, power float64) preset {
	return Budget.presetSequence(text, func(n float64, _ *params) float64 { return math.Pow(n+shift, -power) })
}

const vanishingPull = "The pull leaves a residual of order βₙ, so high accuracy is out of reach. " +
	"The tolerance tests the inclusion alone: to approach the selected solution, run a set number of iterations."

// pointRule gives the point from which an iteration sets out.
type pointRule func(s *State, p *params) kernel.Sum

func atIterate(s *State, _ *params) kernel.Sum   { return s.Extrapolated(0) }
func withInertia(s *State, p *params) kernel.Sum { return s.Extrapolated(p.inertia) }

func withBudgetedInertia(s *State, p *params) kernel.Sum {
	return s.Extrapolated(budgetedInertia(s, p))
}

// budgetedInertia is α̂ = min(α, εₙ/‖Δ‖).
func budgetedInertia(s *State, p *params) float64 {
	if s.move == 0 {
		return p.inertia
	}
	return min(p.inertia, p.budget/s.move)
}

// prober is the common part of the Tseng and contraction methods: a probe at a chosen point, and the step after it.
type prober struct {
	*State
	p         *params
	from      pointRule
	limit     stepRule
	next      float64
	w, fw, fy kernel.Vector
}

func newProber(s *State, p *params, from pointRule, limit stepRule) prober {
	b := prober{State: s, p: p, from: from, limit: limit, fw: s.NewVector(), fy: s.NewVector()}
	if from != nil {
		b.w = s.NewVector()
	}
	return b
}

func (b *prober) Start() { b.next = b.p.step }

// setOut returns the point w, with F(w) in fw. A nil rule is w = x.
func (b *prober) setOut() kernel.Vector {
	w := b.x
	if b.from != nil {
		w = b.Point(b.w, b.from(b.State, b.p))
	}
	b.Forward(b.fw, w)
	return w
}

func (b *prober) probe() Probe {
	if b.limit == nil {
		return b.Probe(b.setOut(), b.fw, b.fy, b.p.step)
	}
	q := b.Probe(b.setOut(), b.fw, b.fy, b.next)
	b.next = q.adapt(b.p.safety, b.limit(q.Step, b.p))
	return q
}
