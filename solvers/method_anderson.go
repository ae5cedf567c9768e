package solvers

import (
	"errors"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// Anderson is safeguarded Anderson acceleration. By itself it accelerates z⁺ = y − λF(y) with y = J(z), which costs one
// evaluation of F at a feasible point, and falls back on [RestartedGoldenRatio], or on [FISTA] for a gradient.
// With [Around], or under a name such as "anderson:douglas-rachford", it accelerates another method and falls back on that.
const Anderson Name = "anderson"

// wrapping is the parameter that [Around] sets.
const wrapping Param = "around"

// Around gives [Anderson] the method to accelerate, whose iteration must be a map of the iterate alone.
func Around(m Method) Setting { return Setting{param: wrapping, value: math.NaN(), method: m} }

var andersonFamily = family{"Anderson acceleration", monotoneForward + ", or what the accelerated method assumes", []recipe{{
	name: Anderson, source: "Anderson; on the point before the resolvent, as Mai and Johansson apply it",
	recursion: "y = J(z), t = y − λF(y), r = t − z\nz⁺ = Σaᵢtᵢ over at most m + 1 iterations, with Σaᵢ = 1 and ‖Σaᵢrᵢ‖ least",
	notes: "A trial lasts while it sets a record for the error, by a factor of 0.7, in every quarter of the run. Then the " +
		"fallback goes on from the last record, and the next trial begins when the run has doubled. So either the error " +
		"tends to 0 or the fallback, which converges, is left to itself. " +
		"anderson:NAME accelerates the method NAME, which is also the fallback, and takes its parameters.",
	presets:    []preset{firstStep, Memory.preset(4).readOnce()},
	conditions: []condition{wholeMemory},
	build: func(s *State, p *params) Stepper {
		fast := &backwardForward{State: s, p: p, f: s.NewVector(), before: s.NewVector()}
		if s.traits.Gradient {
			return newAnderson(s, p, fast, buildFallback(s, p, fistaRecipe))
		}
		return newAnderson(s, p, fast, buildFallback(s, p, restartedGoldenRecipe))
	},
}}}

var wholeMemory = condition{left: "m", right: "⌊m⌋", orEqual: true, sides: func(p *params) (float64, float64) {
	return p.memory, math.Floor(p.memory)
}}

// buildFallback builds a method whose defaults, but for the step that it shares, are constants.
func buildFallback(s *State, p *params, r recipe) Stepper {
	for _, preset := range r.presets[1:] {
		*meanings[preset.param].field(p) = preset.value
	}
	return r.build(s, p)
}

// wrappingRecipe is Anderson around another method.
func wrappingRecipe(s *State, inner Method) (recipe, error) {
	if name, ok := inner.(Name); ok {
		inner = tuned{name: name}
	}
	if t, ok := inner.(tuned); ok {
		t.asMap = true
		inner = t
	}
	if inner == nil {
		return recipe{}, errors.New("anderson: the method to accelerate is nil")
	}
	stepper, err := inner.Bind(s)
	if err != nil {
		return recipe{}, err
	}
	return recipe{
		name:    Name(fmt.Sprintf("%s:%s", Anderson, nameOf(stepper))),
		presets: []preset{Memory.preset(4).readOnce()}, conditions: []condition{wholeMemory},
		takesFixed: true, takesCoupled: true, wraps: true,
		build: func(s *State, p *params) Stepper { return newAnderson(s, p, wrapped{s, stepper}, stepper) },
	}, nil
}

// relocatable is a method that keeps something of its iterate, and must be told when that has been replaced.
type relocatable interface{ relocate() }

// record is the least error so far that has justified a jump. Every jump must beat it by a fixed factor, so
// infinitely many of them drive the error to 0, and finitely many cannot keep a method from converging.
type record struct {
	least float64
	setAt int
}

func (r record) beatenBy(current, factor float64) bool { return current <= factor*r.least }

type anderson struct {
	*State
	mixer *mixer
	fast  trialMap
	safe  Stepper

	record     record
	checkpoint kernel.Vector
	trialFrom  int // the first iteration of the present or next trial
	jumped     bool
}

func newAnderson(s *State, p *params, fast trialMap, safe Stepper) *anderson {
	return &anderson{State: s, mixer: newMixer(s, int(p.memory)), fast: fast, safe: safe, checkpoint: s.NewVector()}
}

func (m *anderson) Start() {
	m.record, m.trialFrom = record{least: math.Inf(1)}, 1
	m.safe.Start()
}

func (m *anderson) restartWith(_ kernel.Vector, calm bool) {
	m.record, m.trialFrom = record{least: math.Inf(1)}, m.n
	if calm { // weights that are fitted to rounding would stir up the small rows
		m.trialFrom = math.MaxInt
	}
	m.safe.(relocatable).relocate()
}

func (m *anderson) Step() {
	if m.n < m.trialFrom {
		m.safe.Step()
		return
	}
	if m.n == m.trialFrom {
		kernel.Copy(m.dev, m.checkpoint, m.x)
		m.mixer.clear()
		m.fast.enter(m.n == 1)
		m.jumped = false
	}
	limit := 1e3 * m.record.least
	current, point := m.fast.iterate(m.mixer, limit)
	switch {
	case m.status != Running:
		return
	case point.Absent():
		m.fallBack()
		m.safe.Step()
		return
	case m.n == m.trialFrom:
		m.record = record{min(m.record.least, current), m.n}
	case m.record.beatenBy(current, 0.7):
		m.record = record{current, m.n}
		kernel.Copy(m.dev, m.checkpoint, point)
		m.jumped = true
	case m.n-m.record.setAt > max(20, m.n/4) || current > limit:
		m.fallBack()
		return
	}
	m.mixer.extrapolate(m.replaceIterate())
}

func (m *anderson) fallBack() {
	kernel.Copy(m.dev, m.replaceIterate(), m.checkpoint)
	if safe, ok := m.safe.(relocatable); ok && m.jumped {
		safe.relocate()
	}
	m.trialFrom = 2*m.n + 1
}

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
