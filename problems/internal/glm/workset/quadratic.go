package workset

import (
	"context"
	"math"
	"slices"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
	"github.com/resolvent/resolvent/problems/internal/glm/penalty"
)

// quadratic is the problem on a few columns, with the loss replaced by its second-order expansion at x₀:
//
//	minimise  −⟨g, δ⟩ + ½‖Pδ‖² − ½⟨means, δ⟩² + (L2/2)‖δ‖² + Σ strengths[k]·|x[k]|,  where δ = x − x₀.
//
// P is the columns times the roots of the loss's second derivatives, and the means account for the intercept without
// making P dense. Since g comes from the caller's data, an error in P or in this solve only slows the next one.
type quadratic struct {
	a       *design.Matrix
	penalty *penalty.Penalty
	qr      *qr // shared by all quadratics of a problem

	ids  []int // the columns' numbers in A
	p    design.Columns
	root []float64 // of the second derivatives, or nil if all are 1

	x, x0, g, strengths []float64
	means               []float64
	lambda              float64
	// diagonal is that of the Hessian, and units its inverse root, by which columns of any scale compare.
	diagonal, units []float64
	constant        []bool // the column is constant, so the intercept does its work

	u    []float64 // Pδ
	mean float64   // ⟨means, δ⟩
	// axis is the unit vector along which the intercept moves the weighted predictions.
	axis     []float64
	axisNorm float64 // its length before it was made one
	noise    float64 // the violation that rounding alone can cause

	// direct says to solve by QR (direct.go), which needs slopes from setResidual.
	direct bool
	active activeSet
	length float64 // of the residual that setResidual was given

	spent      int // work since the quadratic was posed
	sinceExact int // work of the iterative steps since the last exact one
	doublings  int // how often the limits of a solve have been doubled
	face       face
	factor     factor

	reweighed    design.Columns
	ones, shifts []float64
	bracket      [3][]float64
}

// pose expands a loss at x on the columns p, whose products with the residual are g. The loss has that value there, and
// root is its [loss.Loss.Curvature].
func (q *quadratic) pose(ids []int, p design.Columns, x, g []float64, value float64, root []float64) {
	n := len(ids)
	q.ids, q.p, q.root, q.spent = ids, p, root, 0
	q.x, q.x0, q.g = design.Gather(q.x, x, ids), design.Gather(q.x0, x, ids), append(q.g[:0], g...)
	q.strengths, q.units, q.means = design.Resize(q.strengths, n), design.Resize(q.units, n), design.Zeros(q.means, n)
	q.diagonal, q.constant = design.Gather(q.diagonal, q.a.Squares, ids), slices.Grow(q.constant[:0], n)[:n]
	q.u, q.mean = design.Zeros(q.u, q.a.Rows), 0
	q.weigh(root)
	terms, rounding := 0.0, 4*epsilon
	if root != nil {
		rounding *= math.Sqrt(q.a.RowDot(root, root) / float64(q.a.Samples))
	}
	for k, j := range ids {
		curvature := q.diagonal[k] - q.means[k]*q.means[k]
		q.constant[k] = q.shifts[k] != 0 && curvature <= square(rounding*q.a.Sizes[j])
		if q.constant[k] {
			q.x[k], q.x0[k], q.g[k] = 0, 0, 0
		}
		q.diagonal[k] = max(curvature, 16*epsilon*q.diagonal[k], design.Underflow) + q.penalty.L2
		q.units[k] = 1 / math.Sqrt(q.diagonal[k])
		q.g[k] -= q.penalty.L2 * q.x[k]
		terms = max(terms, math.Abs(q.x[k])/q.units[k])
	}
	q.noise = epsilon * (terms + math.Sqrt(value))
}

func square(x float64) float64 { return x * x }

// weigh applies the second derivatives to P, and finds the means. A column that is mostly its mean would lose its
// digits to implicit centring, so it is shifted in a copy.
func (q *quadratic) weigh(root []float64) {
	rows, copied := float64(q.a.Samples), root != nil
	q.shifts = design.Zeros(q.shifts, len(q.ids))
	if q.a.Centred {
		for k, j := range q.ids {
			q.means[k] = q.a.Sums[j] / math.Sqrt(rows)
			if square(q.means[k]) > (1-1e-4)*q.a.Squares[j] {
				q.shifts[k], copied = q.a.Sums[j]/rows, true
			}
		}
	}
	if root != nil {
		q.factor.clear()
		q.sinceExact, q.qr.ids = 0, q.qr.ids[:0]
	} else if q.a.Centred && q.ones == nil {
		q.ones = design.Ones(q.a.Rows)
	}
	if root == nil {
		root = q.ones
	}
	if copied {
		q.reweighed = q.p.Reweigh(root, q.shifts, q.diagonal, q.reweighed)
		q.p = q.reweighed
	}
	if q.a.Centred {
		q.axis, q.axisNorm = design.Zeros(q.axis, q.a.Rows), math.Sqrt(q.a.RowDot(root, root))
		q.a.Blend(q.axis, 1/q.axisNorm, root, 0)
		if copied {
			q.p.Dots(q.means, q.axis)
		}
	}
}

