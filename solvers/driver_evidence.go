package solvers

import (
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// evidence holds the norms that have been measured at the answer y, in the units in which the method works.
type evidence struct {
	// residual is the computed norm of an element of (F + G)(y), and floor the most that rounding can have hidden.
	residual, floor float64
	// mismatch is ‖S(y) − y‖, or the distance from Ky to a point where H takes the value of the multiplier.
	mismatch, mismatchFloor float64
	// The norms of y, F(y) and Kᵀ times the multiplier.
	size, force, reaction float64

	// A method that reports for itself gives its own verdict.
	reported, stalled bool
	accuracy          float64
}

func (e evidence) total() float64 { return math.Hypot(e.residual+e.floor, e.mismatch+e.mismatchFloor) }

var noEvidence = evidence{residual: math.Inf(1)}

// sample is a point with the value of F at it.
type sample struct{ x, value kernel.Vector }

// multiplier is a value of the coupled term H at the point image, which a resolvent found with the given step.
type multiplier struct {
	value kernel.Vector
	image kernel.Sum
	step  float64
	// cancels says that the source of the answer leaves out its term −λKᵀ·value.
	cancels bool
}

// trail is what an iteration leaves behind to measure its answer by. If y = J(z), then (z − y)/λ is in G(y), so one
// evaluation of F turns the source z into a residual.
type trail struct {
	evidence evidence
	measured bool // evidence is that of the answer
	intact   bool // source is that of the answer, and its vectors still hold it

	source     kernel.Sum
	probed     Probe
	multiplier multiplier
	sample     sample
	atAnswer   kernel.Vector // F at the answer, if the method holds it
	// keepsSample says that the method leaves the operands of its last Forward alone until the iteration ends.
	keepsSample bool

	value, image kernel.Vector // scratch for F(y), and for S(y) or Ky
}

func (t *trail) discardEvidence() {
	t.expire()
	t.evidence, t.measured, t.multiplier = noEvidence, false, multiplier{}
}

// expire forgets what the next iteration may overwrite.
func (t *trail) expire() {
	t.intact, t.probed, t.sample, t.atAnswer = false, Probe{}, sample{}, kernel.Vector{}
}

func (t *trail) overwriting(v kernel.Vector) {
	if t.sample.x == v {
		t.sample = sample{}
	}
}

func (s *State) candidate() candidate {
	y := candidate{y: s.answer, source: s.source, step: s.step, multiplier: s.multiplier, evidence: s.evidence, iteration: s.n}
	y.force = s.atAnswer
	return y
}

func (s *State) adopt() {
	s.answer, s.evidence, s.measured, s.intact = s.proposal, noEvidence, false, true
}

// record takes the residual from ‖z − y + λF(y)‖², and the sizes that bound its rounding error from p.
func (s *State) record(p *Probe, squares, step float64) {
	size, force := math.Sqrt(p.YY), p.force
	reach, push := size+math.Sqrt(p.DD), force+math.Sqrt(p.EE)
	// An entry is lost when its square underflows, and the whole of λF when λ does.
	underflow := (s.underflow() + host.LeastNormal(s.dev)*push) / step
	s.evidence = evidence{
		residual: math.Sqrt(squares) / step,
		floor:    s.dev.Epsilon()/2*(reach/step+s.slope*size+push) + underflow,
		size:     size, force: force,
	}
	if !(step > 0) {
		s.evidence = noEvidence
	}
	s.measured = s.problem.Fixed == nil && s.problem.Coupled == nil
}

// measure returns the evidence for the answer, and measures what the method has not.
func (s *State) measure() evidence {
	if s.measured || !s.intact {
		return s.evidence
	}
	dev, y, fy := s.dev, s.answer, s.atAnswer
	if fy.Absent() {
		fy = s.value
		s.apply(fy, y)
	}
	other := s.sample
	if !s.keepsSample || other.x.Absent() {
		other = sample{y, fy}
	}
	p := s.compare(other.x, y, other.value, fy, 0)
	s.inspect(&p)

	reaction := s.stationarySource(fy)
	s.record(&p, dev.CombineFrom(kernel.Vector{}, s.source, s.value), s.step)
	s.evidence.reaction = reaction
	s.evidence.floor += dev.Epsilon() / 2 * reaction
	s.measureMismatch()

	s.measured = true
	if !host.Finite(s.evidence.total()) {
		s.evidence = noEvidence
		s.end(NonFinite)
	}
	return s.evidence
}

// stationarySource sets value to y − λ(F(y) + Kᵀp), which would be the source if y were a solution, and returns ‖Kᵀp‖.
func (s *State) stationarySource(fy kernel.Vector) (reaction float64) {
	target := kernel.Sum{s.answer.Times(1), fy.Times(-s.step)}
	if m := s.multiplier; !m.value.Absent() {
		reactions := m.value
		if s.problem.Coupling != nil {
			reactions = s.scratch()
			s.pullBack(reactions, 1, m.value, kernel.Term{})
		}
		reaction = host.Norm(s.dev, reactions)
		if !m.cancels {
			target[2] = reactions.Times(-s.step)
		}
	}
	s.dev.Combine(s.value, target)
	return reaction
}

var errNoMultiplier = errors.New("the method gives no multiplier for the coupled term H, so its answer cannot be certified; " +
	"take auto or a primal-dual method, or have yours pass Report.Dual to State.Reporter")

func (s *State) measureMismatch() {
	dev, y, e := s.dev, s.answer, &s.evidence
	switch m := s.multiplier; {
	case s.problem.Fixed != nil:
		s.problem.Fixed.Apply(s.image, y)
		e.mismatch = math.Sqrt(kernel.SquaredDistance(dev, s.image, y))
	case s.problem.Coupled == nil:
	case m.value.Absent():
		e.mismatch = math.Inf(1)
		if s.status == Running && s.tolerance > 0 {
			s.Fail(errNoMultiplier)
		}
	default:
		image := y
		if s.problem.Coupling != nil {
			image = s.image
			s.couple(image, 1, y, kernel.Term{})
		}
		e.mismatch = math.Sqrt(dev.CombineFrom(kernel.Vector{}, m.image, image))
		e.mismatchFloor = dev.Epsilon() / 2 * (host.Norm(dev, image) + host.Norm(dev, m.value)/m.step)
	}
}

// Reporter is for a method that ends every iteration with its own answer and evidence, in place of Resolve and
// Advance. Such a method calls it in Bind, which spares the driver's own measurements of the problem.
func (s *State) Reporter() func(Report) {
	s.reports = true
	return s.report
}

func (s *State) report(r Report) {
	if r.X.Absent() || r.Accuracy < 0 {
		s.Fail(errors.New("the method's Report needs its answer X, and an Accuracy that is not negative"))
		return
	}
	*s.evaluations += r.Evaluations
	next := s.propose(kernel.Sum{}, r.Step)
	s.arrive(next, s.dev.CombineFrom(next, kernel.Sum{r.X.Times(1)}, s.x))
	if s.answer == next {
		s.evidence = evidence{residual: r.Residual, reported: true, accuracy: r.Accuracy, stalled: r.Stalled}
		s.measured, s.multiplier = true, multiplier{value: r.Dual}
	}
}

// certifies reports whether it is the certificate that ends the run.
func (s *State) certifies() bool { return s.tolerance > 0 && s.criterion == nil && !s.reports }
