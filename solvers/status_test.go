package solvers_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func identity(n int, factor float64) *mat.Dense { return monotoneMatrix(seeded(0), n, 0, 0, factor) }

func gradientCase(seed uint64) planted {
	rng := seeded(seed)
	return plant(rng, monotoneMatrix(rng, 8, 1, 0, 0.3))
}

func TestZeroOverZeroInAStepRule(t *testing.T) {
	constant := solvers.Problem{Forward: must(forward.Constant(dev, []float64{1, -2})), Backward: prox.Box(-1, 3)}
	opaque := constant
	opaque.Forward = function(2, func(dst, _ []float64) { dst[0], dst[1] = 1, -2 }, forward.Lipschitz(0))
	each(t, exact, func(t *testing.T, method solvers.Name) {
		r := solve(t, solvers.Problem{Forward: affine(dev, identity(2, 1), []float64{-1, 2})}, method.With(solvers.Step.Is(1)),
			solvers.Start([]float64{5, 7}), solvers.Unchecked(), solvers.MaxIterations(1000))
		if method == solvers.Extragradient { // here x⁺ = x, away from the solution
			expectStatus(t, r, solvers.IterationLimit)
		} else {
			expectStatus(t, r, solvers.Converged)
			expectNear(t, r.X, []float64{1, -2}, 1e-5)
		}
		for _, p := range []solvers.Problem{constant, opaque} {
			r = solve(t, p, method)
			expectStatus(t, r, solvers.Converged)
			expectNear(t, r.X, []float64{-1, 3}, 0)
		}
	})
}

func TestALongRunPastTheSolutionStaysThere(t *testing.T) {
	p := gradientCase(4)
	each(t, exact, func(t *testing.T, method solvers.Name) {
		for _, c := range []struct {
			problem solvers.Problem
			limit   float64
		}{{p.on(dev), 1e-12}, {p.on(cpu.New(cpu.Float32())), 1e-4}} {
			r := solve(t, c.problem, method, solvers.Tolerance(0), solvers.MaxIterations(3000))
			expectStatus(t, r, solvers.IterationLimit)
			if r.Iterations != 3000 || r.Residual > c.limit {
				t.Errorf("%d iterations left the residual %g", r.Iterations, r.Residual)
			}
			expectNear(t, r.X, p.solution, c.limit)
		}
	})
}

func TestARotationDefeatsForwardBackwardButNotAuto(t *testing.T) {
	p := solvers.Problem{Forward: affine(dev, mat.NewDense(2, 2, []float64{0, 1, -1, 0}), []float64{1, 1})}
	expectStatus(t, solve(t, p, solvers.ForwardBackward), solvers.Diverged)
	expectStatus(t, solve(t, p, solvers.InertialForwardBackward), solvers.Diverged)
	r := solve(t, p, solvers.Auto)
	expectStatus(t, r, solvers.Converged)
	expectNear(t, r.X, []float64{1, -1}, 1e-5)
}

func TestAnOperatorThatIsNotMonotone(t *testing.T) {
	opaque := function(3, func(dst, x []float64) { floats.ScaleTo(dst, -1, x) }, forward.Lipschitz(1))
	each(t, general, func(t *testing.T, method solvers.Name) {
		for _, f := range []forward.Operator{affine(dev, identity(3, -1), nil), opaque} {
			expectStatus(t, solve(t, solvers.Problem{Forward: f}, method, solvers.Start([]float64{1, 2, 3})), solvers.NotMonotone)
		}
	})
}

func TestNoSolutionIsNeverConvergence(t *testing.T) {
	opaque := function(2, func(dst, _ []float64) { dst[0], dst[1] = 1, 1 }, forward.Lipschitz(0))
	each(t, general, func(t *testing.T, method solvers.Name) {
		for _, f := range []forward.Operator{must(forward.Constant(dev, []float64{1, 1})), opaque} {
			for _, start := range []float64{0, -1e17, 1e30} {
				r := solve(t, solvers.Problem{Forward: f}, method, solvers.Start([]float64{start, start}), solvers.MaxIterations(2000))
				expectStatus(t, r, solvers.IterationLimit, solvers.Diverged, solvers.Stalled)
			}
		}
	})
}

func TestAStepLostInRoundingIsNotConvergence(t *testing.T) {
	p := gradientCase(5)
	each(t, general, func(t *testing.T, method solvers.Name) {
		for _, c := range []struct {
			problem solvers.Problem
			start   []float64
			step    float64
		}{{p.on(dev), scaled(0.1, gaussian(seeded(1), 8)), 1e-30}, {p.on(dev), nil, 1e-300}, {p.on(cpu.New(cpu.Float32())), nil, 1e-60}} {
			r := solve(t, c.problem, method.With(solvers.Step.Is(c.step)), solvers.Start(c.start), solvers.MaxIterations(200))
			if r.Status == solvers.Converged && p.residual(r.X) > 1e-4 {
				t.Errorf("the step %g converged with the residual %g", c.step, p.residual(r.X))
			}
		}
	})
}

