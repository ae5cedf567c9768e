package solvers

import (
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/rules"
)

// judge decides when a run ends, and with which status.
type judge struct {
	*State
	certificate *certificate // nil if the method or a criterion decides, or nothing does
	box         *penalty     // G, if it is a box and the only term
	auto        *safeguarded // the method, if it can take advice
	starter     Starter      // the method, if it has variables of its own
	history
}

// history is what the judge remembers of one run.
type history struct {
	accuracy  float64
	checkedAt int

	checks schedule
	// deferred says that auto has passed over an answer that would do, for a better point far from it.
	deferred bool

	best, bestAccuracy float64
	bestComplete       float64 // of the certificate's complete verdicts, which lag behind the others
	bestProgress       float64
	stall              rules.Stall
	floorBefore        float64 // when the residual was last clear of it, or improved

	startSize, firstMove, firstResidual, firstReport float64
}

const (
	// divergence is the growth of the move beyond which a run is given up.
	divergence = 1e12
	// A run has stalled when its residual is within stallMargin of the floor and has not improved for a quarter of the
	// run, and for stallWindow iterations at least.
	stallMargin = 64
	stallWindow = 30
)

func newJudge(s *State, stepper Stepper) (j judge, err error) {
	j.State = s
	j.starter, _ = stepper.(Starter)
	if j.starter != nil && !s.reports {
		return j, errors.New("a method with StartFrom must report its own answers, and call State.Reporter in Bind")
	}
	j.auto, _ = stepper.(*safeguarded)
	if g := penaltyOf(s.resolvent); g.isBox() && s.constraints() == 0 {
		j.box = g
	}
	if s.certifies() {
		j.certificate, err = newCertificate(s)
	}
	if j.auto != nil {
		j.auto.certificate = j.certificate
	}
	return j, err
}

func (j *judge) begin() {
	j.history = history{
		accuracy: math.NaN(), checkedAt: -1, best: math.Inf(1), bestAccuracy: math.Inf(1), bestComplete: math.Inf(1), bestProgress: math.Inf(1),
		startSize: host.Norm(j.dev, j.x),
	}
	if j.certificate != nil {
		j.start = j.certificate.begin(j.x)
	}
}

// review follows each iteration.
func (j *judge) review() {
	j.settleCandidate()
	if j.status != Running {
		return
	}
	if j.certificate.impossible() {
		j.check(true)
		j.end(Stalled)
	}
	j.watchGrowth()
	last := j.n >= j.limit
	// A point that the method has taken over may be at its best now.
	urgent := last || j.auto != nil && j.auto.jumpedAt == j.n
	if j.tolerance > 0 && j.status == Running {
		estimate := j.move / j.step
		if j.measured {
			estimate = j.evidence.total()
		}
		if free := j.measured && j.criterion == nil || j.evidence.reported; free || urgent || j.checks.due(j.n, estimate) {
			j.check(urgent)
			j.checks.plan(j.n, estimate, j.tolerance/j.accuracy, 30)
		}
	}
	if last {
		j.end(IterationLimit)
	}
}

func (j *judge) watchGrowth() {
	if j.firstMove == 0 {
		j.firstMove = j.move
	}
	if j.firstResidual == 0 && j.measured {
		j.firstResidual = j.evidence.residual
	}
	if j.firstReport == 0 {
		j.firstReport = j.evidence.accuracy
	}
	// In mixed units a method that reports for itself can move ever further on its way to the answer.
	if j.starter != nil || j.evidence.reported && j.evidence.accuracy <= max(j.firstReport, 1) || j.move <= divergence*max(j.startSize, j.firstMove) {
		return
	}
	// A move may also grow because a step that began too small has recovered, but not on to where it overflows.
	if j.measure().residual < j.firstResidual/2 && divergence*j.move < min(1e140, host.Largest(j.dev)) {
		j.startSize = j.move
		return
	}
	j.end(Diverged)
}

// check measures the answer, and ends a run that has converged or stalled.
func (j *judge) check(urgent bool) {
	e, care := j.measure(), inPassing
	if urgent {
		care = inFull
	}
	j.checkedAt = j.n
	j.assess(care)
	if j.tolerance == 0 || j.deferred {
		return
	}
	if j.accuracy <= j.tolerance {
		j.end(Converged)
	}
	if e.reported {
		if e.stalled {
			j.end(Stalled)
		}
		return
	}
	if j.firstResidual == 0 {
		j.firstResidual = e.residual
	}
	if j.status == Running && j.standsStill(e) {
		j.confirmStall()
	}
}

