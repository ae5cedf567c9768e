package solvers

import (
	"cmp"
	"errors"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/prox"
)

// The primal-dual methods, for 0 ∈ F(x) + G(x) + KᵀH(Kx) with a cocoercive F. An iteration takes one product with K
// and one with Kᵀ, and inverts nothing. The multiplier p starts at 0.
const (
	// ChambollePock is the method of Chambolle and Pock, for an F that is absent or constant.
	ChambollePock Name = "chambolle-pock"
	// CondatVu is its extension to any cocoercive F, by Condat and by Vũ.
	CondatVu Name = "condat-vu"
	// RestartedPrimalDual is CondatVu under the restarted, reflected Halpern scheme of Lu and Yang, which also finds the
	// balance between the two steps.
	RestartedPrimalDual Name = "restarted-primal-dual"
)

const primalDualText = "x̄ = J(x − λ(F(x) + Kᵀp))\np̄ = (I + σH⁻¹)⁻¹(p + σK(2x̄ − x))\n"

var primalDualFamily = family{"Primal-dual", "F is cocoercive or absent, and there is a term KᵀH(Kx)", []recipe{{
	name: ChambollePock, source: "Chambolle and Pock",
	recursion: primalDualText + "x⁺ = x̄, p⁺ = p̄",
	notes:     "F must be absent or constant.",
	presets:   primalDualSteps("0.998/(σ‖K‖²)", 0), conditions: primalDualCondition, takesCoupled: true,
	requires: func(s *State) error {
		if !s.traits.Constant {
			return errors.New("is for an F that is absent or constant; condat-vu is the same method with any gradient")
		}
		return requireCoupled(s)
	},
	build: func(s *State, p *params) Stepper { return newPrimalDual(s, p) },
}, {
	name: CondatVu, source: "Condat; Vũ",
	recursion: primalDualText + "x⁺ = x̄, p⁺ = p̄",
	presets:   primalDualSteps("0.998/(σ‖K‖² + L/2)", 0.5), conditions: primalDualCondition, takesCoupled: true,
	requires: requireCoupled,
	build:    func(s *State, p *params) Stepper { return newPrimalDual(s, p) },
}, restartedRecipe}}

func requireCoupled(s *State) error {
	if s.problem.Coupled == nil {
		return errors.New("needs a problem with a coupled term H")
	}
	return nil
}

var primalDualCondition = []condition{{left: "λ(σ‖K‖² + L/2)", right: "1", orEqual: true,
	sides: func(p *params) (float64, float64) {
		return p.step * (p.dualStep*square(p.couplingNorm) + p.lipschitz/2), 1
	}}}

// primalDualMargin keeps the steps strictly inside their condition.
const primalDualMargin = 0.998

// primalDualSteps are the presets with 1/λ = σ‖K‖² + share·L. Either step follows from the other if that is given.
func primalDualSteps(text string, share float64) []preset {
	return []preset{
		DualStep.presetDerived("L/(2‖K‖²), or what a given λ leaves", func(s *State, p *params) (float64, error) {
			lipschitz, coupling, err := s.stiffness()
			switch {
			case p.step > 0:
				return max(primalDualMargin/p.step-lipschitz/2, 1e-3/p.step) / coupling, err
			case lipschitz > 0:
				return lipschitz / 2 / coupling, err
			}
			return 1 / (s.NaturalStep() * coupling), err
		}),
		Step.presetDerived(text, func(s *State, p *params) (float64, error) {
			lipschitz, coupling, err := s.stiffness()
			return primalDualMargin / (p.dualStep*coupling + share*lipschitz), err
		}),
	}
}

type primalDual struct {
	*State
	p            *params
	f, force     kernel.Vector // F(x), and F(x) + Kᵀp
	ahead        kernel.Vector // 2x̄ − x
	dual, pushed kernel.Vector // p, and p + σK(2x̄ − x)
}

func newPrimalDual(s *State, p *params) *primalDual {
	m := &primalDual{State: s, p: p, f: s.NewVector(), dual: s.newDual(), pushed: s.newDual()}
	if s.problem.Coupling != nil {
		m.force, m.ahead = m.f, s.NewVector()
		if s.traits.Constant {
			m.force = s.NewVector()
		}
	}
	return m
}

func (m *primalDual) Start() { kernel.Fill(m.dev, m.dual, 0) }

func (m *primalDual) Step() { m.Accept(m.pair(m.dual, m.p.step, m.p.dualStep)) }

// pair returns x̄ and leaves p̄ in next, which may be the place of p.
func (m *primalDual) pair(next kernel.Vector, step, dualStep float64) (y kernel.Vector) {
	if m.n == 1 || !m.traits.Constant {
		m.apply(m.f, m.x)
	}
	if k := m.problem.Coupling; k != nil {
		k.MulTrans(m.force, 1, m.dual, m.f.Times(1))
		y = m.Resolve(kernel.Sum{m.x.Times(1), m.force.Times(-step)}, step)
		m.dev.Combine(m.ahead, kernel.Sum{y.Times(2), m.x.Times(-1)})
		k.Mul(m.pushed, dualStep, m.ahead, m.dual.Times(1))
	} else {
		// p is about to change, so the evidence for x̄ refers to it through p + σ(2x̄ − x).
		y = m.Resolve(kernel.Sum{m.x.Times(1), m.f.Times(-step), m.dual.Times(-step)}, step)
		m.dev.Combine(m.pushed, kernel.Sum{m.dual.Times(1), y.Times(2 * dualStep), m.x.Times(-dualStep)})
		m.source = kernel.Sum{m.x.Times(1 - step*dualStep), m.f.Times(-step), m.pushed.Times(-step), y.Times(2 * step * dualStep)}
	}
	prox.ResolveInverse(m.dev, m.coupled, next, m.pushed, dualStep)
	m.multiplier = multiplier{value: next, image: kernel.Sum{m.pushed.Times(1 / dualStep), next.Times(-1 / dualStep)}, step: dualStep}
	return y
}

// stiffness returns safe values of L and ‖K‖².
func (m *model) stiffness() (lipschitz, coupling float64, err error) {
	norm := 1.0
	if lipschitz, err = m.safeLipschitz(); err == nil {
		_, norm, err = m.couplingNorm()
	}
	return lipschitz, square(cmp.Or(norm, 1)), err // for K = 0 any dual step will do
}
