package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func init() {
	methods := slices.DeleteFunc(generalMethods(), func(name solvers.Name) bool { return name == solvers.InertialProximalPoint })
	families = append(families,
		family{name: "least-squares", cases: 600, methods: methods, try: tryLeastSquares},
		family{name: "feasibility", cases: 400, methods: methods, try: tryFeasibility})
}

// design returns a matrix with singular values from 1 to 1/condition, and a unit vector that is orthogonal to its columns.
func (c *trial) design(rows, cols int, condition float64) (a *mat.Dense, beyond []float64) {
	_, left, _ := c.spectral(rows, 1, 0, 0)
	square, _, _ := c.spectral(cols, condition, 0, 0)
	a = &mat.Dense{}
	a.Mul(left.Slice(0, rows, 0, cols), square)
	return a, mat.Col(nil, rows-1, left)
}

// inUnits returns AD, and x/D.
func (c *trial) inUnits(a *mat.Dense, x, d []float64) (*mat.Dense, []float64) {
	var scaled mat.Dense
	scaled.Apply(func(_, j int, v float64) float64 { return v * d[j] }, a)
	c.stored(scaled.RawMatrix().Data)
	return &scaled, floats.DivTo(make([]float64, len(x)), x, d)
}

func (c *trial) limitFor(method solvers.Name) solvers.Option {
	if method == solvers.Auto && c.wellPosed && !c.single {
		return nil
	}
	return solvers.MaxIterations(2000)
}

// tryLeastSquares poses ½‖Ax − b‖² as a gradient, and holds the objective against that at a planted point.
func tryLeastSquares(c *trial) {
	cols := 2 + c.IntN(10)
	rows := cols + 1 + c.IntN(20)
	condition := math.Sqrt(c.condition())
	plain, beyond := c.design(rows, cols, condition)
	// The weak directions carry as much of the fit as the strong ones.
	var planted, fit mat.VecDense
	_ = planted.SolveVec(plain, mat.NewVecDense(rows, c.normal(rows))) // the error only warns of the condition number
	fit.MulVec(plain, &planted)
	b := c.stored(floats.AddScaledTo(make([]float64, rows), fit.RawVector().Data, math.Pow(10, -2*c.Float64()), beyond))
	for k, d := range [][]float64{slices.Repeat([]float64{1}, cols), c.units(cols)} {
		a, best := c.inUnits(plain, planted.RawVector().Data, d)
		squares := func(x []float64) float64 {
			sum := lift(0)
			for i := range rows {
				r := exactDot(a.RawRowView(i), x).minus(lift(b[i]))
				sum = sum.plus(r.times(r))
			}
			return sum.float()
		}
		for _, method := range []solvers.Name{solvers.Auto, c.method} {
			var result solvers.Result
			op, err := linop.FromMatrix(c.dev, c.layout(a))
			f, failure := forward.LeastSquares(op, b)
			if err = errors.Join(err, failure); err == nil {
				result, err = solvers.Solve(context.Background(), solvers.Problem{Forward: f}, method, solvers.Tolerance(c.tolerance()), c.limitFor(method))
			}
			c.record([]string{"plain units", "other units"}[k], method, result, err, func() error {
				// Rounding the columns changes the least by so much, and an exact fit is held to a millionth of ‖b‖².
				hidden, floor := math.Pow(16*c.dev.Epsilon()*condition, 2), 1e-6*floats.Dot(b, b)
				if reached, least := squares(result.X), squares(best); reached-least > (2*c.tolerance()+hidden)*max(reached, floor) {
					return fmt.Errorf("the sum of squares is %.9g, and %.9g at the planted point", reached, least)
				}
				return nil
			})
		}
	}
}

// tryFeasibility seeks x in a box with Ax in another, which hold a planted point unless the case is to be inconsistent.
// The answer minimises the distance, so each entry of its gradient must vanish on its own scale.
func tryFeasibility(c *trial) {
	cols := 2 + c.IntN(10)
	rows := cols + 1 + c.IntN(10)
	plain, beyond := c.design(rows, cols, math.Sqrt(c.condition()))
	inside, lower, upper := c.normal(cols), make([]float64, cols), make([]float64, cols)
	for j, x := range inside {
		lower[j], upper[j], _ = c.plantInterval(x)
	}
	low, high, shift := make([]float64, rows), make([]float64, rows), float64(c.IntN(2))
	for i := range rows {
		centre, width := floats.Dot(plain.RawRowView(i), inside)+shift*beyond[i], 0.02*c.Float64()
		low[i], high[i] = centre-width, centre+width
	}
	c.stored(low)
	c.stored(high)
	for k, d := range [][]float64{slices.Repeat([]float64{1}, cols), c.units(cols)} {
		a, lower := c.inUnits(plain, lower, d)
		_, upper := c.inUnits(plain, upper, d)
		c.stored(lower)
		c.stored(upper)
		for _, method := range []solvers.Name{solvers.Auto, c.method} {
			result, err := problems.SplitFeasibility(context.Background(), c.layout(a), prox.Bounds(lower, upper), prox.Bounds(low, high),
				problems.On(c.dev), problems.Using(method), problems.Solving(solvers.Tolerance(c.tolerance()), c.limitFor(method)))
			c.record([]string{"plain units", "other units"}[k], method, result.Result, err, func() error {
				miss := make([]float64, rows)
				for i := range miss {
					image := exactDot(a.RawRowView(i), result.X).float()
					miss[i] = image - min(max(image, low[i]), high[i])
				}
				size := max(floats.Norm(high, 2), floats.Norm(inside, 2))
				for j, x := range result.X {
					column := mat.Col(nil, j, a)
					slope := exactDot(column, miss).float()
					held := x == lower[j] && slope > 0 || x == upper[j] && slope < 0
					if x < lower[j] || x > upper[j] || !held && math.Abs(slope) > 4*c.tolerance()*floats.Norm(column, 2)*size {
						return fmt.Errorf("entry %d is %g, with the slope %.3g on a column of norm %.3g", j, x, slope, floats.Norm(column, 2))
					}
				}
				return nil
			})
		}
	}
}