func TestAnUnreachableToleranceStalls(t *testing.T) {
	p := gradientCase(6)
	each(t, exact, func(t *testing.T, method solvers.Name) {
		r := solve(t, p.on(dev), method, solvers.Tolerance(1e-18))
		expectStatus(t, r, solvers.Stalled)
		expectNear(t, r.X, p.solution, 1e-12)
		expectStatus(t, solve(t, p.on(dev), method, solvers.Tolerance(1e-13)), solvers.Converged)
		single := p.on(cpu.New(cpu.Float32()))
		expectStatus(t, solve(t, single, method, solvers.Tolerance(1e-10)), solvers.Stalled)
		expectStatus(t, solve(t, single, method, solvers.Tolerance(1e-4)), solvers.Converged)
	})
}

func TestDataWhoseSquaresUnderflowIsNotConvergence(t *testing.T) {
	p := solvers.Problem{Forward: affine(dev, mat.NewDense(2, 2, []float64{1, 0, 0, 1e-3}), []float64{-1e-200, -1e-200})}
	each(t, exact, func(t *testing.T, method solvers.Name) {
		if r := solve(t, p, method, solvers.MaxIterations(100)); r.Status == solvers.Converged {
			expectNear(t, scaled(1e200, r.X), []float64{1, 1e3}, 0.1)
		}
	})
}

func TestNaNFromACallbackLeavesTheLastFiniteAnswer(t *testing.T) {
	p := gradientCase(7)
	each(t, general, func(t *testing.T, method solvers.Name) {
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			for from := 1; from < 16; from++ {
				calls := 0
				f := function(8, func(dst, x []float64) {
					copy(dst, p.forward(x))
					calls++
					if calls >= from {
						dst[3] = bad
					}
				}, forward.Lipschitz(5))
				r := solve(t, solvers.Problem{Forward: f, Backward: prox.Box(-1, 1)}, method, solvers.Start(scaled(2, p.q)))
				expectStatus(t, r, solvers.NonFinite)
				if actual := p.residual(r.X); math.IsInf(actual, 0) || !(actual <= r.Residual*(1+1e-9)) {
					t.Fatalf("%g from call %d: the answer %v has the residual %g, and %g is claimed", bad, from, r.X, actual, r.Residual)
				}
			}
		}
	})
}

func TestOneNaNEndsTheRun(t *testing.T) {
	p := gradientCase(7)
	each(t, general, func(t *testing.T, method solvers.Name) {
		for at := 1; at < 12; at++ {
			calls, failed := 0, false
			f := function(8, func(dst, x []float64) {
				copy(dst, p.forward(x))
				// The first calls survey, and F need not be defined outside the box.
				calls++
				if calls >= at+5 && !failed && floats.Norm(x, math.Inf(1)) <= 1 {
					dst[0], failed = math.NaN(), true
				}
			}, forward.Lipschitz(5))
			expectStatus(t, solve(t, solvers.Problem{Forward: f, Backward: prox.Box(-1, 1)}, method), solvers.NonFinite)
		}
	})
}

func TestAPanicReachesTheCallerAndLeavesEverythingUsable(t *testing.T) {
	const n = 100_000 // enough for the workers to take part
	calls := 0
	f := function(n, func(dst, x []float64) {
		calls++
		if calls == 7 {
			panic("from F")
		}
		for i, v := range x {
			dst[i] = float64(1+i%5)*v - 1
		}
	})
	func() {
		defer func() {
			if got := recover(); got != "from F" {
				t.Errorf("recovered %v", got)
			}
		}()
		solve(t, solvers.Problem{Forward: f}, solvers.Auto)
	}()
	expectStatus(t, solve(t, solvers.Problem{Forward: f}, solvers.Auto), solvers.Converged)
}

func TestTheContextEndsARunThatCanThenGoOn(t *testing.T) {
	p := gradientCase(8)
	each(t, exact, func(t *testing.T, method solvers.Name) {
		whole := solve(t, p.on(dev), method)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		s := must(solvers.New(p.on(dev), method, solvers.Observe(func(at solvers.Progress) {
			if at.Iteration == 3 {
				cancel()
			}
		})))
		r := must(s.Run(ctx))
		expectStatus(t, r, solvers.Cancelled)
		if r.Iterations != 3 || p.residual(r.X) > r.Residual*(1+1e-9) {
			t.Errorf("%d iterations, with the residual %g for a claimed %g", r.Iterations, p.residual(r.X), r.Residual)
		}
		expectNear(t, must(s.Run(t.Context())).X, whole.X, 0)
	})
	late, cancel := context.WithDeadline(t.Context(), time.Unix(0, 0))
	defer cancel()
	r := must(solvers.Solve(late, p.on(dev), solvers.Auto, solvers.Start([]float64{9, -9, 0.5, 0, 0, 0, 0, 0})))
	expectStatus(t, r, solvers.TimedOut)
	expectNear(t, r.X, []float64{1, -1, 0.5, 0, 0, 0, 0, 0}, 0)
}

