package workset

import (
	"context"
	"math"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
)

// Refinement finds a dual point that meets the constraints of some columns as they are. Scaling the residual cannot
// do that for a column without a penalty, and loses too much for one whose penalty is faint.
//
// It refits the coefficients of those columns, and subtracts each step from the dual point itself, with correlations
// that are rounded once. So the size of x has no bearing on how nearly the constraints hold.
type Refinement struct {
	parts
	among []int
	p     design.Columns
	sub   quadratic

	dual     []float64
	x, g     []float64 // the refitted coefficients, and the columns' correlations with the dual point
	feasible bool      // to rounding
	hard     bool      // iterations have failed on these columns
}

// feasibleWithin bounds the norm of the violations of the constraints, each over ‖aⱼ‖·‖θ‖. Rounding θ can cause a quarter
// of it in one column, and usually causes less in all together.
const feasibleWithin = 2 * epsilon

// NewRefinement returns the refinement on some columns.
func NewRefinement(p *Problem, among []int) *Refinement {
	return &Refinement{parts: p.parts(), among: among, sub: p.newQuadratic()}
}

// Dual returns the point that FindDual has found.
func (f *Refinement) Dual() []float64 { return f.dual }

// Evaluate sets the loss at x, whose support is among the columns, from predictions that are rounded once. It returns a
// bound on the norm of the error that is left in them.
func (f *Refinement) Evaluate(x []float64) (rounding float64) {
	z, mean := f.a.AccurateProduct(x, f.among, f.columns())
	f.point.Offset = mean
	f.loss.Evaluate(f.point, z)
	f.point.Offset = 0
	return epsilon * (math.Sqrt(f.a.RowDot(z, z)) + math.Sqrt(2*f.point.Value))
}

func (f *Refinement) columns() design.Columns {
	if f.p == nil {
		f.g, f.dual = design.Resize(f.g, len(f.among)), design.Resize(f.dual, f.a.Rows)
		f.p = f.a.Fetch(f.among, nil)
	}
	return f.p
}

// FindDual reports whether it has found a feasible dual point, from the residual at x. qrBudget is that of [Effort].
func (f *Refinement) FindDual(ctx context.Context, x []float64, lambda, qrBudget float64) bool {
	if f.a.Interrupted(ctx) {
		return false
	}
	q, cost := &f.sub, qrCost(f.a, f.penalty, len(f.among))
	q.pose(f.among, f.columns(), x, f.g, f.point.Value, f.loss.Curvature(f.point))
	q.setLambda(lambda)
	q.direct = cost <= max(smallQR, qrBudget) || f.hard
	feasible := f.refine(ctx, x)
	if feasible || q.direct || cost > largeQR || f.exhausted() {
		return feasible
	}
	q.direct, f.hard = true, true
	return f.refine(ctx, x)
}

// exhausted reports whether the columns leave so little of the residual that 0 is as good a dual point as any.
func (f *Refinement) exhausted() bool {
	return f.penalty.L2 == 0 && !f.sub.hasL1() && f.a.RowDot(f.dual, f.dual) < 1e-12*f.a.RowDot(f.point.Residual, f.point.Residual)
}

// refine goes on while the violation falls. After a direct solve the step must have died away too, since that shows
// what nearly parallel columns hide from the correlations.
func (f *Refinement) refine(ctx context.Context, x []float64) bool {
	q := &f.sub
	copy(f.dual, f.point.Residual)
	f.x = design.Gather(f.x, x, f.among)
	least, first, last := math.Inf(1), 0.0, math.Inf(1)
	for round, idle := 0, 0; ctx.Err() == nil && !f.exhausted(); round++ {
		copy(q.x0, f.x)
		sum := q.setResidual(f.p, f.dual, f.g)
		violation := f.violationAt(sum)
		settled := !q.direct || last <= max(first/1024, 64*epsilon*q.length)
		f.feasible = violation <= feasibleWithin*q.length
		if f.feasible && settled {
			return true
		}
		idle++
		if violation < least/2 {
			least, idle = violation, 0
		}
		if idle == 3 {
			return q.direct && f.penalty.L2 > 0 // an l2 term puts a price on a violation, and Gap counts it
		}
		f.step(ctx)
		last = q.subtractStep(f.dual, sum)
		if round == 0 {
			first = last
		}
		f.loss.Confine(f.dual, f.point)
	}
	return false
}

// violationAt returns the norm of the violations, each per unit of its column's norm, given the sum of the dual point.
// The largest alone would overlook a weak direction that is spread over many columns.
func (f *Refinement) violationAt(sum float64) (norm float64) {
	if f.a.Centred {
		norm = math.Abs(sum) / math.Sqrt(float64(f.a.Samples))
	}
	for k, j := range f.among {
		if f.sub.constant[k] {
			f.x[k] = 0
		}
		norm = math.Hypot(norm, f.penalty.Violation(f.x[k], f.g[k]-f.penalty.L2*f.x[k], f.penalty.Strength(j, f.sub.lambda))/f.a.Sizes[j])
	}
	return norm
}

// step solves the quadratic and adds its step to the coefficients.
func (f *Refinement) step(ctx context.Context) {
	q := &f.sub
	if q.direct {
		q.solveDirectly(ctx)
		copy(f.x, q.x)
		return
	}
	// Iterations would lose a step that is below the rounding of x. Only the signs of x matter, so it is made small.
	limit, unit := 0x1p32*q.initialViolation(), math.Inf(1)
	q.noise = 0x1p-72 * limit
	for k, j := range f.among {
		size := 0.0
		if q.kinked(k) {
			size = min(math.Abs(f.x[k])/q.units[k], limit)
		}
		q.x0[k] = f.x[k]
		if size == 0 || size == limit {
			q.x0[k] = math.Copysign(size*q.units[k], f.x[k])
		}
		q.noise, unit = max(q.noise, epsilon*size), min(unit, f.a.Sizes[j]*q.units[k])
	}
	copy(q.x, q.x0)
	clear(q.u)
	q.mean = 0
	unit /= math.Sqrt(float64(len(f.among))) // the solve goes by the largest violation
	q.solve(ctx, goal{tight: feasibleWithin / 4 * unit * q.length, directWork: qrCost(f.a, f.penalty, len(f.among))})
	for k := range f.x {
		f.x[k] += q.x[k] - q.x0[k]
	}
}

// Gap is that of x at the dual point that has been found, given a bound on the error of the predictions.
func (f *Refinement) Gap(x []float64, rounding float64) float64 {
	gap := square(math.Sqrt(f.loss.Gap(f.point, f.dual, 1)) + rounding)
	// A penalty may be as faint as the violations that are forgiven, and yet count, on large coefficients that cancel.
	var value, forgiven float64
	for k, j := range f.among {
		strength := f.penalty.Strength(j, f.sub.lambda)
		slope := f.g[k] - f.penalty.L2*f.x[k]
		violation := f.penalty.Violation(f.x[k], slope, strength)
		if miss := x[j] - f.x[k]; f.feasible {
			gap += f.penalty.L2 / 2 * miss * miss
		} else {
			gap += f.penalty.L2 / 2 * square(miss-violation/f.penalty.L2)
		}
		if size := math.Abs(f.x[k]); size > 0 {
			value, forgiven = value+size*(strength+f.penalty.L2/2*size), forgiven+size*math.Abs(violation)
		}
		subgradient := math.Copysign(strength, f.x[k])
		if f.x[k] == 0 {
			subgradient = slope - violation
		}
		if x[j] != 0 {
			gap += math.Abs(strength*math.Abs(x[j]) - x[j]*subgradient)
		}
	}
	return gap + min(value, forgiven)
}
