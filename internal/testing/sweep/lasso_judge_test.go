package sweep

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/problems"
)

// lassoProblem is a regression, by columns. An intercept counts as one more coefficient, after the others.
type lassoProblem struct {
	columns                          [][]float64
	b, weights                       []float64
	l2                               float64
	nonNegative, intercept, logistic bool
}

// lassoLevel is a penalty or a ball, with the least objective that is known to be attained there.
type lassoLevel struct {
	lambda, radius float64
	ball           bool
	least          exact
}

func lassoLift(x []float64) (lifted []exact) {
	for _, v := range x {
		lifted = append(lifted, lift(v))
	}
	return lifted
}

func (p lassoProblem) design() [][]float64 {
	if !p.intercept {
		return p.columns
	}
	return append(slices.Clip(p.columns), slices.Repeat([]float64{1}, len(p.b)))
}

// expand returns the loss at x, and for each row its negative derivative and its second derivative. Only the
// exponentials are in float64.
func (p lassoProblem) expand(x []exact) (loss exact, residual []exact, curvature []float64) {
	z := lassoLift(make([]float64, len(p.b)))
	for j, column := range p.design() {
		for i, a := range column {
			if a != 0 && x[j].Sign() != 0 {
				z[i] = z[i].plus(lift(a).times(x[j]))
			}
		}
	}
	loss = lift(0)
	for i, b := range p.b {
		if !p.logistic {
			r := lift(b).minus(z[i])
			loss, residual, curvature = loss.plus(r.times(r).times(lift(0.5))), append(residual, r), append(curvature, 1)
			continue
		}
		margin := b * z[i].float()
		wrong, right := 1/(1+math.Exp(margin)), 1/(1+math.Exp(-margin))
		loss = loss.plus(lift(max(-margin, 0) + math.Log1p(math.Exp(-math.Abs(margin)))))
		residual, curvature = append(residual, lift(b*wrong)), append(curvature, max(wrong*right, 1e-200))
	}
	return loss, residual, curvature
}

func (p lassoProblem) norm(x []exact) exact {
	sum := lift(0)
	for j, w := range p.weights {
		if x[j].Sign() != 0 {
			sum = sum.plus(x[j].times(lift(w * float64(x[j].Sign()))))
		}
	}
	return sum
}

func (p lassoProblem) objective(x []exact, lambda float64) exact {
	value, _, _ := p.expand(x)
	for _, v := range x[:len(p.columns)] {
		value = value.plus(v.times(v).times(lift(p.l2 / 2)))
	}
	return value.plus(p.norm(x).times(lift(lambda)))
}

// minimiser is by Newton's method with a line search, which takes one step for the squared loss.
func (p lassoProblem) minimiser(lambda float64) []exact {
	x := lassoLift(make([]float64, len(p.design())))
	value := p.objective(x, lambda)
	for range 100 {
		next := p.quadraticAt(x, lambda).minimiser(x)
		if !p.logistic {
			return next
		}
		lower := p.objective(next, lambda)
		for halvings := 0; halvings < 40 && lower.float() > value.float()*(1+1e-14); halvings++ {
			for j := range next {
				next[j] = next[j].plus(x[j]).times(lift(0.5))
			}
			lower = p.objective(next, lambda)
		}
		if lower.float() > value.float()*(1-1e-10) || lower.float() < 1e-24 {
			return next
		}
		x, value = next, lower
	}
	return x
}

// lassoQuadratic is ½xᵀHx − ⟨c, x⟩ + Σ strengths[j]·|x[j]|, in which the positive coefficients may not be negative.
type lassoQuadratic struct {
	hessian   [][]exact
	c         []exact
	strengths []float64
	positive  int // how many, from the first
}

// quadraticAt has a proximal term of 1e-45 of the diagonal, so that dependent columns need no rule of their own.
func (p lassoProblem) quadraticAt(x []exact, lambda float64) (q lassoQuadratic) {
	_, residual, curvature := p.expand(x)
	var weighted [][]exact
	for j, column := range p.design() {
		line, slope := lassoLift(column), lift(0)
		for i := range line {
			slope, line[i] = slope.plus(line[i].times(residual[i])), line[i].times(lift(math.Sqrt(curvature[i])))
		}
		weighted, q.c, q.hessian = append(weighted, line), append(q.c, slope), append(q.hessian, make([]exact, len(x)))
		for k := range j + 1 {
			q.hessian[j][k] = lassoDot(line, weighted[k])
			q.hessian[k][j] = q.hessian[j][k]
		}
		q.hessian[j][j] = q.hessian[j][j].plus(q.hessian[j][j].times(lift(1e-45))).plus(lift(1e-300))
	}
	q.strengths = make([]float64, len(x))
	for j := range x {
		q.c[j] = q.c[j].plus(lassoDot(q.hessian[j], x))
		if j >= len(p.columns) {
			continue
		}
		q.hessian[j][j], q.strengths[j] = q.hessian[j][j].plus(lift(p.l2)), p.weights[j]
		if !math.IsInf(p.weights[j], 1) {
			q.strengths[j] *= lambda
		}
	}
	if p.nonNegative {
		q.positive = len(p.columns)
	}
	return q
}

