package solvers

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// The reflected gradient methods, for a variational inequality. Each evaluates F once per iteration, at a point that
// may lie outside the set.
const (
	// ReflectedGradient is x⁺ = J(x − λF(x + Δ)), of Malitsky.
	ReflectedGradient Name = "reflected-gradient"
	// AdaptiveReflectedGradient is Algorithm 1 of Zhou, Cai, Tan and Dong.
	AdaptiveReflectedGradient Name = "adaptive-reflected-gradient"
	// GeneralReflectedGradient is Algorithm 2 of Zhou, Cai, Tan and Dong.
	GeneralReflectedGradient Name = "general-reflected-gradient"
)

const adaptiveReflectedText = "v = x + δΔ, with Δ = 0 at first\nx⁺ = J(x + αΔ − λF(v))\n" +
	"ρ = a‖v⁻ − x‖² + b‖x − v‖² + c‖x⁺ − v‖²\ns = ⟨F(v) − F(v⁻), v − x⁺⟩\nλ⁺ = min(λ, ηρ/s) if s > 0\n" +
	"η = μ·min{(δ − (1+2δ)α)/(a+c), (δ − α)/b, (m − 2δα)/(a+c), m/b}/(2δ²), m = 2δ²(1−3α) − δ + α\n"

var reflectedFamily = family{"Reflected gradient", variationalInequality, []recipe{{
	name: ReflectedGradient, source: "Malitsky", notes: provenForSets,
	recursion: "x⁺ = J(x − λF(x + Δ))",
	presets:   []preset{fixedStep(0.4)}, conditions: []condition{stepBelow("√2 − 1", math.Sqrt2-1)},
	build: func(s *State, p *params) Stepper { return &reflectedGradient{s, p, s.NewVector(), s.NewVector()} },
}, adaptiveReflectedRecipe(recipe{
	name: AdaptiveReflectedGradient, source: "Zhou, Cai, Tan and Dong (2023), Algorithm 1", notes: provenForSets,
	recursion: "(a, b, c) = (κ+1, (κ+1)/κ, κ²)",
	presets:   []preset{Reflect.preset(1.1).in(above(1)), Balance.preset(1)},
}, func(kappa float64) (a, b, c float64) { return kappa + 1, (kappa + 1) / kappa, kappa * kappa }), adaptiveReflectedRecipe(recipe{
	name: GeneralReflectedGradient, source: "Zhou, Cai, Tan and Dong (2023), Algorithm 2",
	recursion: "(a, b, c) = (κ, κ/(κ−1), κ²)",
	notes: provenForSets + " At κ = √2 it is the method of Iyiola and Shehu (δ 1.1, α 0.05) and that of Thong, Gibali and " +
		"Vuong (δ 0.6, α 0). δ 1.1 with α 0.04 stands for Dong, He and Liu, whose own step rule the paper does not print.",
	presets: []preset{Reflect.preset(1.1), Balance.preset(math.Sqrt2).in(above(1))},
}, func(kappa float64) (a, b, c float64) { return kappa, kappa / (kappa - 1), kappa * kappa })}}

type reflectedGradient struct {
	*State
	p     *params
	v, fv kernel.Vector
}

func (m *reflectedGradient) Start() {}

func (m *reflectedGradient) Step() {
	m.Forward(m.fv, m.Point(m.v, m.Extrapolated(1)))
	m.Descend(kernel.Sum{m.x.Times(1), m.fv.Times(-m.p.step)}, m.p.step)
}

// weighing gives the weights of the three distances in ρ.
type weighing func(kappa float64) (a, b, c float64)

func (w weighing) eta(p *params) float64 {
	a, b, c := w(p.balance)
	delta, alpha := p.reflect, p.inertia
	m := 2*delta*delta*(1-3*alpha) - delta + alpha
	return p.safety * min((delta-(1+2*delta)*alpha)/(a+c), (delta-alpha)/b, (m-2*delta*alpha)/(a+c), m/b) / (2 * delta * delta)
}

func adaptiveReflectedRecipe(r recipe, weights weighing) recipe {
	r.recursion = adaptiveReflectedText + r.recursion
	r.presets = append([]preset{firstStep, Inertia.preset(0.05).in(atLeast(0)), Safety.preset(0.99)}, r.presets...)
	r.conditions = []condition{{
		left: "0", right: "η(δ, α, κ)", sides: func(p *params) (float64, float64) { return 0, weights.eta(p) },
	}}
	r.build = func(s *State, p *params) Stepper {
		return &adaptiveReflected{State: s, p: p, weights: weights, v: s.NewVector(), fv: s.NewVector(), before: s.NewVector()}
	}
	return r
}

type adaptiveReflected struct {
	*State
	p             *params
	weights       weighing
	next          float64
	gap           float64 // ‖v⁻ − x‖²
	v, fv, before kernel.Vector
}

func (m *adaptiveReflected) Start() { m.next, m.gap, m.move = m.p.step, 0, 0 }

func (m *adaptiveReflected) Step() {
	p := m.p
	m.fv, m.before = m.before, m.fv
	v, reach := m.Point(m.v, m.Extrapolated(p.reflect)), p.reflect*m.move
	m.Forward(m.fv, v)
	m.Descend(m.Extrapolated(p.inertia).Plus(-m.next, m.fv), m.next)

	before := m.before
	if m.n == 1 {
		before = m.fv
	}
	q := m.compare(v, m.x, m.fv, before, 0)
	a, b, c := m.weights(p.balance)
	rho := a*m.gap + b*reach*reach + c*q.DD
	if q.DE > 0 && q.EE > square(noiseUnits*m.rounding(&q, 1/m.next)) {
		m.next = min(m.next, m.weights.eta(p)*rho/q.DE)
	}
	m.gap = q.DD
}
