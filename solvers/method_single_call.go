package solvers

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// The single-call methods, for any monotone F and any G. Each evaluates F once per iteration, at a feasible point.
const (
	// ForwardReflectedBackward is the method of Malitsky and Tam, with a step that needs no Lipschitz constant.
	ForwardReflectedBackward Name = "forward-reflected-backward"
	// GoldenRatio is the adaptive golden ratio method of Malitsky. F need only be locally Lipschitz.
	GoldenRatio Name = "golden-ratio"
)

var singleCallFamily = family{"Single call", monotoneForward, []recipe{{
	name: ForwardReflectedBackward, source: "Malitsky and Tam",
	recursion: "x⁺ = J(x − λF(x) − λ⁻(F(x) − F(x⁻))), with x⁻ = x at first\nλ⁺ = min(λ + τₙ, μ‖x⁺ − x‖/‖F(x⁺) − F(x)‖)",
	notes:     "With slack 0 and a step of at most μ/L it is the published method with a fixed step.",
	presets:   []preset{firstStep, Safety.preset(0.49).in(between(0, 0.5)), presetSlack},
	build: func(s *State, p *params) Stepper {
		return &forwardReflected{State: s, p: p, before: s.NewVector(), fx: s.NewVector(), fy: s.NewVector()}
	},
}, {
	name: GoldenRatio, source: "Malitsky",
	recursion: "x⁺ = J(x̄ − λF(x)), with x̄ = x at first\nx̄⁺ = ((κ−1)x⁺ + x̄)/κ\n" +
		"λ⁺ = min((1/κ + 1/κ²)λ, κt‖x⁺ − x‖²/(4λ‖F(x⁺) − F(x)‖²)), t⁺ = κλ⁺/λ, with t = 1 at first",
	presets: goldenPresets,
	build:   func(s *State, p *params) Stepper { return newGoldenRatio(s, p) },
}, restartedGoldenRecipe}}

var goldenPresets = []preset{firstStep, Balance.preset(1.5).in(interval{1, math.Phi, false, true})}

type forwardReflected struct {
	*State
	p              *params
	last, next     float64
	before, fx, fy kernel.Vector
}

func (m *forwardReflected) Start() {
	m.last, m.next = 0, m.p.step
	m.apply(m.fx, m.x)
}

func (m *forwardReflected) Step() {
	z := kernel.Sum{m.x.Times(1), m.fx.Times(-m.next - m.last), m.before.Times(m.last)}
	q := m.takeStep(m.tryStep(z, m.next, m.fx, m.fy))
	m.last, m.next = m.next, q.adapt(m.p.safety, growBySlack(m.next, m.p))
	m.before, m.fx, m.fy = m.fx, m.fy, m.before
}

type goldenRatio struct {
	*State
	p               *params
	next, t         float64
	moved           bool
	retreats        int // how often an iteration may shorten a step that overshoots
	average, fx, fy kernel.Vector
}

func newGoldenRatio(s *State, p *params) *goldenRatio {
	return &goldenRatio{State: s, p: p, average: s.NewVector(), fx: s.NewVector(), fy: s.NewVector()}
}

func (m *goldenRatio) Start() {
	m.next = m.p.step
	m.relocate()
}

func (m *goldenRatio) relocate() {
	m.t, m.moved, m.next = 1, false, m.stepAfterJump(m.next)
	kernel.Copy(m.dev, m.average, m.x)
	m.apply(m.fx, m.x)
}

func (m *goldenRatio) Step() {
	phi, step := m.p.balance, m.next
	if m.moved {
		m.dev.Combine(m.average, kernel.Sum{m.x.Times((phi - 1) / phi), m.average.Times(1 / phi)})
	}
	try := func() Probe { return m.tryStep(kernel.Sum{m.average.Times(1), m.fx.Times(-step)}, step, m.fx, m.fy) }
	q := try()
	for i := 0; i < m.retreats && m.overshot(&q); i++ {
		m.dropCandidate()
		step, m.t = step*retreat, m.t*retreat
		q = try()
	}
	q, m.next = m.takeStep(q), step
	if q.informative() {
		m.next = min((1/phi+1/(phi*phi))*step, phi*m.t/(4*step)*q.DD/q.EE)
	}
	m.t, m.moved = phi*m.next/step, true
	m.fx, m.fy = m.fy, m.fx
}
