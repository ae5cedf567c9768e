package glm

import (
	"context"
	"math"
)

// quadratic is the problem on a few columns, with the loss replaced by its second-order expansion at x₀:
//
//	minimise  −⟨g, δ⟩ + ½‖Pδ‖² − ½⟨means, δ⟩² + (L2/2)‖δ‖² + Σ strengths[k]·|x[k]|,  where δ = x − x₀.
//
// P is the columns times the roots of the loss's second derivatives, and the means account for the intercept without
// making P dense. Since g comes from the caller's data, an error in P or in this solve only slows the next one.
type quadratic struct {
	*Model
	ids []int // the columns' numbers in A
	p   columns

	x, x0, g, strengths []float64
	means               []float64
	lambda              float64
	// diagonal is that of the Hessian, and units its inverse root, by which columns of any scale compare.
	diagonal, units []float64
	inert           []bool // the column is constant, so the intercept does its work

	u    []float64 // Pδ
	mean float64   // ⟨means, δ⟩
	// level is the unit vector along which the intercept moves the weighted predictions.
	level []float64
	mass  float64 // its length before it was made one
	noise float64 // the violation that rounding alone can cause

	// direct says to solve by QR (direct.go), which needs slopes from aimAt.
	direct bool
	active activeSet
	length float64 // of the residual that aimAt was given

	spent   int // work since the quadratic was posed
	credit  int // work of the iterative steps since the last exact one
	stamina int // how often the limits of a solve have been doubled
	face    face
	factor  factor

	reweighed    columns
	ones, shifts []float64
	bracket      [3][]float64
}

// pose expands the loss e at x on the columns p, whose products with the residual are g.
func (q *quadratic) pose(ids []int, p columns, x, g []float64, e *evaluation) {
	n := len(ids)
	q.ids, q.p, q.spent = ids, p, 0
	q.x, q.x0, q.g = gather(q.x, x, ids), gather(q.x0, x, ids), append(q.g[:0], g...)
	q.strengths, q.units, q.means = resize(q.strengths, n), resize(q.units, n), zeros(q.means, n)
	q.diagonal, q.inert = gather(q.diagonal, q.squares, ids), append(q.inert[:0], make([]bool, n)...)
	q.u, q.mean = zeros(q.u, q.rows), 0
	q.weigh(e.root)
	reach, rounding := 0.0, 4*epsilon
	if e.root != nil {
		rounding *= math.Sqrt(q.rowDot(e.root, e.root) / float64(q.samples))
	}
	for k, j := range ids {
		curvature := q.diagonal[k] - q.means[k]*q.means[k]
		q.inert[k] = q.shifts[k] != 0 && curvature <= square(rounding*q.sizes[j])
		if q.inert[k] {
			q.x[k], q.x0[k], q.g[k] = 0, 0, 0
		}
		q.diagonal[k] = max(curvature, 16*epsilon*q.diagonal[k], leastSquares) + q.L2
		q.units[k] = 1 / math.Sqrt(q.diagonal[k])
		q.g[k] -= q.L2 * q.x[k]
		reach = max(reach, math.Abs(q.x[k])/q.units[k])
	}
	q.noise = epsilon * (reach + math.Sqrt(e.value))
}

func square(x float64) float64 { return x * x }

// weigh applies the second derivatives to P, and finds the means. A column that is mostly its mean would lose its
// digits to implicit centring, so it is shifted in a copy.
func (q *quadratic) weigh(root []float64) {
	rows, copied := float64(q.samples), root != nil
	q.shifts = zeros(q.shifts, len(q.ids))
	if q.Intercept {
		for k, j := range q.ids {
			q.means[k] = q.sums[j] / math.Sqrt(rows)
			if square(q.means[k]) > (1-1e-4)*q.squares[j] {
				q.shifts[k], copied = q.sums[j]/rows, true
			}
		}
	}
	if root != nil {
		q.factor.clear()
		q.credit, q.qr.ids = 0, q.qr.ids[:0]
	} else if q.Intercept && q.ones == nil {
		q.ones = ones(q.rows)
	}
	if root == nil {
		root = q.ones
	}
	if copied {
		q.reweighed = q.p.reweigh(root, q.shifts, q.diagonal, q.reweighed)
		q.p = q.reweighed
	}
	if q.Intercept {
		q.level, q.mass = zeros(q.level, q.rows), math.Sqrt(q.rowDot(root, root))
		q.blend(q.level, 1/q.mass, root, 0)
		if copied {
			q.p.dots(q.means, q.level)
		}
	}
}

