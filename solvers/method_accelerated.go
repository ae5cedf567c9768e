package solvers

import (
	"errors"
	"math"
)

// AdaptiveProximalGradient is the method of Latafat, Themelis, Stella and Patrinos, for an F that is a gradient.
// Its step follows the local curvature without a line search, and it evaluates F once per iteration.
const AdaptiveProximalGradient Name = "adaptive-proximal-gradient"

var acceleratedFamily = family{"Accelerated and adaptive gradient", "F is the gradient of a convex function", []recipe{fistaRecipe, {
	name: AdaptiveProximalGradient, source: "Latafat, Themelis, Stella and Patrinos, Algorithm 2.1",
	recursion: "probe at x\nx⁺ = y\nλ⁺ = λ·min(√(1 + λ/λ⁻), 1/(2√max(0, λ(λ‖e‖² − ⟨d,e⟩)/‖d‖²)))",
	presets:   []preset{firstStep}, requires: requireGradient,
	build: func(s *State, p *params) Stepper {
		return &adaptiveProximalGradient{forwardBackward: forwardBackward{s, p, s.NewVector(), s.NewVector()}}
	},
}}}

func requireGradient(s *State) error {
	if s.traits.Affine && !s.traits.Gradient && !s.unchecked {
		return errors.New("needs an F that is a gradient, but the matrix of this one is not symmetric")
	}
	return nil
}

type adaptiveProximalGradient struct {
	forwardBackward
	last, next float64
}

func (m *adaptiveProximalGradient) Start() {
	m.forwardBackward.Start()
	m.last, m.next = m.p.step, m.p.step
}

func (m *adaptiveProximalGradient) Step() {
	q := m.descend(m.next)
	if q.informative() {
		excess := max(0, q.Step*(q.Step*q.EE-q.DE)/q.DD)
		m.next *= min(math.Sqrt(1+q.Step/m.last), 1/(2*math.Sqrt(excess)))
	}
	m.last = q.Step
}
