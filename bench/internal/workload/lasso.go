package workload

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// LassoGap is the relative duality gap that every entrant must reach.
const LassoGap = 1e-6

// dualNorm returns ‖Aᵀv‖∞.
func (r Regression) dualNorm(v []float64) float64 {
	cols, _ := r.Columns.Dims()
	correlations := make([]float64, cols)
	_, add := baseline(r.Columns)
	add(correlations, false, v)
	return floats.Norm(correlations, math.Inf(1))
}

// gap returns the relative duality gap of x at the rescaled residual. It shares no code with any entrant.
func (r Regression) gap(x []float64, lambda float64) float64 {
	residual := make([]float64, len(r.B))
	_, add := baseline(r.Columns)
	add(residual, true, x)
	floats.SubTo(residual, r.B, residual)
	squares, scale := floats.Dot(residual, residual), min(1, lambda/r.dualNorm(residual))
	primal := squares/2 + lambda*floats.Norm(x, 1)
	return (primal - scale*floats.Dot(residual, r.B) + scale*scale*squares/2) / primal
}

// Case is the LASSO on the data at some ratios of λmax.
func (d DataSet) Case(label string, gap float64, ratios ...float64) Case {
	return Case{d.Name + "/" + label, func() (Work, error) {
		r, err := d.Make()
		if err != nil {
			return Work{}, err
		}
		return r.work(floats.ScaleTo(make([]float64, len(ratios)), r.dualNorm(r.B), ratios), gap), nil
	}}
}

// work is a fit at each lambda. Its result is all the coefficients.
func (r Regression) work(lambdas []float64, tolerance float64) Work {
	a := Matrix(r.Columns).T()
	_, cols := a.Dims()
	return Work{
		Data: WithMatrix(r.Columns, map[string]any{"b": r.B, "lambdas": lambdas, "gap": tolerance}),
		On: func(dev kernel.Backend) (Entrant, error) {
			return Solving(func() ([]problems.Fit, error) {
				return problems.LassoPath(context.Background(), a, r.B, lambdas, problems.On(dev), problems.Solving(solvers.Tolerance(tolerance)))
			}, coefficients), nil
		},
		Check: func(all []float64) error {
			if len(all) != cols*len(lambdas) {
				return fmt.Errorf("has %d coefficients, want %d", len(all), cols*len(lambdas))
			}
			for k, lambda := range lambdas {
				if gap := r.gap(all[k*cols:][:cols], lambda); !(gap <= tolerance) {
					return fmt.Errorf("has the gap %.3g at lambda %g", gap, lambda)
				}
			}
			return nil
		},
	}
}

func coefficients(fits []problems.Fit) (all []float64) {
	for _, fit := range fits {
		all = append(all, fit.X...)
	}
	return all
}
