package sweep

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// This family alone needs problems.Loss, which the first release lacks. Leave the file out of an older checkout.
func init() {
	families = append(families, family{name: "huber", cases: 1200, methods: lassoMethods(), try: huberTry})
}

// huberTry plants a solution. The rows come in pairs with opposite errors, which is optimal for the intercept, and for
// a column that is the same in both. Each other column gets the weight at which its coefficient is optimal.
func huberTry(c *trial) {
	p := lassoProblem{nonNegative: c.IntN(4) == 0, intercept: c.IntN(2) == 0}
	cols, unit := 1+c.IntN(9), c.units(1)[0]
	pairs, delta := cols+2+c.IntN(24), unit*3*lassoBelow(c, 4)
	p.drawColumns(c, pairs, cols)
	errs, slopes, outlier := c.normal(pairs), make([]float64, pairs), 1/lassoBelow(c, 6)
	for i := range errs {
		errs[i] *= unit * []float64{1, 1, 1, 1, delta / unit, outlier}[c.IntN(6)]
		slopes[i] = min(max(errs[i], -delta), delta)
	}
	p.b = slices.Concat(errs, floats.ScaleTo(make([]float64, pairs), -1, errs))
	level, x := lassoLevel{lambda: float64(min(c.IntN(3), 1))}, c.normal(cols+1)
	if level.lambda > 0 && c.IntN(4) == 0 {
		p.l2 = lassoBelow(c, 6)
	}
	for j, scale := range c.units(cols) {
		column := p.columns[j]
		floats.Scale(scale, column)
		size := max(floats.Norm(column, 2), 1e-12)
		x[j] *= unit * math.Sqrt(float64(pairs)) / size
		twin, weight := slices.Clone(column), 0.0
		if p.l2 > 0 || level.lambda > 0 && c.IntN(8) > 0 {
			floats.AddScaled(twin, size/math.Sqrt(float64(pairs)), c.normal(pairs))
			v := exactDot(column, slopes).minus(exactDot(twin, slopes)).float()
			x[j] = math.Copysign(min(math.Abs(x[j]), math.Abs(v)/(2*p.l2+1e-300)), v)
			weight = math.Abs(v) - p.l2*math.Abs(x[j])
			if c.IntN(3) == 0 || p.nonNegative && v < 0 {
				x[j], weight = 0, math.Abs(v)*(1+c.Float64())
			}
		}
		if p.nonNegative {
			x[j] = math.Abs(x[j])
		}
		p.columns[j], p.weights = slices.Concat(column, twin), append(p.weights, weight)
		floats.AddScaled(p.b, x[j], p.columns[j])
	}
	x[cols] *= unit / lassoBelow(c, 4)
	if p.intercept {
		floats.AddConst(x[cols], p.b)
	}
	if norm := p.norm(lassoLift(x)).float(); level.lambda > 0 && c.IntN(4) == 0 {
		level = lassoLevel{ball: true, radius: norm}
	}
	least := p.huberObjective(x, level.lambda, delta)
	for _, method := range []solvers.Name{solvers.Auto, c.method} {
		options := []problems.LassoOption{
			problems.Loss("huber", delta), problems.On(c.dev), problems.Using(method), problems.L2(p.l2), problems.Weights(p.weights),
			problems.Solving(solvers.Tolerance(c.tolerance()), solvers.MaxIterations(1000)),
		}
		if p.nonNegative {
			options = append(options, problems.NonNegative())
		}
		if p.intercept {
			options = append(options, problems.Intercept())
		}
		fits, err := lassoFits(p.matrix(c.IntN(4)), p.b, []lassoLevel{level}, options)
		if err != nil {
			c.record("error", method, solvers.Result{}, err, nil)
			continue
		}
		label := fmt.Sprintf("%d × %d, delta %.3g of the noise, outliers %.3g, lambda %g, radius %.3g, l2 %.3g, non-negative %t, intercept %t",
			len(p.b), cols, delta/unit, outlier, level.lambda, level.radius, p.l2, p.nonNegative, p.intercept)
		c.record(label, method, fits[0].Result, nil, func() error { return p.judgeHuber(fits[0], level, delta, least, c) })
	}
}

// huberObjective takes the intercept from the end of x, if there is one.
func (p lassoProblem) huberObjective(x []float64, lambda, delta float64) float64 {
	value, design := p.norm(lassoLift(x)).times(lift(lambda)), p.design()
	for i, b := range p.b {
		r := lift(b)
		for j, column := range design {
			r = r.minus(lift(column[i]).times(lift(x[j])))
		}
		size := math.Abs(r.float())
		value = value.plus(lift(min(size, delta) * (size - min(size, delta)/2)))
	}
	return value.float() + p.l2/2*floats.Dot(x[:len(p.columns)], x[:len(p.columns)])
}

func (p lassoProblem) judgeHuber(fit problems.Fit, level lassoLevel, delta, least float64, c *trial) error {
	if p.nonNegative && slices.Min(fit.X) < 0 || level.ball && p.norm(lassoLift(fit.X)).float() > level.radius*(1+64*c.dev.Epsilon()) {
		return fmt.Errorf("%v is not feasible", fit.X)
	}
	value := p.huberObjective(append(slices.Clip(fit.X), fit.Intercept), level.lambda, delta)
	if allowed := c.tolerance() * value; !(value-least <= allowed && math.Abs(fit.Objective-value) <= allowed) {
		return fmt.Errorf("the objective is %.10g and is reported as %.10g, and the least is %.10g", value, fit.Objective, least)
	}
	return nil
}
