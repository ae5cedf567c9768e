package solvers

import (
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/shifted"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/prox"
)

// ADMM is the alternating direction method of multipliers, for an affine F and with or without a term KᵀH(Kx). An
// iteration solves a linear system, so a badly conditioned F or K slows it far less than the other methods.
const ADMM Name = "admm"

var admmFamily = family{"Alternating directions", "F is affine and monotone, F(x) = Mx + q", []recipe{{
	name: ADMM, source: "Glowinski and Marrocco; Gabay and Mercier; relaxed by Eckstein and Bertsekas; split as in OSQP",
	recursion: "u = (I + λM + λσKᵀK)⁻¹(x − λ(q + g + Kᵀ(p − σv)))\n" +
		"z = θu + (1−θ)x + λg, x⁺ = J(z), g⁺ = (z − x⁺)/λ\n" +
		"w = p + σ(θKu + (1−θ)v), p⁺ = (I + σH⁻¹)⁻¹(w), v⁺ = (w − p⁺)/σ",
	notes: "The multipliers g and p start at 0, and v at Kx. If F is constant and there is no K, then u = (I + λH)⁻¹(x − λ(q + g)), " +
		"and the last line and σ go. The system is factorised where the entries of M and K are visible and that pays, and is " +
		"otherwise solved by CG or GMRES with summable errors. At ever longer intervals, and 50 times at most, λ moves toward the ratio " +
		"of the moves of x and g, and σ toward that of p and v, by a factor of up to ξₙ. With ξₙ = 1 they are fixed.",
	presets: []preset{
		Step.presetDerived("from the slope of F at the start", func(s *State, _ *params) (float64, error) { return s.NaturalStep(), nil }).readOnce(),
		DualStep.presetDerived("1/(λ‖K‖²)", func(s *State, p *params) (float64, error) {
			_, norm, err := s.couplingNorm()
			if norm == 0 {
				norm = 1 // any dual step will do
			}
			return 1 / (p.step * norm * norm), err
		}).readOnce(),
		Relax.preset(1.6).in(between(0, 2)), Growth.preset(10),
	},
	takesCoupled: true,
	requires: func(s *State) error {
		if !s.traits.Affine && !s.traits.Constant {
			return errors.New("is for an affine F, whose resolvent is a linear solve; declare yours affine if it is, or take auto")
		}
		return nil
	},
	build: newADMM,
}}}

type admm struct {
	*State
	p      *params
	system *admmSystem // nil if u is a resolvent of H

	f, before       kernel.Vector // F(x), and F at the iterate before
	g, shift, z     kernel.Vector // shift is u − x
	dual, v, pushed kernel.Vector // p, v and w

	primal, second     penaltyRule // for λ, and for 1/σ
	nextCheck, changes int
}

func newADMM(s *State, p *params) Stepper {
	m := &admm{State: s, p: p, f: s.NewVector(), before: s.NewVector(), g: s.NewVector(), shift: s.NewVector(), z: s.NewVector()}
	m.primal = penaltyRule{point: s.NewVector(), multiplier: s.NewVector()}
	if s.coupled != nil {
		m.dual, m.v = s.newDual(), s.newDual()
	}
	if s.coupled != nil && s.traits.Constant && s.problem.Coupling == nil {
		return m
	}
	if s.coupled != nil {
		m.pushed, m.second = s.newDual(), penaltyRule{point: s.newDual(), multiplier: s.newDual()}
	}
	var err error
	if m.system, err = newADMMSystem(s); err != nil {
		s.Fail(err)
	}
	return m
}

func (m *admm) Start() {
	dev := m.dev
	m.nextCheck, m.changes = firstPenaltyCheck, 0
	kernel.Fill(dev, m.g, 0)
	m.primal.begin(dev, m.p.step, m.x)
	m.apply(m.f, m.x)
	if m.system != nil {
		m.system.begin()
	}
	if !m.pushed.Absent() {
		kernel.Fill(dev, m.dual, 0)
		m.couple(m.v, 1, m.x, kernel.Term{})
		m.second.begin(dev, 1/m.p.dualStep, m.v)
	}
}

