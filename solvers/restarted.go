package solvers

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

var restartedRecipe = recipe{
	name: RestartedPrimalDual, source: "Lu and Yang; restarts and balance as in cuPDLPx",
	recursion: primalDualText + "(x, p)⁺ = ((k+1)/(k+2))·(ρ(x̄, p̄) + (1−ρ)(x, p)) + (x, p)⁰/(k+2), in iteration k of an epoch\n" +
		"ρ = 2 − L/(2/λ − 2σ‖K‖²)",
	notes: "An epoch ends at (x̄, p̄) when the fixed-point error has fallen to 0.2 of its first, or to 0.5 and is rising, or " +
		"when it has lasted 0.36 of the run. Then σ‖K‖ moves toward the ratio of the dual move to the primal one.",
	presets: func() []preset {
		steps := primalDualSteps("0.998/(σ‖K‖² + L)", 1)
		return []preset{steps[0].readOnce(), steps[1].readOnce()}
	}(),
	conditions: primalDualCondition, takesCoupled: true, requires: requireCoupled,
	build: func(s *State, p *params) Stepper {
		m := &restartedPrimalDual{primalDual: newPrimalDual(s, p), anchor: s.NewVector(), dualAnchor: s.newDual(), next: s.newDual()}
		if g := penaltyOf(s.resolvent); g != nil {
			m.ridge = g.ridge
		}
		return m
	},
}

type restartedPrimalDual struct {
	*primalDual
	epoch                    epoch
	primalStep, dualStep     float64
	lipschitz, coupling      float64
	ridge                    float64 // of G
	anchor, dualAnchor, next kernel.Vector
}

func (m *restartedPrimalDual) Start() {
	m.primalDual.Start()
	kernel.Fill(m.dev, m.dualAnchor, 0)
	kernel.Copy(m.dev, m.anchor, m.x)
	m.epoch, m.primalStep, m.dualStep = epoch{}, m.p.step, m.p.dualStep
	var err error
	if m.lipschitz, m.coupling, err = m.stiffness(); err != nil {
		m.Fail(err)
	}
}

func (m *restartedPrimalDual) restartWith(dual kernel.Vector, _ bool) {
	kernel.Copy(m.dev, m.dual, dual)
	kernel.Copy(m.dev, m.dualAnchor, dual)
	kernel.Copy(m.dev, m.anchor, m.x)
	m.epoch, m.primalStep, m.dualStep = epoch{}, m.p.step, m.p.dualStep
}

func (m *restartedPrimalDual) Step() {
	dev := m.dev
	y := m.pair(m.next, m.primalStep, m.dualStep)
	if m.epoch.measures() && m.epoch.ends(m.n, math.Sqrt(
		kernel.SquaredDistance(dev, y, m.x)/m.primalStep+kernel.SquaredDistance(dev, m.next, m.dual)/m.dualStep)) {
		m.restart(y)
		return
	}
	// The largest relaxation under which the step is still nonexpansive.
	reflection := 2.0
	if m.lipschitz > 0 {
		reflection = max(2-m.lipschitz/2/max(1/m.primalStep-m.dualStep*m.coupling, 0), 1)
	}
	kept := m.epoch.advance()
	m.Advance(kernel.Sum{y.Times(kept * reflection), m.x.Times(kept * (1 - reflection)), m.anchor.Times(1 - kept)})
	dev.Combine(m.dual, kernel.Sum{m.next.Times(kept * reflection), m.dual.Times(kept * (1 - reflection)), m.dualAnchor.Times(1 - kept)})
}

func (m *restartedPrimalDual) restart(y kernel.Vector) {
	primal := m.dev.CombineFrom(m.anchor, kernel.Sum{y.Times(1)}, m.anchor)
	dual := m.dev.CombineFrom(m.dualAnchor, kernel.Sum{m.next.Times(1)}, m.dualAnchor)
	kernel.Copy(m.dev, m.dual, m.next)
	m.Accept(y)

	// The moves weigh primal/λ + dual/σ, which is least at σ = √(dual/primal)/‖K‖. σ goes halfway there, within limits.
	if primal == 0 && dual == 0 {
		return
	}
	const most = 10
	best := math.Sqrt(dual / primal / m.coupling)
	m.dualStep *= min(max(math.Sqrt(best/m.dualStep), 1.0/most), most)
	m.dualStep = min(max(m.dualStep, 1e-16*m.p.dualStep), 1e16*m.p.dualStep) // one side may never move
	m.dualStep = max(m.dualStep, 1e-2*(m.lipschitz+m.ridge)/m.coupling)      // less would not lengthen λ, and would blur the multiplier
	m.primalStep = primalDualMargin / (m.dualStep*m.coupling + m.lipschitz)
}

// epoch is the stretch of a Halpern iteration between two restarts.
type epoch struct {
	length      int
	first, last float64 // fixed-point errors
}

// measures reports whether the error is wanted in this iteration. It costs two passes, so most go without.
func (e *epoch) measures() bool { return e.length%4 == 0 }

// ends takes the error in iteration n, and begins a new epoch if this one has done its work.
func (e *epoch) ends(n int, current float64) bool {
	if e.length == 0 {
		e.first, e.last = current, current
		return false
	}
	over := current <= 0.2*e.first || current <= 0.5*e.first && current > e.last || float64(e.length) >= 0.36*float64(n)
	e.last = current
	if over {
		e.length = 0
	}
	return over
}

// advance returns the weight of the new point against the anchor.
func (e *epoch) advance() float64 {
	e.length++
	return float64(e.length) / float64(e.length+1)
}
