package solvers

import (
	"cmp"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// State is what a method works on: the iterates and the operators. It counts evaluations and keeps the evidence for
// the answer, so that a method has nothing to do with stopping.
//
// The vectors that it returns are for reading, and change places: ask again in each iteration.
type State struct {
	config
	// The model is the problem that the method works on. It is the user's, unless auto has rescaled that.
	*model
	user    *model
	scaling scaling

	// x, previous and answer are three of the points at most, so one is always free. Points swap and are never copied.
	points                        [4]kernel.Vector
	x, previous, answer, proposal kernel.Vector

	n, limit   int
	step, move float64
	status     Status
	err        error
	replaced   bool // x is not where the move led
	reports    bool // the method certifies its own answers

	start     localScales // its step is 0 until it has been taken
	firstStep float64     // likewise
	trail
}

func newState(m *model, c config) (*State, error) {
	s := &State{config: c, model: m, user: m, limit: c.maxIterations}
	for i := range s.points {
		s.points[i] = s.NewVector()
	}
	s.value = s.NewVector()
	if p := m.problem; p.Coupling != nil || p.Fixed != nil {
		s.image = s.newVector(m.constraints())
	}
	return s, s.err
}

// Problem returns the problem.
func (s *State) Problem() Problem { return s.problem }

// Backend returns the backend of the problem.
func (s *State) Backend() kernel.Backend { return s.dev }

// NewVector returns a vector of the problem's length, for use in Bind. A failure is reported by [New].
func (s *State) NewVector() kernel.Vector { return s.newVector(s.problem.Forward.Dim()) }

func (s *State) newVector(n int) kernel.Vector {
	v, err := s.allocate(n)
	if err != nil {
		s.Fail(fmt.Errorf("the solver's vectors: %w", err))
	}
	return v
}

// Fail ends the run with an error.
func (s *State) Fail(err error) {
	s.err = cmp.Or(s.err, err)
	s.status = Failed
}

// end gives the run its status, unless it has one.
func (s *State) end(status Status) {
	if s.status == Running {
		s.status = status
	}
}

// Iteration returns n, which is 1 in the first Step.
func (s *State) Iteration() int { return s.n }

// X returns the iterate xₙ.
func (s *State) X() kernel.Vector { return s.x }

// Move returns ‖Δ‖, where Δ = xₙ − xₙ₋₁.
func (s *State) Move() float64 { return s.move }

// Extrapolated returns x + alpha·Δ.
func (s *State) Extrapolated(alpha float64) kernel.Sum {
	if s.move == 0 || s.replaced {
		alpha = 0
	}
	return kernel.Sum{s.x.Times(1 + alpha), s.previous.Times(-alpha)}
}

// Point returns a vector with the value z: scratch, unless z is a single vector already.
func (s *State) Point(scratch kernel.Vector, z kernel.Sum) kernel.Vector {
	if z[0].Coef == 1 && z[0].Active() && !z[1].Active() && !z[2].Active() && !z[3].Active() && !z[4].Active() {
		return z[0].Vector
	}
	s.dev.Combine(scratch, z)
	return scratch
}

// Forward sets dst = F(x).
func (s *State) Forward(dst, x kernel.Vector) {
	s.apply(dst, x)
	s.sample = sample{x, dst}
}

// Resolve returns y = J(z), which is the answer once the iteration has ended well. The vectors of z are its evidence,
// and must keep their values until Step returns. y itself lasts until the next output of the resolvent.
func (s *State) Resolve(z kernel.Sum, step float64) kernel.Vector {
	y := s.propose(z, step)
	s.resolvent.Resolve(y, z, step)
	return y
}

// Descend ends the iteration with x⁺ = J(z), as Resolve and Accept would, but in one pass where G allows.
func (s *State) Descend(z kernel.Sum, step float64) {
	y := s.propose(z, step)
	s.arrive(y, s.resolveFrom(y, z, step, s.x))
}

// resolveFrom sets dst = J(z) and returns ‖dst − from‖².
func (s *State) resolveFrom(dst kernel.Vector, z kernel.Sum, step float64, from kernel.Vector) float64 {
	if s.separable != nil {
		return s.dev.ShrinkFrom(dst, z, s.separable.Shrinkage(step), from)
	}
	s.resolvent.Resolve(dst, z, step)
	return kernel.SquaredDistance(s.dev, dst, from)
}

// Advance ends the iteration with x⁺ = z.
func (s *State) Advance(z kernel.Sum) {
	// The place of xₙ₋₁ is in cache if z reads it.
	next := s.previous
	switch {
	case !s.proposal.Absent() && reads(s.source, next):
		s.settleCandidate()
		next = s.scratch() // the source is the answer's evidence
	case next == s.answer:
		next = s.spare(s.x, s.answer, s.proposal)
	}
	s.overwriting(next)
	s.arrive(next, s.dev.CombineFrom(next, z, s.x))
}

// Accept ends the iteration with x⁺ = y, the latest output of Resolve or Probe.
func (s *State) Accept(y kernel.Vector) {
	if s.probed.Y == y && s.probed.W == s.x {
		s.arrive(y, s.probed.DD)
		return
	}
	s.arrive(y, kernel.SquaredDistance(s.dev, y, s.x))
}

func (s *State) arrive(next kernel.Vector, squaredMove float64) {
	s.settle(squaredMove)
	s.previous, s.x, s.move = s.x, next, math.Sqrt(squaredMove)
	s.replaced = false
}

// replaceIterate returns the place for a point that takes over from x. The move stays as an estimate of the new one.
func (s *State) replaceIterate() kernel.Vector {
	s.x, s.replaced = s.scratch(), true
	return s.x
}

// propose returns the place for a new output of the resolvent.
func (s *State) propose(z kernel.Sum, step float64) kernel.Vector {
	s.settleCandidate()
	s.proposal, s.source, s.step = s.scratch(), z, step
	return s.proposal
}

// settle makes the candidate the answer if a measurement that depends on it is finite, and otherwise ends the run.
func (s *State) settle(measurement float64) bool {
	if !host.Finite(measurement) {
		s.end(NonFinite)
	}
	sound := s.status != NonFinite
	if sound && !s.proposal.Absent() {
		s.adopt()
	}
	s.proposal = kernel.Vector{}
	return sound
}

func (s *State) settleCandidate() {
	if !s.proposal.Absent() {
		s.settle(s.dev.Norms(s.proposal).Max)
	}
}

// scratch returns the point that is free.
func (s *State) scratch() kernel.Vector {
	v := s.spare(s.x, s.previous, s.answer)
	s.overwriting(v)
	return v
}

func (s *State) spare(a, b, c kernel.Vector) kernel.Vector {
	for _, v := range s.points[:3] {
		if v != a && v != b && v != c {
			return v
		}
	}
	return s.points[3]
}

func reads(z kernel.Sum, v kernel.Vector) bool {
	for _, term := range z {
		if term.Active() && term.Vector == v {
			return true
		}
	}
	return false
}

// begin loads the start of a new run, and leaves the other points free.
func (s *State) begin(start []float64) {
	s.x, s.previous, s.answer, s.proposal = s.points[0], s.points[1], kernel.Vector{}, kernel.Vector{}
	s.n, s.limit, s.step, s.move, s.status, s.err = 0, s.maxIterations, 0, 0, Running, nil
	s.replaced = false
	s.discardEvidence()
	switch {
	case start != nil:
		s.load(s.x, start)
	case s.traits.Affine:
		kernel.Fill(s.dev, s.x, 0)
	default:
		s.confine(s.x, kernel.Sum{}) // F may be undefined elsewhere
	}
	s.start, s.firstStep = localScales{}, 0
}

// load sets a point from numbers in the user's units.
func (s *State) load(dst kernel.Vector, x []float64) {
	if !s.scaling.active() {
		s.dev.Upload(dst, x)
		return
	}
	s.dev.Upload(s.value, x)
	s.scaling.variables.fromUser(s.dev, dst, s.value)
}

// answerWithStart gives an answer to a run in which no iteration succeeds.
func (s *State) answerWithStart() {
	s.answer = s.spare(s.x, s.previous, kernel.Vector{})
	s.confine(s.answer, kernel.Sum{s.x.Times(1)})
	if !host.Finite(s.dev.Norms(s.answer).Max) {
		kernel.Copy(s.dev, s.answer, s.x)
	}
}

func (s *State) setPrevious(previous []float64) {
	if previous != nil {
		s.load(s.previous, previous)
		s.move = math.Sqrt(kernel.SquaredDistance(s.dev, s.x, s.previous))
	}
}

func (s *State) beginIteration() {
	s.n++
	s.expire()
}

// dropCandidate forgets the latest output of the resolvent.
func (s *State) dropCandidate() { s.proposal = kernel.Vector{} }

func (s *State) newDual() kernel.Vector { return s.newVector(s.problem.dualDim()) }

// stepAfterJump returns the step with which a relocated method goes on: its own, unless the slope of F may differ here.
func (s *State) stepAfterJump(own float64) float64 {
	if s.traits.Affine || s.n == 0 {
		return own
	}
	return s.step
}

// Tolerance returns the accuracy at which the run has converged.
func (s *State) Tolerance() float64 { return s.tolerance }

// MaxIterations returns the iteration limit of the run.
func (s *State) MaxIterations() int { return s.limit }
