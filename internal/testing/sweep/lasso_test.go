package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

func init() {
	methods := lassoMethods()
	families = append(families,
		family{name: "lasso", cases: 3000, methods: methods, try: lassoTry},
		family{name: "lasso-planted", cases: 200, methods: methods, try: lassoTryPlanted})
}

// lassoMethods lists the methods that a LASSO call does not refuse.
func lassoMethods() []solvers.Name {
	names := []solvers.Name{solvers.WorkingSet}
	for _, info := range solvers.Methods() {
		_, err := problems.Lasso(context.Background(), mat.NewDense(1, 1, []float64{1}), []float64{2}, 1,
			problems.Using(info.Name), problems.Solving(solvers.MaxIterations(1)))
		if err == nil && info.Name != solvers.Auto && info.Name != admm {
			names = append(names, info.Name)
		}
	}
	return names
}

// lassoTry draws a problem that is small enough to solve in extended precision, and poses it in two sets of units.
func lassoTry(c *trial) {
	p := lassoDraw(c)
	form, ratio := c.IntN(4), []float64{0, 0, 0, lassoBelow(c, 3), lassoBelow(c, 3), 1e-3 * lassoBelow(c, 15)}[c.IntN(6)]
	slack, inUnits := 1+10*lassoBelow(c, 4)/lassoBelow(c, 6), c.IntN(3) == 0
	lambda := ratio * p.largestCorrelation()
	for _, rescaled := range []bool{false, true} {
		if rescaled {
			p, lambda = p.inOtherUnits(c, lambda)
		}
		lambdas := []float64{lambda}
		if form == 0 {
			lambdas = []float64{30*lambda + 1e-3*p.largestCorrelation(), lambda}
		}
		var levels []lassoLevel
		var x []exact
		for _, lambda := range lambdas {
			x = p.minimiser(lambda)
			levels = append(levels, lassoLevel{lambda: lambda, least: p.objective(x, lambda)})
		}
		// A penalised solution also solves the problem on the ball of its own norm, and without a penalty on any larger one.
		if norm := p.norm(x); form == 1 && (lambda > 0 || !p.logistic || p.objective(x, 0).float() > 1) {
			radius := norm.float()
			if lambda == 0 {
				radius *= slack
			}
			levels[0] = lassoLevel{ball: true, radius: radius, least: levels[0].least.minus(lift(lambda).times(lift(radius)))}
		}
		p.solve(c, solvers.Auto, levels, x, rescaled)
		if rescaled == inUnits {
			p.solve(c, c.method, levels, x, rescaled)
		}
	}
}

// lassoBelow draws a number from 1 down to that many decades less.
func lassoBelow(c *trial, decades float64) float64 { return math.Pow(10, -decades*c.Float64()) }

// solve records a run from a start that is absent, good, far or huge, on a matrix in any layout.
func (p lassoProblem) solve(c *trial, method solvers.Name, levels []lassoLevel, answer []exact, rescaled bool) {
	const iterations = 1500
	options := []problems.LassoOption{
		problems.On(c.dev), problems.Using(method), problems.L2(p.l2),
		problems.Solving(solvers.Tolerance(c.tolerance()), solvers.MaxIterations(iterations)),
	}
	if slices.ContainsFunc(p.weights, func(w float64) bool { return w != 1 }) {
		options = append(options, problems.Weights(p.weights))
	}
	for k, option := range []problems.LassoOption{problems.NonNegative(), problems.Intercept(), problems.Logistic()} {
		if []bool{p.nonNegative, p.intercept, p.logistic}[k] {
			options = append(options, option)
		}
	}
	spread := []float64{0, 0, 0, 1e-4, 10, 1e9}[c.IntN(6)]
	if spread > 0 {
		start := c.normal(len(p.columns))
		for j, column := range p.columns {
			start[j] = answer[j].float() + spread*start[j]*floats.Norm(p.b, 2)/max(floats.Norm(column, 2), 1e-12)
			start[j] = min(max(start[j], -1e30), 1e30)
		}
		options = append(options, problems.Solving(solvers.Start(start)))
	}
	a := p.matrix(c.IntN(4))
	fits, err := lassoFits(a, p.b, levels, options)
	if err != nil {
		c.record("error", method, solvers.Result{}, err, nil)
	}
	for k, fit := range fits {
		label := fmt.Sprintf("%d × %d %T, lambda %.3g, radius %.3g, l2 %.3g, non-negative %t, intercept %t, logistic %t, start %g off, rescaled %t",
			len(p.b), len(p.columns), a, levels[k].lambda, levels[k].radius, p.l2, p.nonNegative, p.intercept, p.logistic, spread, rescaled)
		c.record(label, method, fit.Result, nil, func() error { return p.judge(fit, levels[k], c) })
	}
}

