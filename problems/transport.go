package problems

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems/internal/transport"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// Plan is the answer to a transport problem. Its Accuracy is the larger of Gap and the worst error of a row or
// column sum, relative to that node's own mass. X holds the entries that Matrix stores, and Dual the potentials with the
// opposite sign.
type Plan struct {
	solvers.Result
	// Matrix has the mass that each source sends to each target. It is a *sparse.CSR from the methods on a working set,
	// and otherwise a *mat.Dense.
	Matrix mat.Matrix
	// Cost is that of Matrix.
	Cost float64
	// The potentials u and v satisfy uᵢ + vⱼ ≤ cost[i, j] on every edge, so ⟨u, supply⟩ + ⟨v, demand⟩ is a lower bound
	// on the optimum, whatever the status.
	SupplyPotentials, DemandPotentials []float64
	// Infeasibility is the l1 error of the row and column sums, relative to their l1 norm.
	Infeasibility float64
	// Gap bounds the distance from Cost to the optimum, on either side. It is relative to Σ|cost|·X, and also to the part
	// of Cost that the plan decides: what is left when each row, and then each column, has lost its least cost. It is only an
	// estimate if a first-order method has stopped short.
	Gap float64
}

// Transport finds the plan X ≥ 0 of least cost ⟨cost, X⟩ whose row sums are supply and whose column sums are demand.
//
// Costs may be negative. A cost of +Inf forbids its edge, and it is an error if no plan avoids those. An entry that a
// sparse matrix leaves out is a cost of 0. The totals must agree up to the rounding of float32, and demand is scaled to
// make up that difference.
//
// [solvers.Auto] is [solvers.TransportSimplex], which works in float64 on the host; on a GPU it is
// [solvers.RestartedPrimalDual], whose plan the simplex method finishes if that is slow. A [solvers.Start] is a plan, row
// by row. The methods on a working set also take SupplyPotentials followed by DemandPotentials.
//
// The plan of a first-order method is repaired by pivots once it is near the tolerance, so that it meets the marginals.
// If ctx ends long before there is a first plan, the error is that of ctx.
func Transport(ctx context.Context, cost mat.Matrix, supply, demand []float64, options ...Option) (plan Plan, err error) {
	c, release := configure(options)
	defer release()
	period, end := grace.After(ctx)
	defer end()
	defer func() { plan.Status = statusOf(err, plan.Status) }()
	p, err := transport.New(period, c.dev, cost, supply, demand)
	if err != nil {
		return Plan{}, err
	}
	if c.name == solvers.Auto && !kernel.TraitsOf(c.dev).Offloaded {
		c.name = solvers.TransportSimplex
	}
	if c.name == solvers.TransportSimplex || c.name == solvers.TransportHalpern {
		return c.transportSparse(ctx, p)
	}
	return c.transportDense(ctx, p)
}

// transportSparse runs a method on a working set of edges.
func (c config) transportSparse(ctx context.Context, p *transport.Problem) (Plan, error) {
	if len(c.settings) > 0 {
		param, _ := c.settings[0].Value()
		return Plan{Result: solvers.Result{Status: solvers.Failed}}, fmt.Errorf("%s: there is no parameter %q; it has none", c.name, param)
	}
	dual, err := p.Dual(c.dev)
	if err != nil {
		return Plan{}, err
	}
	method := p.Method(c.name)
	c.method = method
	result, err := c.solve(ctx, dual)
	if err != nil {
		return Plan{Result: result}, err
	}
	matrix, evidence := method.Plan()
	result.X, result.Residual = matrix.RawMatrix().Data, evidence.Residual
	return newPlan(result, matrix, evidence, method.Potentials()), nil
}

// autoPatience is the number of iterations after which auto on a GPU hands its plan to the simplex method.
const autoPatience = 1000

// transportDense poses the linear program to a general method, with a variable for each edge.
func (c config) transportDense(ctx context.Context, p *transport.Problem) (Plan, error) {
	d, err := p.Dense()
	if err != nil {
		return Plan{}, err
	}
	if largest := max(floats.Max(d.Costs), -floats.Min(d.Costs), p.Total); host.Unfit(c.dev, largest) != "" {
		return Plan{}, fmt.Errorf("a cost or the total mass %s", host.Unfit(c.dev, largest))
	}
	f, err1 := forward.Constant(c.dev, d.Costs)
	marginals, err2 := linop.Marginals(c.dev, p.Sources, p.Targets)
	if err := errors.Join(err1, err2, tooLate(ctx, len(d.Costs))); err != nil {
		return Plan{}, err
	}
	run := &denseRun{Method: c.method, Dense: d, auto: c.name == solvers.Auto, multiplier: make([]float64, len(p.Masses))}
	c.method = run
	program := solvers.Problem{Forward: f, Backward: prox.NonNegative(), Coupling: marginals, Coupled: prox.Point(p.Masses)}
	result, err := c.solve(ctx, program, solvers.Start(d.Start), solvers.StopOn(run.accuracy))
	if err != nil {
		return Plan{Result: result}, err
	}
	evidence := run.conclude(&result)
	return newPlan(result, mat.NewDense(p.Sources, p.Targets, result.X), evidence, d.Potentials()), nil
}

// denseRun is a general method with the criterion of transport, which needs to know the tolerance and the iteration.
type denseRun struct {
	solvers.Method
	*transport.Dense
	state      *solvers.State
	multiplier []float64
	// decides says that the user has given no other criterion.
	auto, decides bool
}

func (r *denseRun) Bind(s *solvers.State) (solvers.Stepper, error) {
	r.state, r.Tolerance = s, s.Tolerance()
	return r.Method.Bind(s)
}

func (r *denseRun) accuracy(x, dual kernel.Vector) float64 {
	dev, plan, multiplier := r.state.Backend(), r.Costs, r.multiplier // the operator has its own copy of the costs
	dev.Download(plan, x)
	if dual.Absent() {
		multiplier = nil
	} else {
		dev.Download(multiplier, dual)
	}
	r.decides = true
	return r.Finish(plan, multiplier, r.takesOver() && r.state.Iteration() >= autoPatience).Accuracy()
}

func (r *denseRun) takesOver() bool { return r.auto && r.Tolerance > 0 }

// conclude puts the repaired plan in the result, if there is one.
func (r *denseRun) conclude(result *solvers.Result) transport.Evidence {
	if !r.decides {
		return r.Measure(result.X, result.Dual)
	}
	rescues := r.takesOver() && slices.Contains([]solvers.Status{solvers.Stalled, solvers.Diverged, solvers.NonFinite}, result.Status)
	e := r.Finish(result.X, result.Dual, rescues)
	if rescues && e.Accuracy() <= r.Tolerance {
		result.Status = solvers.Converged
	}
	return e
}

func newPlan(result solvers.Result, matrix mat.Matrix, e transport.Evidence, potentials []float64) Plan {
	sources, _ := matrix.Dims()
	result.Dual, result.Accuracy = slices.Clone(potentials), e.Accuracy()
	floats.Scale(-1, result.Dual)
	return Plan{
		Result: result, Matrix: matrix, Cost: e.Cost, Infeasibility: e.Infeasibility, Gap: e.Gap,
		SupplyPotentials: potentials[:sources:sources], DemandPotentials: potentials[sources:],
	}
}
