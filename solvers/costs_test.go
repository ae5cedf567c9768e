package solvers_test

import (
	"context"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

const onWorkingSet, alternating = "Transport on a working set", "Alternating directions"

// largeProblem suits the method, and is large enough for the backend to use its threads.
func largeProblem(dev kernel.Backend, method solvers.Name) solvers.Problem {
	const side, n = 140, 140 * 140
	rng := seeded(1)
	a := must(linop.FromMatrix(dev, mat.NewDense(8, n, gaussian(rng, 8*n))))
	p := solvers.Problem{Forward: must(forward.LeastSquares(a, gaussian(rng, 8))), Backward: prox.L1Ball(0.3)}
	switch method {
	case solvers.InertialProximalPoint, solvers.DouglasRachford, solvers.ChambollePock, solvers.TransportPrimalDual:
		p.Forward = must(forward.Constant(dev, gaussian(rng, n)))
	}
	switch must(method.Info()).Family {
	case "Splitting":
		p.Coupled = prox.L1(0.1)
	case "Primal-dual", alternating:
		p.Coupled, p.Coupling = prox.L1(0.1), a
	case "Transport":
		p.Backward, p.Coupling = prox.NonNegative(), must(linop.Marginals(dev, side, side))
		p.Coupled = prox.Point(slices.Repeat([]float64{1}, 2*side))
	}
	return p
}

// everyMethod leaves out those that a job brings, which its own package tests.
func everyMethod(info solvers.Info) bool { return info.Family != onWorkingSet }

func TestSolvingAgainAllocatesNothing(t *testing.T) {
	each(t, everyMethod, func(t *testing.T, method solvers.Name) {
		s := must(solvers.New(largeProblem(dev, method), method, solvers.MaxIterations(12),
			solvers.Observe(func(at solvers.Progress) { at.Residual() })))
		start, ctx := scaled(1e-3, gaussian(seeded(2), 140*140)), context.Background()
		var r solvers.Result
		// The average is rounded down, which forgives the cache that Go's runtime builds once for a type assertion.
		allocations := allocs.PerRun(3, func() {
			if err := s.Reset(start, nil); err != nil {
				t.Fatal(err)
			}
			r = must(s.Run(ctx))
		})
		if allocations != 0 || r.Iterations == 0 {
			t.Errorf("%d iterations made %g allocations", r.Iterations, allocations)
		}
	})
}

func TestTheSameBitsAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(7))
	var backends []kernel.Backend
	for _, threads := range []int{1, 2, 7} {
		backends = append(backends, cpu.New(cpu.Threads(threads)))
	}
	each(t, everyMethod, func(t *testing.T, method solvers.Name) {
		var first solvers.Result
		for k, dev := range backends {
			r := solve(t, largeProblem(dev, method), method, solvers.MaxIterations(6))
			if k == 0 {
				first = r
			}
			if !slices.Equal(r.X, first.X) || r.Residual != first.Residual {
				t.Errorf("backend %d differs from one thread", k)
			}
		}
	})
}

func TestAResetRunRepeatsAFreshOne(t *testing.T) {
	p := gradientCase(9)
	start, previous := gaussian(seeded(3), 8), gaussian(seeded(4), 8)
	kept := slices.Clone(start)
	each(t, general, func(t *testing.T, method solvers.Name) {
		fresh := solve(t, p.on(dev), method, solvers.Start(start), solvers.Previous(previous), solvers.MaxIterations(60))
		s := must(solvers.New(p.on(dev), method, solvers.MaxIterations(60)))
		must(s.Run(t.Context()))
		if err := s.Reset(start, previous); err != nil {
			t.Fatal(err)
		}
		again := must(s.Run(t.Context()))
		expectNear(t, again.X, fresh.X, 0)
		if again.Iterations != fresh.Iterations || again.Status != fresh.Status {
			t.Errorf("%s after %d iterations, but a fresh run is %s after %d", again.Status, again.Iterations, fresh.Status, fresh.Iterations)
		}
		expectNear(t, start, kept, 0)
	})
}

func TestWatchingARunDoesNotChangeIt(t *testing.T) {
	p := gradientCase(10)
	each(t, general, func(t *testing.T, method solvers.Name) {
		plain := solve(t, p.on(dev), method, solvers.MaxIterations(200))
		before := make([]float64, 8)
		watched := solve(t, p.on(dev), method, solvers.MaxIterations(200), solvers.Observe(func(at solvers.Progress) {
			if actual := p.residual(kernel.ToSlice(dev, at.Answer)); actual > at.Residual()*(1+1e-9)+1e-14 {
				t.Fatalf("iteration %d has the residual %g, and claims %g", at.Iteration, actual, at.Residual())
			}
			x := kernel.ToSlice(dev, at.Iterate)
			if at.Iteration > 1 {
				expectNear(t, []float64{at.Move}, []float64{distance(x, before)}, 1e-13)
			}
			before = x
		}))
		expectNear(t, watched.X, plain.X, 0)
	})
}

func TestNoIterationEvaluatesFMoreThanItsRecursionNeeds(t *testing.T) {
	twice := []solvers.Name{solvers.HybridViscosity1, solvers.HybridViscosity2, solvers.Extragradient, solvers.SubgradientExtragradient}
	p := gradientCase(11)
	each(t, general, func(t *testing.T, method solvers.Name) {
		want, calls := 1, 0
		if family := must(method.Info()).Family; family == "Tseng" || family == "Projection and contraction" || slices.Contains(twice, method) {
			want = 2
		}
		f := function(8, func(dst, x []float64) {
			calls++
			copy(dst, p.forward(x))
		}, forward.Declare(forward.Traits{Affine: true, Gradient: true}))
		// No line search shortens so small a step.
		s := must(solvers.New(solvers.Problem{Forward: f, Backward: prox.Box(-1, 1)}, method.With(solvers.Step.Is(0.01)), solvers.Tolerance(0)))
		s.Step()
		before := calls
		for range 12 {
			s.Step()
		}
		if calls-before != 12*want || s.Progress().Evaluations != calls {
			t.Errorf("12 iterations made %d calls, want %d; %d of %d were counted", calls-before, 12*want, s.Progress().Evaluations, calls)
		}
	})
}

func TestAutoSpendsMemoryOnACostlyF(t *testing.T) {
	p := solvers.Problem{Forward: affine(dev, monotoneMatrix(seeded(1), 256, 1, 0.01, 0.01), gaussian(seeded(2), 256))}
	long, short := solve(t, p, solvers.Auto), solve(t, p, solvers.Auto.With(solvers.Memory.Is(4)))
	expectStatus(t, long, solvers.Converged)
	if plain := solve(t, p, solvers.Anderson); long.Evaluations >= plain.Evaluations || short.Evaluations != plain.Evaluations {
		t.Errorf("auto took %d evaluations, and %d with the memory of anderson, which took %d", long.Evaluations, short.Evaluations, plain.Evaluations)
	}
}
