package workset

import (
	"context"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/num/rules"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems/internal/glm/design"
	"github.com/resolvent/resolvent/problems/internal/glm/loss"
	"github.com/resolvent/resolvent/solvers"
)

// Method is solvers.WorkingSet. An iteration chooses columns, solves the quadratic on them, and certifies the result on
// the whole problem.
type Method struct {
	parts
	problem   *Problem
	certifier Certifier
	facts     loss.Facts
	damped    loss.Damped // or nil

	ctx    context.Context
	state  *solvers.State
	report func(solvers.Report)

	answer   kernel.Vector
	x, z     []float64 // the entries of answer, and Ax
	evidence Evidence
	best     Evidence    // the least objective and accuracy of this run
	stall    rules.Stall // when one of them last improved
	slow     int         // iterations that should have halved the accuracy, and have not
	taken    float64     // the share of the last step, or 0 before the first
	spent    float64     // the work of this run's quadratics
	lambda   float64     // that of the last quadratic
	qrBudget float64     // see Effort

	among, support []int
	candidates     []candidate
	p, nonzero     design.Columns
	sub            quadratic
	values         []float64
	sketch         sketch
	path           [2]knot // the last two answers, the latest first
	resumed        bool    // the next run starts from the latest, whose loss is in place
}

// knot is the answer at a level.
type knot struct {
	level float64
	x     []float64
}

// NewMethod returns the method for a problem. It must be bound on the host of A.
func NewMethod(p *Problem, c Certifier) *Method {
	w := &Method{parts: p.parts(), problem: p, certifier: c, facts: p.Loss.Facts(), z: p.Z, sub: p.newQuadratic()}
	w.damped, _ = p.Loss.(loss.Damped)
	w.answer = design.Must(p.A.Host.NewVector(p.A.Cols))
	w.x, _ = w.answer.Host()
	return w
}

// Watch gives the method the context that ends its solves. It comes before a solver is made.
func (w *Method) Watch(ctx context.Context) { w.ctx = ctx }

// Resume starts the solver from its last answer, for the next level of a path.
func (w *Method) Resume(solver *solvers.Solver) error {
	w.resumed = true
	defer func() { w.resumed = false }()
	return solver.Reset(w.x, nil)
}

// Run runs a solver of this method to its end. The caller may keep the result.
func (w *Method) Run(solver *solvers.Solver) (solvers.Result, Evidence, error) {
	solver.Step() // even if the context has ended, so that the answer has its evidence
	result, err := solver.Run(w.ctx)
	result.X = slices.Clone(result.X)
	w.path = [2]knot{{w.penalty.Level.Value, result.X}, w.path[0]}
	return result, w.evidence, err
}

func (w *Method) String() string { return string(solvers.WorkingSet) }

// Bind implements [solvers.Method].
func (w *Method) Bind(s *solvers.State) (solvers.Stepper, error) {
	w.state, w.report = s, s.Reporter()
	return w, nil
}

// Start implements [solvers.Stepper].
func (w *Method) Start() {
	if !w.resumed {
		w.lambda, w.path = math.Inf(1), [2]knot{}
		kernel.Copy(w.a.Host, w.answer, w.state.X())
		if w.penalty.Weights != nil || w.penalty.NonNegative || w.penalty.Level.Ball {
			w.penalty.Prox(w.x, 0)
		}
		// A start that is no better than 0 is of no use. Far out, a loss may have no curvature to steer by, and nothing
		// would bring dependent free columns back.
		objective := w.evaluate()
		if !(objective < w.problem.NullLoss) && len(w.among) > 0 {
			clear(w.x)
			w.evaluate()
		}
	}
	w.qrBudget = 0
	w.certify()
	w.best, w.stall, w.slow, w.taken, w.spent = w.evidence, rules.Stall{}, 0, 0, 0
	if w.penalty.Level.Ball { // the search for the multiplier may begin above the objective of the start
		w.best.Objective = math.Inf(1)
	}
	w.reviewRoute()
	w.sub.sinceExact -= w.sub.sinceExact / 4 // a factor may serve many levels, so work towards one goes on counting
}

func (w *Method) certify() {
	w.evidence = w.certifier.Certify(w.ctx, w.x, Effort{w.state.Tolerance(), w.qrBudget, w.lambda})
}

// idle counts the iterations that have improved neither the objective nor the accuracy.
func (w *Method) idle() int { return w.state.Iteration() - w.stall.ImprovedAt }

// evaluate makes the support of x the working set, and returns the objective.
func (w *Method) evaluate() float64 {
	w.among = w.among[:0]
	for j, x := range w.x {
		if x != 0 {
			w.among = append(w.among, j)
		}
	}
	w.p = w.a.Fetch(w.among, w.p)
	w.predict()
	return w.penalty.Objective(w.point.Value, w.x, w.among)
}

// iterate improves the answer and certifies it. It reports whether the quadratic was solved.
func (w *Method) iterate() (solved bool) {
	before, complete := w.evidence.Accuracy, true
	solved = w.adoptRefit()
	if !solved {
		var lambda float64
		lambda, complete = w.choose()
		solved = w.improve(lambda, complete)
	}
	w.certify()
	due := !solved || w.damped == nil && (complete || w.state.Iteration() > 30)
	if due && !(w.evidence.Accuracy < before/2) {
		w.slow++
	}
	return solved
}

// reviewRoute allows QR where it is cheap and solves the problem at once, where it costs less than slow iterations have, and
// as the last resort before a stall.
func (w *Method) reviewRoute() {
	switch {
	case w.idle() >= 3:
		w.qrBudget = largeQR
	case w.slow >= 4:
		w.qrBudget = max(w.qrBudget, smallQR, w.spent/4)
	case w.penalty.Vanishes() && w.facts.Quadratic:
		w.qrBudget = max(w.qrBudget, smallQR)
	}
}

// Step implements [solvers.Stepper].
func (w *Method) Step() {
	solved := true
	if w.ctx.Err() == nil && (w.state.Iteration() > 1 || !(w.evidence.Accuracy <= w.state.Tolerance())) {
		solved = w.iterate()
	}
	e, n := w.evidence, w.state.Iteration()
	w.stall.Note(n, &w.best.Accuracy, e.Accuracy)
	if w.idle() == 0 || e.Objective < w.best.Objective-32*e.Rounding {
		w.stall.ImprovedAt, w.best.Accuracy, w.best.Objective = n, min(e.Accuracy, w.best.Accuracy), min(e.Objective, w.best.Objective)
	}
	if w.idle() > 1 || !solved && w.ctx.Err() == nil {
		w.retireSketch()
	}
	w.reviewRoute()
	w.report(solvers.Report{
		X: w.answer, Residual: e.Residual, Accuracy: e.Accuracy, Step: 1, Evaluations: 1,
		Stalled: w.ctx.Err() == nil && (solved && w.idle() >= 6 || w.idle() >= 12),
	})
}