func (m *admm) Step() {
	if m.n == m.nextCheck && m.changes < mostPenaltyChanges && m.p.growth > 1 {
		m.adapt()
	}
	dev, step := m.dev, m.primal.step
	if m.system == nil {
		m.resolveCoupled(step)
	} else if !m.solve(step) {
		return
	}
	dev.Combine(m.z, kernel.Sum{m.x.Times(1), m.shift.Times(m.p.relax), m.g.Times(step)})
	y := m.Resolve(only(m.z), step)
	dev.Combine(m.g, kernel.Sum{m.z.Times(1), y.Times(-1)})
	dev.Combine(m.g, kernel.Sum{m.g.Times(1 / step)})
	if !m.traits.Constant {
		m.f, m.before = m.before, m.f
		m.apply(m.f, y)
		m.sample = sample{m.x, m.before}
	}
	m.atAnswer = m.f
	m.Accept(y)
}

// resolveCoupled sets the shift and the multiplier where u is a resolvent of H.
func (m *admm) resolveCoupled(step float64) {
	m.resolveMultiplier(m.dual, m.v, kernel.Sum{m.x.Times(1), m.f.Times(-step), m.g.Times(-step)}, step)
	m.dev.Combine(m.shift, kernel.Sum{m.v.Times(1), m.x.Times(-1)})
}

// solve sets the shift and the multiplier where u solves the system, and reports whether it could. The right-hand side is
// the true residual at x, so an error in the solve can slow the iteration but cannot move its fixed points.
func (m *admm) solve(step float64) bool {
	dev, relax, dualStep := m.dev, m.p.relax, 0.0
	dev.Combine(m.shift, kernel.Sum{m.f.Times(-step), m.g.Times(-step)})
	if m.coupled != nil {
		dualStep = 1 / m.second.step
		m.couple(m.pushed, 1, m.x, m.v.Times(-1))
		dev.Combine(m.pushed, kernel.Sum{m.dual.Times(1), m.pushed.Times(dualStep)})
		m.pullBack(m.shift, -step, m.pushed, m.shift.Times(1))
	}
	switch err := m.system.solve(m.shift, step, dualStep, m.n); {
	case errors.Is(err, shifted.ErrIndefinite):
		m.end(NotMonotone)
		return false
	case err != nil:
		m.end(NonFinite)
		return false
	case m.coupled == nil:
		return true
	}
	dev.Combine(m.pushed, kernel.Sum{m.pushed.Times(relax), m.dual.Times(1 - relax), m.v.Times(dualStep)})
	m.couple(m.pushed, relax*dualStep, m.shift, m.pushed.Times(1))
	prox.ResolveInverse(dev, m.coupled, m.dual, m.pushed, dualStep)
	dev.Combine(m.v, kernel.Sum{m.pushed.Times(1 / dualStep), m.dual.Times(-1 / dualStep)})
	m.multiplier = multiplier{value: m.dual, image: only(m.v), step: dualStep}
	return true
}

// Finitely many changes of the penalties keep the proof of convergence.
const firstPenaltyCheck, mostPenaltyChanges = 15, 50

func (m *admm) adapt() {
	m.nextCheck += max(10, m.n/4)
	changed := m.primal.adapt(m.dev, m.x, m.g, m.p.growth)
	if !m.pushed.Absent() && m.second.adapt(m.dev, m.v, m.dual, m.p.growth) || changed {
		m.changes++
	}
}

// penaltyRule keeps the step of one split, which is the inverse of its penalty.
type penaltyRule struct {
	step, first       float64
	point, multiplier kernel.Vector // at the last check
}

func (r *penaltyRule) begin(dev kernel.Backend, step float64, point kernel.Vector) {
	r.step, r.first = step, step
	kernel.Copy(dev, r.point, point)
	kernel.Fill(dev, r.multiplier, 0)
}

// adapt reports whether it has changed the step. The method contracts ‖point‖²/step + step·‖multiplier‖², which for the
// latest moves is least at their ratio. The step goes halfway there, if that is far enough to be worth a factorisation.
func (r *penaltyRule) adapt(dev kernel.Backend, point, multiplier kernel.Vector, most float64) bool {
	ratio := math.Sqrt(dev.CombineFrom(r.point, only(point), r.point) / dev.CombineFrom(r.multiplier, only(multiplier), r.multiplier))
	// One side may never move, and an extreme step would blur the other.
	span := math.Pow(dev.Epsilon(), -0.4)
	step := r.step * min(max(math.Sqrt(ratio/r.step), 1/most), most)
	step = min(max(step, r.first/span), r.first*span)
	if !(max(step/r.step, r.step/step) >= min(1.5, math.Sqrt(most))) {
		return false
	}
	r.step = step
	return true
}
