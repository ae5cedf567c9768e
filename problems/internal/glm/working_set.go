package glm

import (
	"context"
	"math"
	"slices"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/solvers"
)

// workingSet is the method solvers.WorkingSet. An iteration chooses columns, solves the quadratic on them, and
// certifies the result on the whole problem.
type workingSet struct {
	*Model
	ctx    context.Context
	state  *solvers.State
	report func(solvers.Report)

	answer   kernel.Vector
	x, z     []float64 // the entries of answer, and Ax
	evidence Evidence
	best     Evidence // the least objective and accuracy of this run
	idle     int      // iterations that have improved neither
	slow     int      // iterations that should have halved the accuracy, and have not
	spent    float64  // the work of this run's quadratics
	lambda   float64  // that of the last quadratic

	among, support []int
	candidates     []candidate
	p, nonzero     columns
	problem        quadratic
	values         []float64
	sketch         sketch
	path           [2]knot // the last two answers, the latest first
}

// knot is the answer at a level.
type knot struct {
	level float64
	x     []float64
}

func newWorkingSet(m *Model) *workingSet {
	w := &workingSet{Model: m, answer: must(m.host.NewVector(m.cols)), z: zeros(nil, m.rows), problem: quadratic{Model: m}, lambda: math.Inf(1)}
	w.x, _ = w.answer.Host()
	return w
}

// solve keeps one solver for a whole path. The driver holds only the iterate, in float64, and evaluates nothing.
func (w *workingSet) solve(ctx context.Context, options []solvers.Option) (result solvers.Result, e Evidence, err error) {
	w.ctx = ctx
	if w.solver != nil {
		err = w.solver.Reset(w.x, nil)
	} else {
		if w.dev != w.host {
			w.sweeper = w.productOn(w.dev)
		}
		w.solver, err = w.Peers.NewSolver(solvers.Problem{Forward: must(forward.Zero(w.host, w.cols))}, w, options...)
	}
	if err != nil {
		return result, e, err
	}
	w.solver.Step() // even if ctx has ended, so that the answer has its evidence
	result, err = w.solver.Run(ctx)
	result.X = slices.Clone(result.X)
	w.path = [2]knot{{w.level.Value, result.X}, w.path[0]}
	return result, w.evidence, err
}

func (w *workingSet) String() string { return string(solvers.WorkingSet) }

// Bind implements [solvers.Method].
func (w *workingSet) Bind(s *solvers.State) (solvers.Stepper, error) {
	w.state, w.report, w.tolerance = s, s.Reporter(), s.Tolerance()
	return w, nil
}

// Start implements [solvers.Stepper].
func (w *workingSet) Start() {
	if w.solver == nil { // on a path, the last answer is in place with its loss
		kernel.Copy(w.host, w.answer, w.state.X())
		if w.Weights != nil || w.NonNegative || w.level.Ball {
			w.project(w.x)
		}
		// A start that is no better than 0 is of no use. Far out, the logistic loss has no curvature to steer by, and nothing
		// would bring dependent free columns back.
		if !(w.evaluate() < w.nullLoss) && len(w.among) > 0 {
			clear(w.x)
			w.evaluate()
		}
	}
	w.allowance = 0
	w.evidence = w.certify(w.ctx, w.x)
	w.best, w.idle, w.slow, w.spent = w.evidence, 0, 0, 0
	if w.level.Ball { // the search for the multiplier may begin above the objective of the start
		w.best.Objective = math.Inf(1)
	}
	w.reviewRoute()
	w.problem.credit -= w.problem.credit / 4 // a factor may serve many levels, so some of the credit for one lasts
}

// evaluate makes the support of x the working set, and returns the objective.
func (w *workingSet) evaluate() float64 {
	w.among = w.among[:0]
	for j, x := range w.x {
		if x != 0 {
			w.among = append(w.among, j)
		}
	}
	w.p = w.source.fetch(w.among, w.p)
	w.predict(w.z)
	w.loss.at(&w.point, w.z)
	return w.objective(w.point.value, w.x, w.among)
}

// iterate improves the answer and certifies it. It reports whether the quadratic was solved.
func (w *workingSet) iterate() (solved bool) {
	before, complete := w.evidence.Accuracy, true
	solved = w.adoptRefit()
	if !solved {
		var lambda float64
		lambda, complete = w.choose()
		solved = w.improve(lambda, complete)
	}
	w.evidence = w.certify(w.ctx, w.x)
	if (complete || !solved || w.state.Iteration() > 30) && !(w.evidence.Accuracy < before/2) {
		w.slow++
	}
	return solved
}

// reviewRoute allows QR where it is cheap and solves the problem at once, where it costs less than slow iterations have, and
// as the last resort before a stall.
func (w *workingSet) reviewRoute() {
	switch {
	case w.idle >= 3:
		w.allowance = largeQR
	case w.slow >= 4:
		w.allowance = max(w.allowance, smallQR, w.spent/4)
	case w.unpenalised() && !w.Logistic:
		w.allowance = max(w.allowance, smallQR)
	}
}

// Step implements [solvers.Stepper].
func (w *workingSet) Step() {
	solved := true
	if w.ctx.Err() == nil && (w.state.Iteration() > 1 || !(w.evidence.Accuracy <= w.state.Tolerance())) {
		solved = w.iterate()
	}
	e := w.evidence
	w.idle++
	if e.Accuracy < 0.9*w.best.Accuracy || e.Objective < w.best.Objective-32*e.rounding {
		w.idle, w.best.Accuracy, w.best.Objective = 0, min(e.Accuracy, w.best.Accuracy), min(e.Objective, w.best.Objective)
	}
	if w.idle > 1 || !solved && w.ctx.Err() == nil {
		w.retireSketch()
	}
	w.reviewRoute()
	w.report(solvers.Report{
		X: w.answer, Residual: e.Residual, Accuracy: e.Accuracy, Step: 1, Evaluations: 1,
		Stalled: w.ctx.Err() == nil && (solved && w.idle >= 6 || w.idle >= 12),
	})
}
