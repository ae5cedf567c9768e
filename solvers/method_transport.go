package solvers

import (
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/prox"
)

// TransportPrimalDual is Algorithm 4.5 of Filali et al., for optimal transport: F is the constant cost, G is
// [prox.NonNegative], K is linop.Marginals and H is the [prox.Point] of the supplies followed by the demands.
const TransportPrimalDual Name = "transport-primal-dual"

var transportFamily = family{"Transport", "min ⟨C, X⟩ over X ≥ 0 with KX = r, the row sums and column sums of the plan", []recipe{{
	name: TransportPrimalDual, source: "Filali et al., Algorithm 4.5",
	recursion: "Y = X + αΔ\nX⁺ = max(0, Y − λ(C + Kᵀ(p + σ(KY − r))))\np⁺ = p + σ(KX⁺ − r)",
	notes:     "‖K‖² is the number of rows plus the number of columns.",
	presets: []preset{
		Step.presetDerived("0.9/(σ‖K‖²), or 0.9ω/‖K‖ with ω = ‖r‖/‖C‖", transportStep),
		DualStep.presetDerived("0.9/(λ‖K‖²)", func(s *State, p *params) (float64, error) {
			_, norm, err := s.problem.Coupling.Norm()
			return 0.9 / (p.step * norm * norm), err
		}),
		Inertia.preset(0.2),
	},
	conditions: []condition{{left: "λσ‖K‖²", right: "1", sides: func(p *params) (float64, float64) {
		return p.step * p.dualStep * square(p.couplingNorm), 1
	}}},
	takesCoupled: true,
	requires: func(s *State) error {
		_, err := transportOf(s)
		return err
	},
	build: func(s *State, p *params) Stepper {
		m := &transportPrimalDual{State: s, p: p, cost: s.NewVector()}
		m.transportTerms, _ = transportOf(s)
		for _, v := range []*kernel.Vector{&m.sums, &m.sumsBefore, &m.prices, &m.ahead} {
			*v = s.newVector(s.problem.dualDim())
		}
		return m
	},
}}}

// transportTerms is what a transport problem has beyond its cost.
type transportTerms struct {
	plan    kernel.PlanMatrix
	targets kernel.Vector // r
}

// transportOf recognises a transport problem.
func transportOf(s *State) (t transportTerms, err error) {
	p, isPlan := s.problem, false
	if p.Coupling != nil {
		t.plan, isPlan = p.Coupling.Matrix().(kernel.PlanMatrix)
	}
	if !isPlan || !s.traits.Constant || s.separable == nil || s.separable.Shrinkage(1) != kernel.Clamp(0, math.Inf(1)) {
		return t, errors.New("solves transport problems only")
	}
	if point, ok := s.coupled.(prox.Separable); ok {
		if m := point.Shrinkage(1); !m.Lowers.Absent() && !m.Uppers.Absent() && kernel.SquaredDistance(s.dev, m.Lowers, m.Uppers) == 0 {
			t.targets = m.Lowers
			return t, nil
		}
	}
	return t, errors.New("needs marginals that are a point")
}

// transportStep balances the two steps by the sizes of the masses and the costs, so that neither unit matters.
func transportStep(s *State, p *params) (float64, error) {
	_, norm, err := s.problem.Coupling.Norm()
	if p.dualStep > 0 {
		return 0.9 / (p.dualStep * norm * norm), err
	}
	t, _ := transportOf(s)
	s.apply(s.value, s.x)
	balance := host.Norm(s.dev, t.targets) / host.Norm(s.dev, s.value)
	if !(balance > 0) || math.IsInf(balance, 1) {
		balance = 1
	}
	return 0.9 * balance / norm, err
}

// transportPrimalDual sweeps the plan once, and reads it once more for the move. KY follows from KX and KX⁻.
type transportPrimalDual struct {
	*State
	p *params
	transportTerms
	cost             kernel.Vector
	sums, sumsBefore kernel.Vector // KX and KX⁻
	prices, ahead    kernel.Vector // p, and p + σ(KY − r)
}

func (m *transportPrimalDual) Start() {
	m.apply(m.cost, m.x)
	m.plan.Mul(m.sums, 1, m.x, kernel.Term{})
	if m.move != 0 {
		m.plan.Mul(m.sumsBefore, 1, m.previous, kernel.Term{})
	}
	kernel.Fill(m.dev, m.prices, 0)
}

func (m *transportPrimalDual) Step() {
	step, dualStep := m.p.step, m.p.dualStep
	y := m.Extrapolated(m.p.inertia)
	m.dev.Combine(m.ahead, kernel.Sum{
		m.prices.Times(1), m.sums.Times(dualStep * y[0].Coef), m.sumsBefore.Times(dualStep * y[1].Coef), m.targets.Times(-dualStep),
	})
	m.sums, m.sumsBefore = m.sumsBefore, m.sums
	z := y.Plus(-step, m.cost)
	next := m.propose(z, step)
	m.plan.Sweep(next, m.sums, z, -step, m.ahead)
	m.Accept(next)
	m.dev.Combine(m.prices, kernel.Sum{m.prices.Times(1), m.sums.Times(dualStep), m.targets.Times(-dualStep)})
	m.multiplier = multiplier{value: m.ahead, image: kernel.Sum{m.targets.Times(1)}, step: math.Inf(1), cancels: true}
}
