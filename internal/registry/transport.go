package registry

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/problems"
)

// Transport finds the plan of least cost. A start is a plan, row by row.
var Transport = Job{
	Name: "transport", Summary: "Find the cheapest transport plan",
	Inputs: []Option{{Name: "cost", Kind: Matrix}, {Name: "supply", Kind: Vector}, {Name: "demand", Kind: Vector}},
	run: func(ctx context.Context, c Call) (Result, error) {
		v := c.Values
		plan, err := problems.Transport(ctx, Get[mat.Matrix](v, "cost"), Get[[]float64](v, "supply"), Get[[]float64](v, "demand"), c.options()...)
		figures := []Figure{{"objective", plan.Cost, "%.10g"}, {"gap", plan.Gap, "%.3g"}, {"infeasibility", plan.Infeasibility, "%.3g"}}
		return Result{Result: plan.Result, Figures: figures, Matrix: plan.Matrix}, err
	},
}
