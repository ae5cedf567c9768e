package solvers

import (
	"errors"

	"github.com/resolvent/resolvent/kernel"
)

// The splitting methods, for 0 ∈ F(x) + G(x) + H(x): a coupled term without K. The iterate is the governing point,
// and the answer is its resolvent under G.
const (
	// DouglasRachford is the method of Douglas and Rachford as Lions and Mercier gave it, for an absent or constant F.
	DouglasRachford Name = "douglas-rachford"
	// DavisYin is the three-operator splitting of Davis and Yin, for a cocoercive F.
	DavisYin Name = "davis-yin"
)

var splittingFamily = family{"Splitting", "F is cocoercive or absent, and there is a term H(x)", []recipe{{
	name: DouglasRachford, source: "Douglas and Rachford; Lions and Mercier",
	recursion: "y = J(x)\nv = (I + λH)⁻¹(2y − x)\nx⁺ = x + θ(v − y)",
	notes:     "F must be absent, or a constant, which then counts as part of H. Any step will do.",
	presets:   []preset{Step.preset(1), Relax.preset(1).in(between(0, 2))}, takesCoupled: true, memoryless: true,
	requires: func(s *State) error {
		if !s.traits.Constant {
			return errors.New("is for an F that is absent or constant; davis-yin is the same method with any gradient")
		}
		return requireUncoupledTerm(s)
	},
	build: newDavisYin,
}, {
	name: DavisYin, source: "Davis and Yin",
	recursion: "y = J(x)\nv = (I + λH)⁻¹(2y − x − λF(y))\nx⁺ = x + θ(v − y)",
	presets:   []preset{fixedStep(1), Relax.preset(1).in(between(0, 2))}, takesCoupled: true, memoryless: true,
	conditions: []condition{stepBelow("2", 2), {
		left: "θ", right: "2 − λL/2", sides: func(p *params) (float64, float64) { return p.relax, 2 - p.step*p.lipschitz/2 },
	}},
	requires: requireUncoupledTerm, build: newDavisYin,
}}}

func requireUncoupledTerm(s *State) error {
	if s.problem.Coupling != nil {
		return errors.New("needs the resolvent of the whole term KᵀH(Kx), so K must be nil; the primal-dual methods take a K")
	}
	return requireCoupled(s)
}

type davisYin struct {
	*State
	p          *params
	f, v, dual kernel.Vector
}

func newDavisYin(s *State, p *params) Stepper {
	return &davisYin{s, p, s.NewVector(), s.NewVector(), s.NewVector()}
}

func (m *davisYin) Start() {}

func (m *davisYin) Step() {
	step := m.p.step
	y := m.Resolve(kernel.Sum{m.x.Times(1)}, step)
	if m.n == 1 || !m.traits.Constant {
		m.apply(m.f, y)
	}
	m.atAnswer = m.f
	m.resolveMultiplier(m.dual, m.v, kernel.Sum{y.Times(2), m.x.Times(-1), m.f.Times(-step)}, step)
	m.Advance(kernel.Sum{m.x.Times(1), m.v.Times(m.p.relax), y.Times(-m.p.relax)})
}

// resolveMultiplier sets v = (I + step·H)⁻¹(z), and makes dual = (z − v)/step the multiplier.
func (s *State) resolveMultiplier(dual, v kernel.Vector, z kernel.Sum, step float64) {
	// z is rounded once, so that the multiplier is exactly 0 where H leaves it in place.
	overStep := kernel.Soft(0)
	overStep.Scale = 1 / step
	s.dev.Combine(dual, z)
	s.coupled.Resolve(v, only(dual), step)
	s.dev.Shrink(dual, kernel.Sum{dual.Times(1), v.Times(-1)}, overStep)
	s.multiplier = multiplier{value: dual, image: only(v), step: 1 / step}
}
