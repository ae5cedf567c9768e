package solvers

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/rules"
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
	length                   int           // of the epoch
	errors                   rules.Restart // its fixed-point errors
	primalStep, dualStep     float64
	lipschitz, coupling      float64
	ridge                    float64 // of G
	anchor, dualAnchor, next kernel.Vector
}

func (m *restartedPrimalDual) Start() {
	m.primalDual.Start()
	kernel.Fill(m.dev, m.dualAnchor, 0)
	kernel.Copy(m.dev, m.anchor, m.x)
	m.length, m.primalStep, m.dualStep = 0, m.p.step, m.p.dualStep
	var err error
	if m.lipschitz, m.coupling, err = m.stiffness(); err != nil {
		m.Fail(err)
	}
}

func (m *restartedPrimalDual) restartWith(dual kernel.Vector, _ bool) {
	kernel.Copy(m.dev, m.dual, dual)
	kernel.Copy(m.dev, m.dualAnchor, dual)
	kernel.Copy(m.dev, m.anchor, m.x)
	m.length, m.primalStep, m.dualStep = 0, m.p.step, m.p.dualStep
}

func (m *restartedPrimalDual) Step() {
	dev := m.dev
	y := m.pair(m.next, m.primalStep, m.dualStep)
	if m.length%4 == 0 { // the error costs two passes, so most iterations go without
		current := math.Sqrt(kernel.SquaredDistance(dev, y, m.x)/m.primalStep + kernel.SquaredDistance(dev, m.next, m.dual)/m.dualStep)
		over := m.errors.Due(current, 0.5, m.length, m.n)
		if m.length == 0 {
			m.errors.First = current
		} else if over {
			m.restart(y)
			return
		}
	}
	// The largest relaxation under which the step is still nonexpansive.
	reflection := 2.0
	if m.lipschitz > 0 {
		reflection = max(2-m.lipschitz/2/max(1/m.primalStep-m.dualStep*m.coupling, 0), 1)
	}
	m.length++
	kept := float64(m.length) / float64(m.length+1)
	m.Advance(kernel.Sum{y.Times(kept * reflection), m.x.Times(kept * (1 - reflection)), m.anchor.Times(1 - kept)})
	dev.Combine(m.dual, kernel.Sum{m.next.Times(kept * reflection), m.dual.Times(kept * (1 - reflection)), m.dualAnchor.Times(1 - kept)})
}

func (m *restartedPrimalDual) restart(y kernel.Vector) {
	primal := m.dev.CombineFrom(m.anchor, kernel.Sum{y.Times(1)}, m.anchor)
	dual := m.dev.CombineFrom(m.dualAnchor, kernel.Sum{m.next.Times(1)}, m.dualAnchor)
	kernel.Copy(m.dev, m.dual, m.next)
	m.Accept(y)
	m.length = 0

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
