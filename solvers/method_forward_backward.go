package solvers

import (
	"errors"

	"github.com/resolvent/resolvent/kernel"
)

// The forward–backward methods, for a cocoercive F such as a gradient. Each evaluates F once per iteration.
const (
	// ForwardBackward is x⁺ = T(x), of Lions and Mercier and of Passty.
	ForwardBackward Name = "forward-backward"
	// InertialForwardBackward is x⁺ = T(x + αΔ), of Lorenz and Pock.
	InertialForwardBackward Name = "inertial-forward-backward"
	// MoudafiOliny is x⁺ = J(x + αΔ − λF(x)).
	MoudafiOliny Name = "moudafi-oliny"
	// InertialProximalPoint is x⁺ = J(x + αΔ), of Alvarez and Attouch, for a problem without F.
	InertialProximalPoint Name = "inertial-proximal-point"
)

var cocoerciveStep = []condition{stepBelow("2", 2)}

var forwardBackwardFamily = family{"Forward–backward", "F is cocoercive, as the gradient of a convex function is", []recipe{{
	name: ForwardBackward, source: "Lions and Mercier; Passty",
	recursion: "x⁺ = T(x)",
	presets:   []preset{fixedStep(1)}, conditions: cocoerciveStep,
	build: func(s *State, p *params) Stepper { return &forwardBackward{s, p, s.NewVector(), s.NewVector()} },
	// Without inertia this is the same iteration, but it does not look ahead to F(x⁺).
	memoryless: true, buildMap: newInertialForwardBackward,
}, {
	name: InertialForwardBackward, source: "Lorenz and Pock",
	recursion: "x⁺ = T(x + αΔ)",
	presets:   []preset{fixedStep(1), Inertia.preset(0.2)}, conditions: cocoerciveStep,
	build: newInertialForwardBackward,
}, {
	name: MoudafiOliny, source: "Moudafi and Oliny",
	recursion: "x⁺ = J(x + αΔ − λF(x))",
	presets:   []preset{fixedStep(1), Inertia.preset(0.15)}, conditions: cocoerciveStep,
	build: newHeavyBall,
}, {
	name: InertialProximalPoint, source: "Alvarez and Attouch",
	recursion: "x⁺ = J(x + αΔ)",
	notes:     "F must be absent, or a constant, which then counts as part of G. Any step will do.",
	presets:   []preset{Step.preset(1), Inertia.preset(0.3)},
	requires: func(s *State) error {
		if !s.traits.Constant {
			return errors.New("is for problems without F; inertial-forward-backward is the same method with one")
		}
		return nil
	},
	build: newHeavyBall,
}}}

// forwardBackward needs F(x⁺) for its next iteration anyway, so its probes are free.
type forwardBackward struct {
	*State
	p      *params
	fx, fy kernel.Vector
}

func (m *forwardBackward) Start() { m.Forward(m.fx, m.x) }

func (m *forwardBackward) Step() { m.descend(m.p.step) }

func (m *forwardBackward) descend(step float64) Probe {
	q := m.Probe(m.x, m.fx, m.fy, step)
	m.Accept(q.Y)
	m.fx, m.fy = m.fy, m.fx
	return q
}

type inertialForwardBackward struct {
	*State
	p     *params
	w, fw kernel.Vector
}

func newInertialForwardBackward(s *State, p *params) Stepper {
	return &inertialForwardBackward{s, p, s.NewVector(), s.NewVector()}
}

func (m *inertialForwardBackward) Start() {}

func (m *inertialForwardBackward) Step() {
	w := m.Point(m.w, m.Extrapolated(m.p.inertia))
	m.Forward(m.fw, w)
	m.Descend(kernel.Sum{w.Times(1), m.fw.Times(-m.p.step)}, m.p.step)
}

// heavyBall adds inertia to the point but evaluates F at the iterate.
type heavyBall struct {
	*State
	p  *params
	fx kernel.Vector
}

func newHeavyBall(s *State, p *params) Stepper { return &heavyBall{s, p, s.NewVector()} }

func (m *heavyBall) Start() {}

func (m *heavyBall) Step() {
	if m.n == 1 || !m.traits.Constant {
		m.Forward(m.fx, m.x)
	}
	m.Descend(m.Extrapolated(m.p.inertia).Plus(-m.p.step, m.fx), m.p.step)
}
