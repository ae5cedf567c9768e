package solvers

import (
	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/prox"
)

// pairs restates 0 ∈ F(x) + G(x) + KᵀH(Kx) as an inclusion of two terms in (x, p/weight):
//
//	(F(x) + Kᵀp, −weight·Kx) + (G(x), weight·H⁻¹(p)).
//
// The first is monotone whenever F is, so a method for monotone operators needs nothing more of F.
type pairs struct {
	*model
	n      int
	weight float64
	pushed kernel.Vector
}

func newPairs(s *State) *pairs {
	return &pairs{model: s.model, n: s.problem.Forward.Dim(), weight: 1, pushed: s.newDual()}
}

func (p *pairs) bound() *model {
	m := p.restated(Problem{Forward: p}, p, nil)
	m.evaluations = new(int) // Apply counts them
	return m
}

// balance makes the two parts of the first term equally steep.
func (p *pairs) balance(slope float64) error {
	norm, _, err := p.couplingNorm()
	p.weight = 1
	if norm > 0 && slope > 0 {
		p.weight = slope / norm
	}
	return err
}

func (p *pairs) Backend() kernel.Backend { return p.dev }
func (p *pairs) Dim() int                { return p.n + p.pushed.Len() }

func (p *pairs) Traits() forward.Traits {
	return forward.Traits{Affine: p.traits.Affine, Monotone: p.traits.Monotone, Costly: p.traits.Costly}
}

func (p *pairs) split(w kernel.Vector) (x, dual kernel.Vector) {
	return w.Slice(0, p.n), w.Slice(p.n, w.Len())
}

func (p *pairs) Apply(dst, w kernel.Vector) {
	x, dual := p.split(w)
	top, bottom := p.split(dst)
	p.apply(top, x)
	p.pullBack(top, p.weight, dual, top.Times(1))
	p.couple(bottom, -p.weight, x, kernel.Term{})
}

func (p *pairs) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	x, dual := p.split(dst)
	p.resolvent.Resolve(x, slice(z, 0, p.n), step)
	p.dev.Combine(p.pushed, slice(z, p.n, dst.Len()).Times(p.weight))
	prox.ResolveInverse(p.dev, p.coupled, dual, p.pushed, step*p.weight*p.weight)
	p.dev.Combine(dual, kernel.Sum{dual.Times(1 / p.weight)})
}

// onPairs is the method that auto takes for a coupled term when F is not cocoercive.
type onPairs struct{ settings []Setting }

func (m onPairs) Bind(s *State) (Stepper, error) {
	p := newPairs(s)
	inner, err := newState(p.bound(), config{unchecked: s.unchecked})
	if err != nil {
		return nil, err
	}
	stepper, err := firstOrder(inner, m.settings).Bind(inner)
	if err != nil {
		return nil, err
	}
	return &pairStepper{State: s, pairs: p, inner: inner, stepper: stepper, dual: s.newDual()}, inner.err
}

// pairStepper runs a method on pairs, and hands on each of its answers.
type pairStepper struct {
	*State
	pairs   *pairs
	inner   *State
	stepper Stepper
	dual    kernel.Vector
}

func (m *pairStepper) String() string { return nameOf(m.stepper) }

func (m *pairStepper) Start() {
	if err := m.pairs.balance(1 / m.NaturalStep()); err != nil {
		m.Fail(err)
	}
	m.inner.begin(nil)
	m.inner.slope, m.inner.typicalSlope = m.slope, m.typicalSlope
	m.place(m.inner.x, kernel.Vector{})
	m.stepper.Start()
}

func (m *pairStepper) place(w, dual kernel.Vector) {
	top, bottom := m.pairs.split(w)
	m.confine(top, only(m.x)) // from far outside, the first step would throw the multiplier as far
	m.dev.Combine(bottom, kernel.Sum{dual.Times(1 / m.pairs.weight)})
}

func (m *pairStepper) restartWith(dual kernel.Vector, calm bool) {
	m.place(m.inner.replaceIterate(), dual)
	m.inner.n++ // the method is told within its next iteration
	restartable(m.stepper).restartWith(kernel.Vector{}, calm)
	m.inner.n--
}

func (m *pairStepper) Step() {
	inner, p := m.inner, m.pairs
	inner.beginIteration()
	m.stepper.Step()
	inner.settleCandidate()
	if inner.err != nil {
		m.Fail(inner.err)
	}
	m.end(inner.status)
	if !inner.intact {
		return
	}
	y, dual := p.split(inner.answer)
	next := m.propose(slice(inner.source, 0, p.n), inner.step)
	m.arrive(next, m.dev.CombineFrom(next, only(y), m.x))
	m.dev.Combine(m.dual, kernel.Sum{dual.Times(p.weight)})
	image := slice(inner.source, p.n, p.Dim()).Plus(-1, dual).Times(1 / (inner.step * p.weight))
	m.multiplier = multiplier{value: m.dual, image: image, step: inner.step * p.weight * p.weight}
}