// aimAt makes g that of a residual, to the last digit. It sets raw to the residual's products with p, which are the
// columns as A has them, and returns its sum.
func (q *quadratic) aimAt(p columns, residual, raw []float64) (sum float64) {
	sum, q.length = q.accurateDots(raw, q.ids, p, residual), math.Sqrt(q.rowDot(residual, residual))
	for k := range q.ids {
		q.g[k] = raw[k] - q.L2*q.x0[k]
		if q.Intercept {
			q.g[k] -= sum * (q.shifts[k] + q.means[k]/q.mass)
		}
		if q.inert[k] {
			q.x0[k], q.g[k] = 0, 0
		}
	}
	q.noise = 0
	return sum
}

func (q *quadratic) setLambda(lambda float64) {
	q.lambda = lambda
	for k, j := range q.ids {
		q.strengths[k] = q.strength(j, lambda)
		if q.inert[k] {
			q.strengths[k] = math.Inf(1)
		}
	}
}

// slope returns the negative derivative of the smooth part in x[k], given ⟨pₖ, u⟩.
func (q *quadratic) slope(k int, dot float64) float64 {
	return q.g[k] - (dot - q.means[k]*q.mean) - q.L2*(q.x[k]-q.x0[k])
}

// initialViolation is the largest at x₀.
func (q *quadratic) initialViolation() (worst float64) {
	for k, x := range q.x0 {
		worst = max(worst, math.Abs(q.violation(x, q.g[k], q.strengths[k]))*q.units[k])
	}
	return worst
}

// goal says when a solve may end: at the violation tight, or at loose once it has done the given work.
type goal struct {
	tight, loose float64
	patience     int
	// rival, unless it is 0, is the work of a direct solve that can take over.
	rival float64
}

// maxPasses bounds a solve, in passes over its columns, so that the driver gets its turn.
const maxPasses = 3000

// solve alternates coordinate descent, which finds the signs, with Newton steps that keep them. It reports whether it
// has reached the goal.
func (q *quadratic) solve(ctx context.Context, g goal) bool {
	if q.direct {
		return q.solveDirectly(ctx)
	}
	budget := math.Ldexp(maxPasses*float64(q.p.work()), q.stamina)
	if 0 < g.rival && g.rival <= largeQR {
		budget = min(budget, g.rival)
	}
	g.tight = max(g.tight, q.noise)
	g.loose = max(g.loose, g.tight)
	for limit := q.spent + int(budget); ; {
		worst, changes, support := q.descend()
		target := g.tight
		if q.spent >= g.patience {
			target = g.loose
		}
		if worst <= target {
			return true
		}
		if ctx.Err() != nil || q.spent >= limit || math.IsNaN(worst) {
			return false
		}
		// While many signs change, conjugate gradients would polish the wrong face.
		if support > 0 && (16*changes <= support || q.credit >= q.exactCost(support, support, 0)) {
			q.newton(ctx, target)
		}
	}
}

// descend is one pass of coordinate descent. It returns the largest violation that it met, how many signs it changed,
// and how many coefficients are not 0.
func (q *quadratic) descend() (worst float64, changes, support int) {
	for k, old := range q.x {
		q.checkpoint()
		slope, strength := q.slope(k, q.p.dot(k, q.u)), q.strengths[k]
		if old == 0 && !(q.pull(slope) > strength) {
			continue
		}
		inverse := q.units[k] * q.units[k]
		x := old + (slope-math.Copysign(strength, old))*inverse
		if old == 0 || (x > 0) != (old > 0) {
			x = q.shrink(old*q.diagonal[k]+slope, strength) * inverse
			if q.walled(k) {
				changes++
			}
		}
		if x != 0 {
			support++
		}
		if x != old {
			q.x[k], q.mean = x, q.mean+q.means[k]*(x-old)
			q.p.add(q.u, k, x-old)
			worst = max(worst, math.Abs(x-old)*q.diagonal[k]*q.units[k])
		}
	}
	q.charge(3 * q.p.work())
	return worst, changes, support
}

func (q *quadratic) charge(work int) { q.spent, q.credit = q.spent+work, q.credit+work }

// moveTo sets x, and what depends on it.
func (q *quadratic) moveTo(x []float64) {
	q.face.step = resize(q.face.step, len(x))
	for k := range x {
		q.x[k], q.face.step[k] = x[k], x[k]-q.x0[k]
	}
	q.p.combine(q.u, q.face.step)
	q.mean = q.dot(q.means, q.face.step)
}

// subtractStep takes the step that has been found from a residual with the given sum, as the expansion predicts. That
// uses up u. It returns the norm of the change.
func (q *quadratic) subtractStep(residual []float64, sum float64) float64 {
	if q.Intercept {
		q.blend(q.u, sum/q.mass-q.rowDot(q.level, q.u), q.level, 1)
	}
	if root := q.point.root; root != nil {
		q.Float64.Multiply(q.u, root, q.u, nil, 1, 0)
	}
	q.blend(residual, -1, q.u, 1)
	return math.Sqrt(q.rowDot(q.u, q.u))
}
