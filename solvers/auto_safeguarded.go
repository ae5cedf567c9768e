package solvers

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// restarter is a method that can go on from another point, which is in place, and from its multiplier. If calm, the
// norm of the residual is down to rounding, and the method should not steer by it.
type restarter interface {
	restartWith(dual kernel.Vector, calm bool)
}

func restartable(s Stepper) restarter {
	if b, ok := s.(*builtin); ok {
		s = b.inner
	}
	return s.(restarter)
}

// safeguarded is a first-order method that takes over better points from two sources: the certificate's search along
// the objective, and trials of Newton's method on a small problem. Every answer is still the first-order method's own.
type safeguarded struct {
	*State
	method      Stepper
	certificate *certificate

	// The method goes on from the better point in its next iteration, when the last answer's evidence has expired.
	waiting, fromAnswer bool
	better, betterDual  kernel.Vector
	polished            bool
	rescues             int
	jumpedAt            int

	newton                 *newton // made for the first trial
	firstTrial, pace       int     // in iterations
	nextTrial              int
	trying                 bool
	trials, factorisations int
}

const (
	// mostNewtonUnknowns keeps a factorisation to a fraction of a second.
	mostNewtonUnknowns = 1000
	// A trial begins once the method has spent the work of this many Newton steps, and then shares the work equally with
	// it, so it costs a factor of two at most where it was not needed. Both give way to leave room under the iteration limit.
	usualNewtonSteps = 30
)

// iterationWork estimates the arithmetic of an iteration, in entries of a matrix.
func (m *model) iterationWork() float64 {
	p := m.problem
	work := 2000 + 20*float64(p.Forward.Dim()+p.dualDim())
	for _, b := range m.blocks {
		work += float64(b.Operator.Entries())
	}
	if p.Coupling != nil {
		work += 2 * float64(p.Coupling.Entries())
	}
	return work
}

func newSafeguarded(s *State, method Stepper) *safeguarded {
	m := &safeguarded{State: s, method: method, firstTrial: math.MaxInt}
	if n := float64(s.problem.Forward.Dim() + s.problem.dualDim()); n <= mostNewtonUnknowns {
		iterations, room := 1.5*(n+n*n*n/s.user.iterationWork()), float64(max(s.maxIterations, defaultIterations))
		m.firstTrial, m.pace = int(min(usualNewtonSteps*iterations, room/4)), int(min(iterations, room/400))
	}
	if m.firstTrial < math.MaxInt || s.traits.Gradient && s.traits.Affine {
		m.better, m.betterDual = s.NewVector(), s.newDual()
	}
	return m
}

// wantsBetter reports whether to take a better point than the answer. If that passes, it does so once in a run. m may be nil.
func (m *safeguarded) wantsBetter(passes bool) bool {
	return m != nil && (!passes || !m.polished && m.n < m.limit)
}

// takeOver has the method go on from a point in the user's units.
func (m *safeguarded) takeOver(better kernel.Vector, passes bool) {
	m.scaling.variables.fromUser(m.dev, m.better, better)
	m.waiting, m.polished = true, m.polished || passes
}

const mostRescues = 2

// canRecover reports whether anything is left to try at a standstill. m may be nil.
func (m *safeguarded) canRecover() bool {
	return m != nil && (m.rescues < mostRescues || m.trying || m.waiting)
}

// rescue has the method begin again from its answer, which renews steps that have drifted apart and raised its rounding,
// and gives a small problem a trial at once. It returns how many more iterations than usual to wait for progress.
func (m *safeguarded) rescue(rowsFail bool) (patience int) {
	if m.rescues < mostRescues && !m.trying {
		m.rescues++
		m.waiting, m.fromAnswer = true, true
		if m.firstTrial < math.MaxInt {
			m.nextTrial = m.n
		}
	}
	if m.rescues == 1 && rowsFail { // rows that are all error show no progress until they are not
		return m.n / 2
	}
	return 0
}

func (m *safeguarded) goOnFrom(x, dual kernel.Vector) {
	kernel.Copy(m.dev, m.better, x)
	if m.coupled != nil {
		kernel.Copy(m.dev, m.betterDual, dual)
	}
	m.waiting = true
}

func (m *safeguarded) String() string { return nameOf(m.method) }

func (m *safeguarded) Start() {
	m.nextTrial, m.trying, m.waiting, m.fromAnswer = m.firstTrial, false, false, false
	m.rescues, m.jumpedAt, m.trials, m.factorisations = 0, 0, 0, 0
	m.polished = false
	m.method.Start()
}

func (m *safeguarded) Step() {
	if m.waiting {
		x, dual := m.better, m.betterDual
		if m.fromAnswer {
			x, dual = m.answer, m.multiplier.value
		}
		kernel.Copy(m.dev, m.replaceIterate(), x)
		restartable(m.method).restartWith(dual, m.rescues > 0)
		m.waiting, m.fromAnswer, m.jumpedAt = false, false, m.n
	}
	m.method.Step()
	if m.status == Running && m.n >= m.nextTrial && !m.trying {
		m.beginTrial()
	}
	if m.status != Running || !m.trying || m.n%m.pace != 0 && m.rescues == 0 {
		return
	}
	m.factorisations++
	m.trying = m.newton.step()
	if !m.trying {
		m.nextTrial = 2 * m.n
		if x, dual, ok := m.newton.result(); ok {
			m.goOnFrom(x, dual)
		}
	}
}

func (m *safeguarded) beginTrial() {
	if m.newton == nil {
		m.newton = newNewton(m.State)
	}
	if m.status == Running {
		// A far start can leave the multipliers huge, where they cancel, so every other trial forgets it.
		m.newton.begin(m.answer, m.multiplier.value, m.certificate.unitsAt(m.candidate()), m.trials%2 == 1)
		m.trying, m.trials = true, m.trials+1
	}
}