func lassoFits(a mat.Matrix, b []float64, levels []lassoLevel, options []problems.LassoOption) ([]problems.Fit, error) {
	if levels[0].ball {
		fit, err := problems.LassoBall(context.Background(), a, b, levels[0].radius, options...)
		return []problems.Fit{fit}, err
	}
	var lambdas []float64
	for _, level := range levels {
		lambdas = append(lambdas, level.lambda)
	}
	return problems.LassoPath(context.Background(), a, b, lambdas, options...)
}

func (p lassoProblem) matrix(layout int) mat.Matrix {
	rows, cols := len(p.b), len(p.columns)
	if layout < 2 {
		byColumns := mat.NewDense(cols, rows, slices.Concat(p.columns...)).T()
		return []mat.Matrix{byColumns, mat.DenseCopyOf(byColumns)}[layout]
	}
	entries := sparse.NewCOO(rows, cols, nil, nil, nil)
	for j, column := range p.columns {
		for i, a := range column {
			if a != 0 {
				entries.Set(i, j, a)
			}
		}
	}
	return []mat.Matrix{entries.ToCSR(), entries.ToCSC()}[layout-2]
}

// largestCorrelation is a scale for lambda.
func (p lassoProblem) largestCorrelation() (largest float64) {
	b := slices.Clone(p.b)
	if p.intercept {
		floats.AddConst(-floats.Sum(b)/float64(len(b)), b)
	}
	for j, column := range p.columns {
		if p.weights[j] > 0 {
			largest = max(largest, math.Abs(floats.Dot(column, b))/p.weights[j])
		}
	}
	return largest
}

// lassoTryPlanted draws a problem that is too large for a factorisation to be the first resort. Each row comes twice,
// with opposite errors, so the planted coefficients are those of least squares. They need a combination of columns
// that nearly vanishes. Under a faint penalty their objective is still one that can be attained.
func lassoTryPlanted(c *trial) {
	cols := 220 + c.IntN(60)
	rows, difference := 2*cols, 1/c.condition()
	p := lassoProblem{weights: slices.Repeat([]float64{1}, cols), nonNegative: c.IntN(4) == 0, intercept: c.IntN(2) == 0}
	x := c.normal(cols)
	for j := range cols {
		column := make([]float64, rows)
		for range 4 {
			column[c.IntN(rows)] = c.NormFloat64()
		}
		column[j] = 2
		if p.nonNegative {
			x[j] = max(x[j], 0)
		}
		p.columns = append(p.columns, column)
	}
	if c.IntN(3) == 0 {
		p.columns[cols-1] = p.columns[cols-2]
	}
	// The first column nearly cancels the next, or the sum of all others, over which a gradient is spread thinly.
	group, amplitude := []int{2, cols}[c.IntN(2)], lassoBelow(c, 3)/difference
	floats.Scale(difference*math.Sqrt(float64(2*group)), p.columns[0])
	for j := 1; j < group; j++ {
		floats.Sub(p.columns[0], p.columns[j])
		x[j] += amplitude
	}
	x[0] += amplitude
	signal, noise := make([]float64, rows), c.normal(rows)
	for j, column := range p.columns {
		floats.AddScaled(signal, x[j], column)
		p.columns[j] = slices.Concat(column, column)
	}
	p.b = slices.Concat(signal, signal)
	floats.AddScaled(p.b, lassoBelow(c, 3), slices.Concat(noise, floats.ScaleTo(make([]float64, rows), -1, noise)))
	rescaled := c.IntN(2) == 0
	if rescaled {
		for j, unit := range c.units(cols) {
			floats.Scale(unit, p.columns[j])
			p.weights[j], x[j] = unit, x[j]/unit
		}
	}
	planted, level := lassoLift(append(x, 0)), lassoLevel{}
	switch norm := p.norm(planted).float(); c.IntN(4) {
	case 0:
		level.ball, level.radius = true, 10*norm
	case 1:
		level.lambda = 1e-6 * lassoBelow(c, 6) / norm
	}
	level.least = p.objective(planted, level.lambda)
	p.solve(c, solvers.Auto, []lassoLevel{level}, planted, rescaled)
	p.solve(c, c.method, []lassoLevel{level}, planted, rescaled)
}
