package solvers

import (
	"errors"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// The fixed-point methods, for a cocoercive F. They seek a solution that [Problem.Fixed] leaves in place.
// All but Mann converge to the one that [Attractor] or [Anchor] selects, with a residual of the order of their pull.
const (
	// Mann is x⁺ = (1−θ)x + θ·S(T(x)).
	Mann Name = "mann"
	// Viscosity is x⁺ = βₙQ(x) + (1−βₙ)·S(T(x)), of Moudafi.
	Viscosity Name = "viscosity"
	// InertialViscosity is Viscosity with T taken at x + α̂Δ, of Thong and Vinh.
	InertialViscosity Name = "inertial-viscosity"
	// HybridViscosity1 is Algorithm 3.1 of Filali et al.
	HybridViscosity1 Name = "hybrid-viscosity-1"
	// HybridViscosity2 is Algorithm 3.2 of Filali et al.
	HybridViscosity2 Name = "hybrid-viscosity-2"
)

var inertialViscosityPresets = []preset{
	fixedStep(1), harmonicPull(1), Inertia.preset(0.4).in(atLeast(0)), powerBudget("(n+10)⁻³", 10, 3),
}

const selectsByAttractor = "It converges to the solution p that is nearest to Q(p). " + vanishingPull

var viscosityFamily = family{"Fixed point and viscosity", "F is cocoercive or absent, S is nonexpansive, Q is a contraction", []recipe{{
	name: Mann, source: "Mann",
	recursion: "x⁺ = (1−θ)x + θ·S(T(x))",
	presets:   []preset{fixedStep(1), Relax.preset(0.5)}, conditions: cocoerciveStep, takesFixed: true, memoryless: true,
	build: fixedPointMethod(func(m *fixedPoint) {
		m.Advance(kernel.Sum{m.x.Times(1 - m.p.relax), m.mapped(m.through(m.x)).Times(m.p.relax)})
	}),
}, {
	name: Viscosity, source: "Moudafi", notes: selectsByAttractor,
	recursion: "x⁺ = βₙQ(x) + (1−βₙ)·S(T(x))",
	presets:   []preset{fixedStep(1), harmonicPull(1)}, conditions: cocoerciveStep, takesFixed: true, takesAttractor: true,
	build: fixedPointMethod(func(m *fixedPoint) {
		m.Advance(m.pulled(kernel.Sum{m.mapped(m.through(m.x)).Times(1)}))
	}),
}, {
	name: InertialViscosity, source: "Thong and Vinh; Algorithm 1.1 in Filali et al.", notes: selectsByAttractor,
	recursion: "x⁺ = βₙQ(x) + (1−βₙ)·S(T(x + α̂Δ))",
	presets:   inertialViscosityPresets, conditions: cocoerciveStep, takesFixed: true, takesAttractor: true,
	build: fixedPointMethod(func(m *fixedPoint) {
		w := m.Point(m.u, withBudgetedInertia(m.State, m.p))
		m.Advance(m.pulled(kernel.Sum{m.mapped(m.through(w)).Times(1)}))
	}),
}, {
	name: HybridViscosity1, source: "Filali et al., Algorithms 3.1, 3.3, 4.1 and 4.3", notes: selectsByAttractor,
	recursion: "u = βₙQ(x) + (1−βₙ)(S(x) + α̂Δ)\nx⁺ = T(T(u))",
	presets:   inertialViscosityPresets, conditions: cocoerciveStep, takesFixed: true, takesAttractor: true,
	build: fixedPointMethod(func(m *fixedPoint) {
		u := m.pulled(withBudgetedInertia(m.State, m.p).Plus(-1, m.x).Plus(1, m.mapped(m.x)))
		m.Descend(m.descent(m.once(u)), m.p.step)
	}),
}, {
	name: HybridViscosity2, source: "Filali et al., Algorithms 3.2, 3.4, 4.2 and 4.4", notes: selectsByAttractor,
	recursion: "u = βₙQ(x) + (1−βₙ)(x + α̂Δ)\nx⁺ = S(T(T(u)))",
	presets:   inertialViscosityPresets, conditions: cocoerciveStep, takesFixed: true, takesAttractor: true,
	build: fixedPointMethod(func(m *fixedPoint) {
		u := m.pulled(withBudgetedInertia(m.State, m.p))
		if y := m.through(m.once(u)); m.problem.Fixed == nil {
			m.Accept(y)
		} else {
			m.Advance(kernel.Sum{m.mapped(y).Times(1)})
		}
	}),
}}}

// fixedPoint has the pieces from which each of these methods forms its iteration.
type fixedPoint struct {
	*State
	p           *params
	iterate     func(*fixedPoint)
	u, f, fixed kernel.Vector
}

func fixedPointMethod(iterate func(*fixedPoint)) func(*State, *params) Stepper {
	return func(s *State, p *params) Stepper {
		m := &fixedPoint{State: s, p: p, iterate: iterate, u: s.NewVector(), f: s.NewVector()}
		if s.problem.Fixed != nil {
			m.fixed = s.NewVector()
		}
		return m
	}
}

func (m *fixedPoint) Start() {}
func (m *fixedPoint) Step()  { m.iterate(m) }

// descent returns w − λF(w).
func (m *fixedPoint) descent(w kernel.Vector) kernel.Sum {
	m.Forward(m.f, w)
	return kernel.Sum{w.Times(1), m.f.Times(-m.p.step)}
}

// through returns T(w), which is the answer.
func (m *fixedPoint) through(w kernel.Vector) kernel.Vector { return m.Resolve(m.descent(w), m.p.step) }

// once returns T(z), on the way to the answer.
func (m *fixedPoint) once(z kernel.Sum) kernel.Vector {
	m.resolvent.Resolve(m.u, m.descent(m.Point(m.u, z)), m.p.step)
	return m.u
}

// mapped returns S(v).
func (m *fixedPoint) mapped(v kernel.Vector) kernel.Vector {
	if m.problem.Fixed == nil {
		return v
	}
	m.problem.Fixed.Apply(m.fixed, v)
	return m.fixed
}

func (m *fixedPoint) pulled(z kernel.Sum) kernel.Sum { return pulled(m.State, m.p, z) }

// pulled returns βₙQ(x) + (1−βₙ)z.
func pulled(s *State, p *params, z kernel.Sum) kernel.Sum {
	q, z := p.attractor, z.Times(1-p.pull)
	if q.value.Absent() {
		return z.Plus(p.pull/2, s.x)
	}
	if q.apply != nil {
		q.apply.Apply(q.value, s.x)
	}
	return z.Plus(p.pull, q.value)
}

// attractor is Q: a map with room for its value, a constant value, or, when zero, x/2.
type attractor struct {
	apply Map
	value kernel.Vector
}

func newAttractor(s *State, setting Setting) (attractor, error) {
	switch {
	case setting.attractor != nil:
		return attractor{setting.attractor, s.NewVector()}, s.problem.checkMap("the attractor Q", setting.attractor)
	case setting.anchor != nil:
		value, err := host.Vector(s.dev, "the anchor", setting.anchor, s.problem.Forward.Dim())
		return attractor{value: value}, err
	}
	return attractor{}, errors.New("the attractor Q must be given as a map or an anchor that is not nil")
}
