package solvers

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// trialMap is the map that a trial accelerates.
type trialMap interface {
	// enter begins a trial at the fallback's iterate.
	enter(first bool)
	// iterate does an iteration and gives its image to the mixer. It returns the error, and the point that has it.
	// It may drop an iteration whose error passes the limit, and then returns no point.
	iterate(m *mixer, limit float64) (float64, kernel.Vector)
}

// wrapped is the iteration of another method, as a map.
type wrapped struct {
	*State
	inner Stepper
}

func (wrapped) enter(bool) {}

func (w wrapped) iterate(mixer *mixer, _ float64) (float64, kernel.Vector) {
	w.inner.Step()
	mixer.add(kernel.Sum{w.x.Times(1)}, w.previous)
	return w.move, w.previous
}

// backwardForward is the map from z to y − λF(y), where y = J(z). Its error over λ is an element of (F + G)(y).
type backwardForward struct {
	*State
	p         *params
	next      float64
	f, before kernel.Vector
	sampled   kernel.Vector // the point at which f was taken
}

func (m *backwardForward) enter(first bool) {
	if first {
		m.next = m.p.step
	} else if !m.traits.Affine {
		m.next = m.step // the slope of F may have changed, and the fallback has followed it
	}
	m.apply(m.f, m.x)
	x := m.x
	m.dev.Combine(m.replaceIterate(), kernel.Sum{x.Times(1), m.f.Times(-m.next)})
	m.previous, m.sampled = x, x
}

func (m *backwardForward) iterate(mixer *mixer, limit float64) (float64, kernel.Vector) {
	step := m.next
	m.f, m.before = m.before, m.f
	y := m.Resolve(kernel.Sum{m.x.Times(1)}, step)
	m.apply(m.f, y)
	fresh := mixer.fresh()
	squares := mixer.add(kernel.Sum{y.Times(1), m.f.Times(-step)}, m.x)
	if current := math.Sqrt(squares) / step; !m.traits.Affine && current >= limit && current > 0 {
		m.dropCandidate()
		return current, kernel.Vector{}
	}
	if fresh {
		q := m.compare(m.sampled, y, m.before, m.f, step)
		m.inspect(&q)
		if safe := q.adapt(1, step); safe < 0.9*step {
			m.next = safe
		} else if !m.traits.Affine && squares < 1e-12*q.YY && q.adapt(1, math.Inf(1)) > 1e6*step && q.DD > 0 {
			m.next = 1e3 * step // F has flattened so much that the step would soon be lost in rounding
		}
	}
	if m.next != step { // a new map, with a history of its own
		mixer.restartAt(kernel.Sum{y.Times(1), m.f.Times(-m.next)})
	}
	m.arrive(y, squares)
	m.atAnswer, m.sampled = m.f, y
	return m.move / step, y
}