// standsStill reports whether the residual is near its floor, and neither has fallen for long.
func (j *judge) standsStill(e evidence) bool {
	j.stall.Note(j.n, &j.best, e.residual)
	epsilon, scale := j.dev.Epsilon(), j.certificate.scale()
	atFloor := e.residual <= stallMargin*(e.floor+epsilon*scale) && e.mismatch <= stallMargin*(e.mismatchFloor+epsilon*e.size)
	if !atFloor || j.stall.ImprovedAt == j.n {
		j.floorBefore = e.floor
	}
	if !atFloor || j.stall.Overdue(j.n, stallWindow, 4) < 0 {
		return false
	}
	if e.floor < j.floorBefore/2 { // a step that was too short is recovering
		j.floorBefore, j.stall.ImprovedAt = e.floor, j.n
		return false
	}
	return true
}

// confirmStall ends a run at a standstill, unless a sharper measurement shows progress.
func (j *judge) confirmStall() {
	if j.certificate != nil {
		if j.box != nil {
			j.measureOnBox()
		}
		j.assess(inFull)
		if j.accuracy > j.tolerance && j.stall.ImprovedAt != j.n {
			j.assess(atStandstill)
		}
	}
	switch {
	case j.deferred:
	case j.accuracy <= j.tolerance:
		j.end(Converged)
	case j.stall.ImprovedAt == j.n:
	case j.auto.canRecover():
		j.stall.ImprovedAt = j.n + j.auto.rescue(host.Finite(j.bestComplete))
	case j.accuracy > 0.01 && verdictUnits*j.dev.Epsilon()*j.evidence.size > max(j.startSize, j.firstMove):
		j.end(Diverged) // the floor is that high because the iterate has run away
	default:
		j.end(Stalled)
	}
}

// assess sets the accuracy of the answer, and notes whether that is progress.
func (j *judge) assess(care scrutiny) {
	best := &j.bestAccuracy
	j.deferred = false
	switch {
	case j.criterion != nil:
		j.accuracy = j.criterion(userView{j.State}.userAnswer(), userView{j.State}.userDual())
	case j.evidence.reported:
		j.accuracy = j.evidence.accuracy
	case j.certificate == nil:
		j.accuracy = math.NaN()
	default:
		y := j.candidate()
		y.firstMove = j.firstMove
		v := j.certificate.judge(&y, care)
		j.accuracy = v.accuracy
		if v.complete {
			best = &j.bestComplete
		}
		if v.complete && math.IsNaN(v.accuracy) {
			j.end(NonFinite)
		}
		if v.complete && care != atStandstill {
			j.stall.Note(j.n, &j.bestProgress, v.progress)
		}
		passes := v.accuracy <= j.tolerance
		if !v.better.Absent() && j.auto.wantsBetter(passes) {
			j.deferred = passes
			j.auto.takeOver(v.better, passes)
			j.startSize = max(j.startSize, host.Norm(j.dev, j.auto.better)) // a lower objective is no divergence
		}
	}
	if care != atStandstill {
		j.stall.Note(j.n, best, j.accuracy)
	}
}

// conclude makes sure that the accuracy is that of the answer.
func (j *judge) conclude() {
	if j.checkedAt != j.n && (j.criterion != nil || j.tolerance > 0 || j.evidence.reported) {
		j.check(true)
	}
}

// measureOnBox measures the least element of (F + G)(y) when G is a box. The usual residual carries the rounding error
// of the step and of the forces that the bounds absorb, and this one has neither.
func (j *judge) measureOnBox() {
	dev, force := j.dev, j.value
	j.apply(force, j.answer)
	j.box.absorb(dev, force, j.answer, j.scratch())
	residual := host.Norm(dev, force)
	floor := dev.Epsilon()/2*(j.slope*j.evidence.size+residual) + j.underflow()*j.slope + host.LeastNormal(dev)
	if residual+floor < j.evidence.residual+j.evidence.floor {
		j.evidence.residual, j.evidence.floor = residual, floor
	}
}
