package solvers

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// FISTA is the accelerated proximal gradient method of Beck and Teboulle, for an F that is a gradient, with the
// adaptive restart of O'Donoghue and Candès and a step that grows and backtracks. An affine F is evaluated once per
// trial, and any other twice.
const FISTA Name = "fista"

var fistaRecipe = recipe{
	name: FISTA, source: "Beck and Teboulle; restart of O'Donoghue and Candès; step of Scheinberg, Goldfarb and Bai",
	recursion: "try λ = ξₙλ⁻: t⁺ = (1 + √(1 + 4t²λ⁻/λ))/2, probe at w = x + ((t − 1)/t⁺)Δ\n" +
		"shorten λ by b or more until λ⟨d,e⟩ ≤ ‖d‖² (½‖d‖² unless F is affine)\n" +
		"x⁺ = y, and t⁺ = 1 if ⟨d, x⁺ − x⟩ > 0",
	notes:    "A trial with λ‖e‖ > 30‖d‖ is repeated with t = 1, and then with a tenth of the step, unless F is affine.",
	presets:  []preset{firstStep, Growth.preset(1.05), Backtrack.preset(0.6)},
	requires: requireGradient,
	build: func(s *State, p *params) Stepper {
		m := &fista{State: s, p: p, w: s.NewVector(), fw: s.NewVector(), fx: s.NewVector(), fy: s.NewVector()}
		if s.traits.Affine {
			m.before = s.NewVector()
		}
		return m
	},
}

type fista struct {
	*State
	p       *params
	last, t float64
	w, fw   kernel.Vector
	// F at xₙ₋₁, xₙ and y. An affine F takes its value at w from the first two.
	before, fx, fy kernel.Vector
}

func (m *fista) Start() {
	m.last = m.p.step / m.p.growth
	m.relocate()
}

func (m *fista) relocate() {
	m.t, m.last = 1, m.stepAfterJump(m.last)
	m.apply(m.fx, m.x)
}

func (m *fista) restartWith(kernel.Vector, bool) { m.relocate() }

func (m *fista) Step() {
	// Either test bounds f(y) − f(w) + ⟨F(w), d⟩ by ‖d‖²/2λ, without a value of f.
	limit := 0.5
	if m.traits.Affine {
		limit = 1
	}
	q, t, momentum := m.try(m.last * m.p.growth)
	for m.tooLong(&q, limit) {
		q, t, momentum = m.try(min(q.Step*m.p.backtrack, limit*q.DD/q.DE))
	}
	reach := 0.0
	if q.W != m.x {
		reach = momentum * m.move
	}
	m.Accept(q.Y)
	m.atAnswer = q.FY
	m.t = t
	if reach*reach > q.DD+m.move*m.move { // ⟨d, x⁺ − x⟩ > 0, since w − x is their sum
		m.t = 1
	}
	if q.informative() || q.Step < m.last {
		m.last = q.Step
	}
	m.fx, m.fy = m.fy, m.fx
	if m.traits.Affine {
		m.before, m.fy = m.fy, m.before
	}
}

// try probes with the step, or with a shorter one and no momentum if F is too steep or undefined where they lead.
func (m *fista) try(step float64) (q Probe, t, momentum float64) {
	q, t, momentum = m.lookAhead(step)
	for i := 0; i < maxRetreats && (m.overshot(&q) || math.IsNaN(q.DD) && q.W != m.x && m.infeasible(q.W)); i++ {
		m.dropCandidate()
		if q.W == m.x {
			step *= retreat
		}
		m.t = 1
		q, t, momentum = m.lookAhead(step)
	}
	return m.keepProbe(q), t, momentum
}

func (m *fista) lookAhead(step float64) (q Probe, t, momentum float64) {
	t = (1 + math.Sqrt(1+4*m.t*m.t*m.last/step)) / 2
	momentum = (m.t - 1) / t
	w, fw := m.Point(m.w, m.Extrapolated(momentum)), m.fx
	switch {
	case w == m.x:
	case m.traits.Affine && m.evidence.force < 1e150: // beyond that, the rounding of this sum has no square
		fw = m.Point(m.fw, kernel.Sum{m.fx.Times(1 + momentum), m.before.Times(-momentum)})
	default:
		fw = m.fw
		m.Forward(fw, w)
	}
	return m.tryProbe(w, fw, m.fy, step), t, momentum
}

// infeasible reports whether x is outside the domain of G, where F need not be defined.
func (m *fista) infeasible(x kernel.Vector) bool {
	return m.resolveFrom(m.value, kernel.Sum{x.Times(1)}, tinyStep, x) > 0
}