// setResidual makes g that of a residual, to the last digit. It sets raw to the residual's products with p, which are the
// columns as A has them, and returns its sum.
func (q *quadratic) setResidual(p design.Columns, residual, raw []float64) (sum float64) {
	sum, q.length = q.a.AccurateDots(raw, q.ids, p, residual), math.Sqrt(q.a.RowDot(residual, residual))
	for k := range q.ids {
		q.g[k] = raw[k] - q.penalty.L2*q.x0[k]
		if q.a.Centred {
			q.g[k] -= sum * (q.shifts[k] + q.means[k]/q.axisNorm)
		}
		if q.constant[k] {
			q.x0[k], q.g[k] = 0, 0
		}
	}
	q.noise = 0
	return sum
}

func (q *quadratic) setLambda(lambda float64) {
	q.lambda = lambda
	for k, j := range q.ids {
		q.strengths[k] = q.penalty.Strength(j, lambda)
		if q.constant[k] {
			q.strengths[k] = math.Inf(1)
		}
	}
}

// slope returns the negative derivative of the smooth part in x[k], given ⟨pₖ, u⟩.
func (q *quadratic) slope(k int, dot float64) float64 {
	return q.g[k] - (dot - q.means[k]*q.mean) - q.penalty.L2*(q.x[k]-q.x0[k])
}

// initialViolation is the largest at x₀.
func (q *quadratic) initialViolation() (worst float64) {
	for k, x := range q.x0 {
		worst = max(worst, math.Abs(q.penalty.Violation(x, q.g[k], q.strengths[k]))*q.units[k])
	}
	return worst
}

// goal says when a solve may end: at the violation tight, or at loose once it has done the given work.
type goal struct {
	tight, loose float64
	minWork      int
	// directWork, unless it is 0, is the work of a direct solve that can take over.
	directWork float64
}

// maxPasses bounds a solve, in passes over its columns, so that the driver gets its turn.
const maxPasses = 3000

// solve alternates coordinate descent, which finds the signs, with Newton steps that keep them. It reports whether it
// has reached the goal.
func (q *quadratic) solve(ctx context.Context, g goal) bool {
	if q.direct {
		return q.solveDirectly(ctx)
	}
	budget := math.Ldexp(maxPasses*float64(q.p.Work()), q.doublings)
	if 0 < g.directWork && g.directWork <= largeQR {
		budget = min(budget, g.directWork)
	}
	g.tight = max(g.tight, q.noise)
	g.loose = max(g.loose, g.tight)
	for limit := q.spent + int(budget); ; {
		worst, changes, support := q.descend()
		target := g.tight
		if q.spent >= g.minWork {
			target = g.loose
		}
		if worst <= target {
			return true
		}
		if ctx.Err() != nil || q.spent >= limit || math.IsNaN(worst) {
			return false
		}
		// While many signs change, conjugate gradients would polish the wrong face.
		if support > 0 && (16*changes <= support || q.sinceExact >= q.exactCost(support, support, 0)) {
			q.newton(ctx, target)
		}
	}
}

// descend is one pass of coordinate descent. It returns the largest violation that it met, how many signs it changed,
// and how many coefficients are not 0.
func (q *quadratic) descend() (worst float64, changes, support int) {
	for k, old := range q.x {
		q.a.Checkpoint()
		slope, strength := q.slope(k, q.p.Dot(k, q.u)), q.strengths[k]
		if old == 0 && !(q.penalty.DualNorm(slope) > strength) {
			continue
		}
		inverse := q.units[k] * q.units[k]
		x := old + (slope-math.Copysign(strength, old))*inverse
		if old == 0 || (x > 0) != (old > 0) {
			x = q.penalty.Shrink(old*q.diagonal[k]+slope, strength) * inverse
			if q.kinked(k) {
				changes++
			}
		}
		if x != 0 {
			support++
		}
		if x != old {
			q.x[k], q.mean = x, q.mean+q.means[k]*(x-old)
			q.p.Add(q.u, k, x-old)
			worst = max(worst, math.Abs(x-old)*q.diagonal[k]*q.units[k])
		}
	}
	q.charge(3 * q.p.Work())
	return worst, changes, support
}

func (q *quadratic) charge(work int) { q.spent, q.sinceExact = q.spent+work, q.sinceExact+work }

// moveTo sets x, and what depends on it.
func (q *quadratic) moveTo(x []float64) {
	q.face.step = design.Resize(q.face.step, len(x))
	for k := range x {
		q.x[k], q.face.step[k] = x[k], x[k]-q.x0[k]
	}
	q.p.Combine(q.u, q.face.step)
	q.mean = q.a.Dot(q.means, q.face.step)
}

// subtractStep takes the step that has been found from a residual with the given sum, as the expansion predicts. That
// uses up u. It returns the norm of the change.
func (q *quadratic) subtractStep(residual []float64, sum float64) float64 {
	if q.a.Centred {
		q.a.Blend(q.u, sum/q.axisNorm-q.a.RowDot(q.axis, q.u), q.axis, 1)
	}
	if q.root != nil {
		q.a.Float64.Multiply(q.u, q.root, q.u, nil, 1, 0)
	}
	q.a.Blend(residual, -1, q.u, 1)
	return math.Sqrt(q.a.RowDot(q.u, q.u))
}