func lassoDot(x, y []exact) exact {
	sum, product := blank(), blank()
	for i, v := range x {
		sum.Add(sum, product.Mul(v.Float, y[i].Float))
	}
	return exact{sum}
}

// minimiser is by the active-set method, from a feasible start.
func (q lassoQuadratic) minimiser(start []exact) []exact {
	x, signs := slices.Clone(start), make([]int, len(start))
	for j := range x {
		signs[j] = x[j].Sign()
	}
	for range 50 * (len(x) + 1) {
		target, share, first := q.onFace(signs), lift(1), -1
		for j, v := range target {
			if (q.strengths[j] > 0 || j < q.positive) && v.Sign()*signs[j] < 0 {
				if reached := x[j].over(x[j].minus(v)); reached.Cmp(share.Float) < 0 {
					share, first = reached, j
				}
			}
		}
		for j, v := range target {
			x[j] = x[j].plus(v.minus(x[j]).times(share))
		}
		if first >= 0 {
			x[first], signs[first] = lift(0), 0
			continue
		}
		if !q.admit(x, signs) {
			return x
		}
	}
	panic("the active set cycles")
}

// admit gives a sign to the coefficient at 0 that most violates optimality, and reports whether there is one.
func (q lassoQuadratic) admit(x []exact, signs []int) bool {
	best, sign, worst := -1, 0, 0.0
	for j, strength := range q.strengths {
		slope := q.c[j].minus(lassoDot(q.hessian[j], x))
		if signs[j] != 0 || math.IsInf(strength, 1) || slope.Sign() == 0 || j < q.positive && slope.Sign() < 0 {
			continue
		}
		excess := slope.times(lift(float64(slope.Sign()))).minus(lift(strength)).float()
		if scaled := excess / math.Sqrt(q.hessian[j][j].float()); scaled > worst && excess > 1e-40*math.Abs(q.c[j].float()) {
			best, sign, worst = j, slope.Sign(), scaled
		}
	}
	if best >= 0 {
		signs[best] = sign
	}
	return best >= 0
}

// onFace returns the minimiser on the coefficients that have a sign, by Gaussian elimination.
func (q lassoQuadratic) onFace(signs []int) []exact {
	var face []int
	var rows [][]exact
	for j, sign := range signs {
		if sign != 0 {
			face = append(face, j)
		}
	}
	for _, j := range face {
		var row []exact
		for _, k := range face {
			row = append(row, q.hessian[j][k])
		}
		rows = append(rows, append(row, q.c[j].minus(lift(q.strengths[j]*float64(signs[j])))))
	}
	n := len(face)
	for k, pivot := range rows {
		for i := k + 1; i < n; i++ {
			factor := pivot[i].over(pivot[k])
			for l := i; l <= n; l++ {
				rows[i][l] = rows[i][l].minus(factor.times(pivot[l]))
			}
		}
	}
	x, solved := lassoLift(make([]float64, len(signs))), make([]exact, n)
	for k, row := range slices.Backward(rows) {
		solved[k] = row[n].minus(lassoDot(row[k+1:n], solved[k+1:])).over(row[k])
		x[face[k]] = solved[k]
	}
	return x
}

// judge holds a fit to the guarantee of docs/convergence.md.
func (p lassoProblem) judge(fit problems.Fit, level lassoLevel, c *trial) error {
	const epsilon = 0x1p-52
	x, reach := fit.X, 0.0
	if p.intercept {
		x = append(slices.Clip(x), fit.Intercept)
	}
	for j, column := range p.design() {
		held := j < len(p.columns) && (p.nonNegative && x[j] < 0 || math.IsInf(p.weights[j], 1) && x[j] != 0)
		reach += math.Abs(x[j]) * floats.Norm(column, 2)
		if held || !(reach <= math.MaxFloat64) {
			return fmt.Errorf("coefficient %d is %g", j, x[j])
		}
	}
	if norm := p.norm(lassoLift(x)).float(); level.ball && norm > level.radius*(1+64*c.dev.Epsilon()) {
		return fmt.Errorf("the norm is %.17g, and the radius %.17g", norm, level.radius)
	}
	if p.logistic && p.l2 == 0 && level.lambda == 0 && !level.ball && level.least.float() < math.Ln2/2 {
		return errors.New("the labels are separable, so there is no minimiser")
	}
	value, null := p.objective(lassoLift(x), level.lambda), p.nullLoss()
	scale := max(value.float(), epsilon*null)
	if !p.logistic && value.float() <= min(epsilon*null, 4*epsilon*epsilon*reach*reach) {
		scale = null
	}
	// The intercept is the best one for x, but then rounded.
	allowed := c.tolerance()*scale + float64(len(p.b))*epsilon*epsilon*fit.Intercept*fit.Intercept
	if excess := value.minus(level.least).float(); !(excess <= allowed) {
		return fmt.Errorf("the objective is %.10g, and the least %.10g", value.float(), level.least.float())
	}
	if !(math.Abs(fit.Objective-value.float()) <= allowed) {
		return fmt.Errorf("the objective is %.10g, but is reported as %.10g", value.float(), fit.Objective)
	}
	return nil
}

// nullLoss is the loss at x = 0.
func (p lassoProblem) nullLoss() float64 {
	p.columns, p.weights = nil, nil
	return p.objective(p.minimiser(0), 0).float()
}
