package problems

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/problems/internal/transport"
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
	p, err := transport.FromMatrix(period, c.dev, cost, supply, demand)
	if err != nil {
		return Plan{}, err
	}
	posed, err := p.Pose(c.method)
	if err == nil {
		err = tooLate(ctx, posed.Edges)
	}
	if err != nil {
		return Plan{}, err
	}
	c.method = posed.Method
	result, err := c.solve(ctx, posed.Problem, posed.Defaults...)
	if err != nil {
		return Plan{Result: result}, err
	}
	matrix, e := posed.Method.Conclude(&result)
	potentials, sources := posed.Method.Potentials(), len(supply)
	result.Dual, result.Accuracy = slices.Clone(potentials), e.Accuracy()
	floats.Scale(-1, result.Dual)
	return Plan{
		Result: result, Matrix: matrix, Cost: e.Cost, Infeasibility: e.Infeasibility, Gap: e.Gap,
		SupplyPotentials: potentials[:sources:sources], DemandPotentials: potentials[sources:],
	}, nil
}