func TestAForceWhoseSquareOverflows(t *testing.T) {
	p := solvers.Problem{Forward: affine(dev, identity(2, 1), []float64{-3e200, -4e200}), Backward: prox.L2Ball(1)}
	each(t, exact, func(t *testing.T, method solvers.Name) {
		r := solve(t, p, method)
		// A fixed step of 1/L puts such numbers into the iterate, whose move then overflows.
		if fixedStep := must(method.Info()).Conditions != nil; fixedStep && r.Status == solvers.NonFinite {
			return
		}
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, []float64{0.6, 0.8}, 1e-15)
	})
}

func TestRunningAwayIsDivergence(t *testing.T) {
	p := solvers.Problem{Forward: affine(dev, mat.NewDense(2, 2, []float64{1, 1, 1, 1}), []float64{-1, -2})}
	expectStatus(t, solve(t, p, solvers.Anderson), solvers.Diverged)
}

// The rows of this Laplacian sum to 0 only up to rounding, and q lies in its null space.
func TestMovingInTheNullSpace(t *testing.T) {
	laplacian := mat.NewDense(3, 3, []float64{0.3, -0.1, -0.2, -0.1, 0.8, -0.7, -0.2, -0.7, 0.9})
	for _, c := range []struct{ force, upper float64 }{{1e-5, 1}, {1, 1e5}} {
		p := solvers.Problem{Forward: affine(dev, laplacian, scaled(-c.force, []float64{1, 1, 1})), Backward: prox.Box(0, c.upper)}
		each(t, among(solvers.Auto, solvers.Anderson), func(t *testing.T, method solvers.Name) {
			r := solve(t, p, method)
			expectStatus(t, r, solvers.Converged)
			expectNear(t, scaled(1/c.upper, r.X), []float64{1, 1, 1}, 1e-4)
			expectStatus(t, solve(t, solvers.Problem{Forward: p.Forward}, method), solvers.Diverged, solvers.IterationLimit)
		})
	}
}

func TestNilOptionsDoNothing(t *testing.T) {
	expectStatus(t, solve(t, gradientCase(1).on(dev), nil, nil, solvers.Observe(nil), solvers.StopOn(nil)), solvers.Converged)
}

func TestARunGoesOnAfterItsLimit(t *testing.T) {
	p, _, _ := coupledCase(1, true, false, 1, 1)
	each(t, takesK, func(t *testing.T, method solvers.Name) {
		whole := solve(t, p, method, solvers.MaxIterations(21))
		s := must(solvers.New(p, method, solvers.MaxIterations(7)))
		var r solvers.Result
		for range 3 {
			r = must(s.Run(t.Context()))
		}
		expectStatus(t, r, solvers.IterationLimit)
		if r.Iterations != 21 || s.Step() != solvers.IterationLimit {
			t.Errorf("three runs of 7 made %d iterations", r.Iterations)
		}
		expectNear(t, slices.Concat(r.X, r.Dual), slices.Concat(whole.X, whole.Dual), 0)
		for r.Status == solvers.IterationLimit && r.Iterations < 10_000 {
			r = must(s.Run(t.Context()))
		}
		expectStatus(t, r, solvers.Converged)
		if must(s.Run(t.Context())).Iterations != r.Iterations {
			t.Error("a converged run went on")
		}
	})
}

// descent is a method of a user's that knows nothing of H.
type descent struct {
	*solvers.State
	f kernel.Vector
}

func (descent) Bind(s *solvers.State) (solvers.Stepper, error) { return descent{s, s.NewVector()}, nil }
func (descent) Start()                                         {}
func (m descent) Step() {
	m.Forward(m.f, m.X())
	m.Descend(kernel.Sum{m.X().Times(1), m.f.Times(-0.1)}, 0.1)
}

func TestAMethodThatIgnoresTheCoupledTermIsNamedAsTheCause(t *testing.T) {
	p := gradientCase(1).on(dev)
	p.Coupled = prox.NonNegative()
	r, err := solvers.Solve(t.Context(), p, descent{})
	if r.Status != solvers.Failed || err == nil || !strings.Contains(err.Error(), "no multiplier for the coupled term") {
		t.Errorf("the run ended as %s with the error %v", r.Status, err)
	}
}
