//go:build cuda

package cuda_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel/cuda/internal/emulator"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// count is [measure] for work that may allocate and copy.
func count(run func()) traffic {
	before := emulator.Read()
	run()
	after := emulator.Read()
	return traffic{after.Launches - before.Launches, after.Waits - before.Waits}
}

// Run with -v, this prints the means that docs/cuda.md states, checks included. A shorter run is subtracted, and with it
// the set-up and the answer.
func TestTrafficOfJobs(t *testing.T) {
	needEmulator(t)
	const n = 40
	dev, ctx := open(t), t.Context()
	a, b, ones := catalogue.Matrix(n, n, 1), catalogue.Normals(n, 2), slices.Repeat([]float64{1}, n)
	var skew mat.Dense
	skew.Sub(a, a.T())
	picture := problems.Image{Width: 20, Height: 20, Planes: [][]float64{catalogue.Normals(400, 3)}}
	for i, v := range picture.Planes[0] {
		picture.Planes[0][i] = min(math.Abs(v)/2, 1)
	}
	blur := mat.NewDense(3, 3, slices.Repeat([]float64{1. / 9}, 9))
	on := problems.On(dev)
	vi := func(until, using problems.Option) (solvers.Result, error) {
		return problems.AffineVI(ctx, &skew, b, prox.Box(-1, 1), on, until, using)
	}
	feasibility := func(until, using problems.Option) (solvers.Result, error) {
		r, err := problems.SplitFeasibility(ctx, a, prox.Box(-1, 1), prox.Point(times(a, trits(n, 4))), on, until, using)
		return r.Result, err
	}
	lasso := func(until, using problems.Option) (solvers.Result, error) {
		r, err := problems.Lasso(ctx, a, b, 0.01, on, until, using)
		return r.Result, err
	}
	transport := func(until, using problems.Option) (solvers.Result, error) {
		r, err := problems.Transport(ctx, a, ones, ones, on, until, using)
		return r.Result, err
	}
	deblur := func(until, using problems.Option) (solvers.Result, error) {
		r, err := problems.Deblur(ctx, picture, blur, on, until, using)
		return r.Result, err
	}
	variation := func(until, using problems.Option) (solvers.Result, error) {
		r, err := problems.Deblur(ctx, picture, blur, problems.Regularise(problems.TotalVariation), problems.Strength(0.01), on, until, using)
		return r.Result, err
	}
	for _, c := range []struct {
		name        string
		solve       func(until, using problems.Option) (solvers.Result, error)
		method      solvers.Name
		early, late int
		most        traffic
	}{
		{"vi", vi, solvers.Auto, 20, 60, traffic{7, 2}},
		{"feasibility", feasibility, solvers.Auto, 20, 60, traffic{13, 3}},
		{"lasso", lasso, solvers.FISTA, 20, 60, traffic{7, 3}},
		{"transport", transport, solvers.Auto, 20, 60, traffic{10, 3}},
		{"transport", transport, solvers.TransportPrimalDual, 20, 60, traffic{5, 2}},
		{"deblur", deblur, solvers.Auto, 1, 14, traffic{900, 6}},
		{"total variation", variation, solvers.Auto, 1, 4, traffic{500, 6}},
	} {
		var result solvers.Result
		upTo := func(limit int) traffic {
			return count(func() {
				var err error
				result, err = c.solve(problems.Solving(solvers.MaxIterations(limit)), problems.Using(c.method))
				if err != nil || result.Iterations != limit {
					t.Fatalf("%s ended after %d of %d iterations: %v", c.name, result.Iterations, limit, err)
				}
			})
		}
		got, iterations := upTo(c.late).plus(-1, upTo(c.early)), c.late-c.early
		if got.launches > iterations*c.most.launches || got.waits > iterations*c.most.waits {
			t.Errorf("%s: %d iterations take %+v, want at most %+v each", c.name, iterations, got, c.most)
		}
		t.Logf("%s by %s: %.1f launches and %.1f waits", c.name, result.Method,
			float64(got.launches)/float64(iterations), float64(got.waits)/float64(iterations))
	}
}

// The iteration that converges has a check of the rows and the objective.
func TestTrafficOfARowCheck(t *testing.T) {
	needEmulator(t)
	forms := everyForm(t, open(t), prox.Box(-0.25, 0.25))
	for _, c := range []struct {
		form   int
		method solvers.Name
	}{{0, solvers.Auto}, {0, solvers.ForwardBackward}, {0, solvers.RelaxedContraction}, {3, solvers.Auto}, {4, solvers.Auto}, {5, solvers.Auto}, {6, solvers.Auto}} {
		s, _ := firstAccepted(t, forms[c.form:][:1], c.method, 1e-6)
		var last traffic
		status := solvers.Running
		for status == solvers.Running {
			last = count(func() { status = s.Step() })
		}
		if most := (traffic{450, 90}); status != solvers.Converged || last.launches > most.launches || last.waits > most.waits {
			t.Errorf("%+v: %s after an iteration of %+v, want at most %+v", c, status, last, most)
		}
		t.Logf("%+v: the last iteration takes %+v", c, last)
	}
}
