package glm

import (
	"context"
	"math"
)

// refinement finds a dual point that meets the constraints of some columns as they are. Scaling the residual cannot
// do that for a column without a penalty, and loses too much for one whose penalty is faint.
//
// It refits the coefficients of those columns, and subtracts each step from the dual point itself, with correlations
// that are rounded once. So the size of x has no bearing on how nearly the constraints hold.
type refinement struct {
	*Model
	among   []int
	p       columns
	problem quadratic

	dual     []float64
	x, g     []float64 // the refitted coefficients, and the columns' correlations with the dual point
	feasible bool      // to rounding
	hard     bool      // iterations have failed on these columns
}

// feasibleWithin bounds the norm of the violations of the constraints, each over ‖aⱼ‖·‖θ‖. Rounding θ can cause a quarter
// of it in one column, and usually causes less in all together.
const feasibleWithin = 2 * epsilon

func (m *Model) newRefinement(accept func(weight float64) bool) *refinement {
	return &refinement{Model: m, among: m.columnsWhere(accept), problem: quadratic{Model: m}}
}

// usableColumns returns the refinement on all columns that are not held at 0.
func (m *Model) usableColumns() *refinement {
	if m.usable == nil {
		m.usable = m.newRefinement(func(w float64) bool { return !math.IsInf(w, 1) })
	}
	return m.usable
}

func (m *Model) columnsWhere(accept func(weight float64) bool) (among []int) {
	for j := range m.cols {
		if accept(m.weight(j)) {
			among = append(among, j)
		}
	}
	return among
}

func (f *refinement) columns() columns {
	if f.p == nil {
		f.g, f.dual = resize(f.g, len(f.among)), resize(f.dual, f.rows)
		f.p = f.source.fetch(f.among, nil)
	}
	return f.p
}

// findDual reports whether it has found a feasible dual point, from the residual at x.
func (f *refinement) findDual(ctx context.Context, x []float64, lambda float64) bool {
	if f.interrupted(ctx) {
		return false
	}
	q, cost := &f.problem, f.qrCost(len(f.among))
	q.pose(f.among, f.columns(), x, f.g, &f.point)
	q.setLambda(lambda)
	q.direct = cost <= max(smallQR, f.allowance) || f.hard
	feasible := f.refine(ctx, x)
	if feasible || q.direct || cost > largeQR || f.exhausted() {
		return feasible
	}
	q.direct, f.hard = true, true
	return f.refine(ctx, x)
}

// exhausted reports whether the columns leave so little of the residual that 0 is as good a dual point as any.
func (f *refinement) exhausted() bool {
	return f.L2 == 0 && !f.problem.hasL1() && f.rowDot(f.dual, f.dual) < 1e-12*f.rowDot(f.point.residual, f.point.residual)
}

// refine goes on while the violation falls. After a direct solve the step must have died away too, since that shows
// what nearly parallel columns hide from the correlations.
func (f *refinement) refine(ctx context.Context, x []float64) bool {
	q := &f.problem
	copy(f.dual, f.point.residual)
	f.x = gather(f.x, x, f.among)
	least, first, last := math.Inf(1), 0.0, math.Inf(1)
	for round, idle := 0, 0; ctx.Err() == nil && !f.exhausted(); round++ {
		copy(q.x0, f.x)
		sum := q.aimAt(f.p, f.dual, f.g)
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
			return q.direct && f.L2 > 0 // an l2 term puts a price on a violation, and gap counts it
		}
		f.step(ctx)
		last = q.subtractStep(f.dual, sum)
		if round == 0 {
			first = last
		}
		if loss, ok := f.loss.(*logistic); ok {
			loss.confine(f.dual, &f.point)
		}
	}
	return false
}

// violationAt returns the norm of the violations, each per unit of its column's norm, given the sum of the dual point.
// The largest alone would overlook a weak direction that is spread over many columns.
func (f *refinement) violationAt(sum float64) (norm float64) {
	if f.Intercept {
		norm = math.Abs(sum) / math.Sqrt(float64(f.samples))
	}
	for k, j := range f.among {
		if f.problem.inert[k] {
			f.x[k] = 0
		}
		norm = math.Hypot(norm, f.violation(f.x[k], f.g[k]-f.L2*f.x[k], f.strength(j, f.problem.lambda))/f.sizes[j])
	}
	return norm
}

// step solves the quadratic and adds its step to the coefficients.
func (f *refinement) step(ctx context.Context) {
	q := &f.problem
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
		if q.walled(k) {
			size = min(math.Abs(f.x[k])/q.units[k], limit)
		}
		q.x0[k] = f.x[k]
		if size == 0 || size == limit {
			q.x0[k] = math.Copysign(size*q.units[k], f.x[k])
		}
		q.noise, unit = max(q.noise, epsilon*size), min(unit, f.sizes[j]*q.units[k])
	}
	copy(q.x, q.x0)
	clear(q.u)
	q.mean = 0
	unit /= math.Sqrt(float64(len(f.among))) // the solve goes by the largest violation
	q.solve(ctx, goal{tight: feasibleWithin / 4 * unit * q.length, rival: f.qrCost(len(f.among))})
	for k := range f.x {
		f.x[k] += q.x[k] - q.x0[k]
	}
}

// gap is that of x at the dual point that has been found, given a bound on the error of the predictions.
func (f *refinement) gap(x []float64, rounding float64) float64 {
	gap := square(math.Sqrt(f.loss.gap(&f.point, f.dual, 1)) + rounding)
	// A penalty may be as faint as the violations that are forgiven, and yet count, on large coefficients that cancel.
	var penalty, forgiven float64
	for k, j := range f.among {
		strength := f.strength(j, f.problem.lambda)
		slope := f.g[k] - f.L2*f.x[k]
		violation := f.violation(f.x[k], slope, strength)
		if miss := x[j] - f.x[k]; f.feasible {
			gap += f.L2 / 2 * miss * miss
		} else {
			gap += f.L2 / 2 * square(miss-violation/f.L2)
		}
		if size := math.Abs(f.x[k]); size > 0 {
			penalty, forgiven = penalty+size*(strength+f.L2/2*size), forgiven+size*math.Abs(violation)
		}
		subgradient := math.Copysign(strength, f.x[k])
		if f.x[k] == 0 {
			subgradient = slope - violation
		}
		if x[j] != 0 {
			gap += math.Abs(strength*math.Abs(x[j]) - x[j]*subgradient)
		}
	}
	return gap + min(penalty, forgiven)
}
