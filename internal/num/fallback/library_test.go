package fallback_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/prox/proxtest"
	"github.com/resolvent/resolvent/solvers"
)

func TestCatalogueOnAMinimalBackend(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, full kernel.Backend) {
		dev := minimal{full}
		for _, c := range catalogue.Proxes(dev) {
			c.Trials = 1
			proxtest.Run(t, dev, c)
		}
		for _, c := range catalogue.Operators(dev) {
			t.Run("linop/"+c.Name, c.Check)
		}
		for _, c := range catalogue.Forwards(dev) {
			t.Run("forward/"+c.Name, c.Check)
		}
	})
}

func TestJobsOnAMinimalBackend(t *testing.T) {
	ctx, dev := context.Background(), minimal{cpu.New()}
	on, until := problems.On(dev), problems.Solving(solvers.Tolerance(1e-9))
	expect := func(job string, got solvers.Result, err error, want ...float64) {
		t.Helper()
		if err != nil || got.Status != solvers.Converged || !floats.EqualApprox(got.X, want, 1e-4) {
			t.Errorf("%s: %s at %g with the error %v, want %g", job, got.Status, got.X, err, want)
		}
	}
	identity := mat.NewDense(2, 2, []float64{1, 0, 0, 1})

	vi, err := problems.AffineVI(ctx, identity, []float64{-3, 4}, prox.L2Ball(1), on, until)
	expect("the projection as an inequality", vi, err, 0.6, -0.8)

	feasible, err := problems.SplitFeasibility(ctx, identity, prox.L1Ball(2), prox.Point([]float64{1, -0.5}), on, until)
	expect("feasibility", feasible.Result, err, 1, -0.5)

	// With A = I, least squares is soft thresholding, and each logistic coefficient has 1/(1 + exp|x|) = λ.
	for _, method := range []solvers.Name{solvers.Auto, solvers.FISTA} {
		using := problems.Using(method)
		fit, err := problems.Lasso(ctx, identity, []float64{2, -0.25}, 0.5, on, until, using)
		expect("lasso", fit.Result, err, 1.5, 0)
		fit, err = problems.LassoBall(ctx, identity, []float64{2, -0.25}, 1, on, until, using)
		expect("lasso on a ball", fit.Result, err, 1, 0)
		fit, err = problems.Lasso(ctx, identity, []float64{1, -1}, 0.25, problems.Logistic(), on, until, using)
		expect("logistic lasso", fit.Result, err, math.Log(3), -math.Log(3))
	}

	for _, method := range []solvers.Name{solvers.Auto, solvers.TransportPrimalDual} {
		cost := mat.NewDense(2, 2, []float64{0, 1, 1, 0})
		plan, err := problems.Transport(ctx, cost, []float64{1, 2}, []float64{2, 1}, on, until, problems.Using(method))
		if err == nil {
			plan.X = mat.DenseCopyOf(plan.Matrix).RawMatrix().Data
		}
		expect(string(method), plan.Result, err, 1, 0, 1, 1)
	}

	// Total variation moves the two flat halves of a row toward each other by λ over their length.
	step := problems.Image{Width: 4, Height: 1, Planes: [][]float64{{0.25, 0.25, 0.75, 0.75}}}
	flatter, err := problems.Deblur(ctx, step, mat.NewDense(1, 1, []float64{1}),
		problems.Regularise(problems.TotalVariation), problems.Strength(0.25), on, until)
	expect("total variation", flatter.Result, err, 0.375, 0.375, 0.625, 0.625)
}
