package solvers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
)

// Method is a way to iterate. A [Name] is one, and so is any type of yours that binds to a [State].
// A Stepper with a String method gives its name to the result.
type Method interface {
	// Bind makes every allocation that the iterations need. The start is not known yet.
	Bind(s *State) (Stepper, error)
}

// Stepper is a method that is bound to a problem.
type Stepper interface {
	// Start is called before the first iteration of each run, with the start in place.
	Start()
	// Step does one iteration. It gets its answer from Resolve, Probe or Descend, and ends with Advance or Accept
	// unless it has called Descend.
	Step()
}

// Starter is a [Stepper] whose variables are not those that its user knows, as when it works on a dual problem. It must
// report its own answers, through [State.Reporter], and the driver does not take their growth for divergence.
type Starter interface {
	// StartFrom takes the values of [Start] or [Solver.Reset] unchecked, or nil. It is called before Start.
	StartFrom(start []float64) error
}

// Solver is a method at work on a problem. One goroutine may use it at a time.
type Solver struct {
	state   *State
	stepper Stepper
	judge   judge
	method  string
	x, dual []float64
	noise   []float64 // a buffer for random numbers
	// atLimit says that the last Run has returned at the iteration limit.
	atLimit bool
}

// Solve runs a method on a problem to its end. The error is for bad input and for the failure of a device: whether the
// run converged is in the result's status. If ctx ends during a long set-up, the answer is the start, moved into every
// set but an unfinished [prox.AffineSet].
func Solve(ctx context.Context, p Problem, m Method, options ...Option) (Result, error) {
	p, ended := p.prepare(ctx)
	period, release := grace.After(ctx)
	defer release()
	s, err := newSolver(period.Context(), p, m, options)
	if err != nil && errors.Is(err, period.Err()) {
		return abandoned(p, m, options, err)
	}
	if err != nil {
		return Result{Status: Failed}, err
	}
	if ended != nil {
		return s.unprepared(ended)
	}
	return s.Run(ctx)
}

// New returns a solver that stands at its start. A nil method is [Auto].
func New(p Problem, m Method, options ...Option) (*Solver, error) {
	return newSolver(context.Background(), p, m, options)
}

func newSolver(ctx context.Context, p Problem, m Method, options []Option) (*Solver, error) {
	c, err := newConfig(options)
	if err != nil {
		return nil, err
	}
	bound, err := bindModel(ctx, p)
	if err != nil {
		return nil, err
	}
	state, err := newState(bound, c)
	if err != nil {
		return nil, err
	}
	if m == nil {
		m = Auto
	}
	s := &Solver{state: state}
	if s.stepper, err = m.Bind(state); err != nil {
		return nil, err
	}
	if state.err != nil {
		return nil, state.err
	}
	s.method = nameOf(s.stepper)
	answer, err := memory.New[float64](p.Forward.Dim() + p.dualDim())
	if err != nil {
		return nil, fmt.Errorf("the answer: %w", err)
	}
	s.x, s.dual = slices.Clip(answer[:p.Forward.Dim()]), answer[p.Forward.Dim():]
	if s.judge, err = newJudge(state, s.stepper); err != nil {
		return nil, err
	}
	if s.judge.certificate == nil && state.traits.Affine && state.watchesMonotony() {
		s.noise = make([]float64, min(len(s.x), 1<<16))
	}
	if err := s.Reset(c.from, c.previous); err != nil {
		return nil, err
	}
	return s, nil
}

func nameOf(s Stepper) string {
	if named, ok := s.(fmt.Stringer); ok {
		return named.String()
	}
	return "custom"
}

// Reset begins a new run, with the meanings of [Start] and [Previous]. Either may be nil. It measures the problem
// afresh, so a function behind F or G may have changed its data.
func (s *Solver) Reset(start, previous []float64) error {
	state := s.state
	if own := s.judge.starter; own != nil {
		if err := own.StartFrom(start); err != nil {
			return err
		}
		start, previous = nil, nil
	}
	for k, x := range [...][]float64{start, previous} {
		if x == nil {
			continue
		}
		if err := host.Check(state.dev, [...]string{"the start", "the previous point"}[k], x, len(s.x)); err != nil {
			return err
		}
	}
	if state.n > 0 {
		*state.evaluations = 0
	}
	s.atLimit, state.slope = false, 0
	if s.noise != nil {
		state.measureTypicalSlope(state.points, s.noise)
	}
	state.begin(start)
	s.judge.begin()
	state.setPrevious(previous)
	s.stepper.Start()
	state.answerWithStart()
	return s.Err()
}

// Step does one iteration and returns the status after it. Once the run has ended it does nothing.
func (s *Solver) Step() Status {
	state := s.state
	if state.status != Running {
		return state.status
	}
	state.beginIteration()
	s.stepper.Step()
	s.judge.review()
	for _, observe := range state.observers {
		observe(s.Progress())
	}
	return state.status
}

// Progress describes the last iteration.
func (s *Solver) Progress() Progress {
	state := userView{s.state}
	return Progress{
		Iteration: state.n, Evaluations: *state.evaluations, Step: state.step, Move: state.userMove(), Accuracy: s.judge.accuracy,
		Iterate: state.userIterate(), Answer: state.userAnswer(), Backend: state.dev, state: state,
	}
}

// Run iterates until the run ends or ctx does. Another call continues a run that ctx has ended, and one that has
// reached its iteration limit, for as many iterations again.
// The slices of the result belong to the solver, and its next Run or Result overwrites them.
func (s *Solver) Run(ctx context.Context) (Result, error) {
	if state := s.state; s.atLimit {
		s.atLimit, state.status = false, Running
		state.limit += min(state.maxIterations, math.MaxInt-state.limit)
	}
	for s.state.status == Running {
		if err := ctx.Err(); err != nil {
			return s.interrupted(err)
		}
		s.Step()
	}
	s.atLimit = s.state.status == IterationLimit
	return s.Result()
}

func (s *Solver) interrupted(cause error) (Result, error) {
	result, err := s.Result()
	if result.Status == Running {
		result.Status = statusAfter(cause)
	}
	return result, err
}

// Result certifies the answer as it stands. The slices belong to the solver, as those of Run do.
func (s *Solver) Result() (Result, error) {
	state := userView{s.state}
	s.judge.conclude()
	result := Result{
		X: s.x, Method: s.method, Iterations: state.n, Residual: state.userResidual(), Accuracy: s.judge.accuracy,
		Rescaled: state.scaling.active(),
	}
	if auto := s.judge.auto; auto != nil {
		result.NewtonSteps = auto.factorisations
	}
	result.Status, result.Evaluations = state.status, *state.evaluations
	state.dev.Download(s.x, state.userAnswer())
	if dual := state.userDual(); !dual.Absent() && state.status != NonFinite {
		state.dev.Download(s.dual, dual)
		result.Dual = s.dual
	}
	err := s.Err()
	if err != nil {
		result.Status = Failed
	}
	return result, err
}

// Err returns the error that has ended the run, if one has.
func (s *Solver) Err() error {
	if s.state.err != nil {
		return s.state.err
	}
	return s.state.dev.Err()
}
