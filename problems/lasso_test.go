package problems_test

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

var lassoRoutes = []solvers.Name{solvers.Auto, solvers.FISTA}

// A penalised solution also solves the problem on the ball of its own norm, so one oracle serves both forms. Runs that
// are cut short show that the gap bounds the error everywhere, and not only at the optimum.
func TestLassoVariantsReachTheOptimumAndTheGapBoundsTheError(t *testing.T) {
	for k := range 32 {
		r := newRegression(45, 20+40*(k%3/2), 0.6, uint64(k)).variant(k)
		t.Run(r.String(), func(t *testing.T) {
			const lambda = 2
			x, intercept := r.minimiser(lambda)
			for l, a := range r.layouts() {
				for _, method := range lassoRoutes[:1+(k+l)%4/3] {
					for _, limit := range []int{1, 2, 9, 100_000} {
						options := r.options(problems.Using(method), problems.Solving(solvers.MaxIterations(limit), solvers.Tolerance(1e-10)))
						penalised, err1 := problems.Lasso(t.Context(), a, r.b, lambda, options...)
						ball, err2 := problems.LassoBall(t.Context(), a, r.b, r.norm(x), options...)
						if err1 != nil || err2 != nil {
							t.Fatal(err1, err2)
						}
						r.checkGap(t, penalised, lambda, r.smooth(x, intercept)+lambda*r.norm(x))
						r.checkGap(t, ball, 0, r.smooth(x, intercept))
						if r.norm(ball.X) > r.norm(x)*(1+1e-12) {
							t.Errorf("the norm is %.15g on the ball of radius %.15g", r.norm(ball.X), r.norm(x))
						}
						if limit > 9 {
							wantCoefficients(t, convergedFit(t)(penalised, nil).X, x, 1e-4)
							wantCoefficients(t, convergedFit(t)(ball, nil).X, x, 1e-4)
							wantCoefficients(t, []float64{ball.Lambda, ball.Intercept}, []float64{lambda, intercept}, 1e-4)
						}
					}
				}
			}
		})
	}
}

func (r regression) checkGap(t *testing.T, fit problems.Fit, lambda, least float64) {
	t.Helper()
	objective := r.smooth(fit.X, fit.Intercept) + lambda*r.norm(fit.X)
	if !(math.Abs(fit.Objective-objective) <= 1e-12*objective) {
		t.Errorf("%s reports the objective %.15g at a point that has %.15g", fit.Method, fit.Objective, objective)
	}
	if excess := 1 - least/objective; !(excess <= fit.Gap+1e-11) || fit.Gap != fit.Accuracy {
		t.Errorf("%s is %.3g above the minimum, but reports the gap %.3g and the accuracy %.3g", fit.Method, excess, fit.Gap, fit.Accuracy)
	}
}

// textbook returns the primal objective less the dual at the rescaled residual, over the former, and the least norm of a
// subgradient.
func (r regression) textbook(x []float64, lambda float64) (gap, residual float64) {
	var misfit, v mat.VecDense
	b := mat.NewVecDense(len(r.b), r.b)
	misfit.MulVec(r.a, mat.NewVecDense(len(x), x))
	misfit.SubVec(b, &misfit)
	v.MulVec(r.a.T(), &misfit)
	for j, coef := range x {
		if coef == 0 {
			residual = math.Hypot(residual, max(math.Abs(v.AtVec(j))-lambda, 0))
		} else {
			residual = math.Hypot(residual, v.AtVec(j)-math.Copysign(lambda, coef))
		}
	}
	misfit.ScaleVec(min(1, lambda/mat.Norm(&v, math.Inf(1))), &misfit)
	dual := mat.Dot(&misfit, b) - mat.Dot(&misfit, &misfit)/2
	return 1 - dual/(r.smooth(x, 0)+lambda*r.norm(x)), residual
}

// Most correlations are bounded and not computed, and in float32 they are estimated. Neither may show in the gap.
func TestLassoGapIsThatOfTheWholeProblemInFloat64(t *testing.T) {
	r := newRegression(80, 900, 0.2, 1)
	for _, dev := range []kernel.Backend{cpu.New(), cpu.New(cpu.Float32())} {
		defer dev.Close()
		for _, a := range r.layouts() {
			for _, method := range lassoRoutes {
				for _, limit := range []int{1, 3, 20} {
					fits, err := problems.LassoPath(t.Context(), a, r.b, problems.LambdaGrid(12, 0.03), problems.LambdaRatio(),
						problems.On(dev), problems.Using(method), problems.Solving(solvers.MaxIterations(limit)))
					if err != nil || len(fits) != 12 {
						t.Fatal(len(fits), err)
					}
					for _, fit := range fits {
						gap, residual := r.textbook(fit.X, fit.Lambda)
						if math.Abs(fit.Gap-gap) > 1e-12 || (fit.Status == solvers.Converged) != (gap <= 1e-6) || fit.Residual < residual-1e-10 {
							t.Fatalf("%T, %s: %s with the gap %g and the residual %g, want %g and %g", a, method, fit.Status, fit.Gap, fit.Residual, gap, residual)
						}
					}
				}
			}
		}
	}
}

func TestLambdaMaxIsWhereTheFirstCoefficientEnters(t *testing.T) {
	for k := range 32 {
		r := newRegression(45, 20, 0.6, uint64(k)).variant(k)
		fits, err := problems.LassoPath(t.Context(), r.layouts()[k%3], r.b, []float64{1 + 1e-6, 1 - 1e-4}, r.options(problems.LambdaRatio(), toTolerance(1e-13))...)
		if err != nil {
			t.Fatal(err)
		}
		if above, below := r.norm(fits[0].X), r.norm(fits[1].X); above != 0 || below == 0 {
			t.Errorf("%v: the norm is %g just above lambda max and %g just below", r, above, below)
		}
	}
}

func TestLassoPathEqualsSeparateFits(t *testing.T) {
	ratios := append(problems.LambdaGrid(8, 0.02), 0.5, 2, 0.1)
	for k := range 32 {
		r := newRegression(60, 150, 0.5, uint64(k)).variant(k)
		a, options := r.layouts()[(k+k/4)%4], r.options(problems.LambdaRatio(), toTolerance(1e-11))
		fits, err := problems.LassoPath(t.Context(), a, r.b, ratios, options...)
		for i, ratio := range ratios {
			wantCoefficients(t, convergedFit(t)(fits[i], err).X, convergedFit(t)(problems.Lasso(t.Context(), a, r.b, ratio, options...)).X, 1e-4)
		}
	}
}

// The problems are large enough for every loop to be divided, and for both kinds of Newton step.
func TestLassoGivesTheSameBitsOnAnyThreadsAndLeavesItsInput(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(7))
	for l, k := range []int{2, 0, 22, 0} {
		r := newRegression(400, 4200>>(l%2), []float64{1, 1, 0.1, 0.1}[l], 3).variant(k)
		a, entries, b := r.layouts()[l], mat.DenseCopyOf(r.a), slices.Clone(r.b)
		var first problems.Fit
		for _, threads := range []int{1, 2, 7} {
			dev := cpu.New(cpu.Threads(threads))
			defer dev.Close()
			fit := convergedFit(t)(problems.Lasso(t.Context(), a, r.b, 0.03, r.options(problems.LambdaRatio(), problems.On(dev))...))
			if threads == 1 {
				first = fit
			} else if !slices.Equal(fit.X, first.X) || fit.Gap != first.Gap {
				t.Errorf("%T: %d threads give other bits than one", a, threads)
			}
		}
		if !mat.Equal(r.a, entries) || !slices.Equal(b, r.b) {
			t.Errorf("%T: the input has changed", a)
		}
	}
}

func TestLassoOnEveryInstructionSet(t *testing.T) {
	r := newRegression(67, 300, 0.7, 4)
	for _, set := range cpu.InstructionSets() {
		dev := cpu.New(cpu.InstructionSet(set))
		defer dev.Close()
		for _, a := range r.layouts() {
			fit := convergedFit(t)(problems.Lasso(t.Context(), a, r.b, 0.5, problems.On(dev), toTolerance(1e-10)))
			if gap, _ := r.textbook(fit.X, 0.5); gap > 1e-10 {
				t.Errorf("%s, %T: the gap is %g", set, a, gap)
			}
		}
	}
}

func TestWorkingSetsRunUnderTheDriver(t *testing.T) {
	r := newRegression(60, 400, 1, 5)
	fitWith := func(ctx context.Context, options ...solvers.Option) problems.Fit {
		fit, err := problems.Lasso(ctx, r.a, r.b, 0.5, problems.Using(solvers.WorkingSet), problems.Solving(options...))
		if gap, _ := r.textbook(fit.X, 0.5); err != nil || math.Abs(gap-fit.Gap) > 1e-12 {
			t.Fatalf("the gap is %g, want %g; error %v", fit.Gap, gap, err)
		}
		return fit
	}
	var seen []float64
	best := fitWith(t.Context(), solvers.Observe(func(p solvers.Progress) { seen = append(seen, p.Accuracy) }))
	if auto, _ := problems.Lasso(t.Context(), r.a, r.b, 0.5); auto.Method != "working-set" || !slices.Equal(auto.X, best.X) {
		t.Errorf("auto ran %s", auto.Method)
	}
	if len(seen) != best.Iterations || seen[len(seen)-1] != best.Gap {
		t.Errorf("observed %v in %d iterations", seen, best.Iterations)
	}
	if warm := fitWith(t.Context(), solvers.Start(best.X)); warm.Iterations != 1 || !slices.Equal(warm.X, best.X) {
		t.Errorf("from the solution it took %d iterations", warm.Iterations)
	}

	midway, cancel := context.WithCancel(t.Context())
	late, release := context.WithDeadline(t.Context(), time.Now())
	defer release()
	for _, c := range []struct {
		fit        problems.Fit
		status     solvers.Status
		iterations int
	}{
		{fitWith(t.Context(), solvers.Tolerance(0), solvers.MaxIterations(50)), solvers.IterationLimit, 50},
		{fitWith(midway, solvers.Observe(func(solvers.Progress) { cancel() })), solvers.Cancelled, 1},
		{fitWith(late), solvers.TimedOut, 1},
	} {
		if c.fit.Status != c.status || c.fit.Iterations != c.iterations {
			t.Errorf("%s after %d iterations, want %s after %d", c.fit.Status, c.fit.Iterations, c.status, c.iterations)
		}
	}
	if fit := fitWith(t.Context(), solvers.Tolerance(1e-17)); fit.Status != solvers.Stalled || fit.Gap > 1e-12 || fit.Iterations > 60 {
		t.Errorf("below rounding: %s at the gap %g after %d iterations", fit.Status, fit.Gap, fit.Iterations)
	}
	if fits, err := problems.LassoPath(late, r.a, r.b, []float64{1e9, 1, 0.5}); len(fits) != 2 || fits[1].Status != solvers.TimedOut {
		t.Errorf("an interrupted path has %d fits, error %v", len(fits), err)
	}
}

func TestLassoFromAStartFarAwayAndInfeasible(t *testing.T) {
	for k := range 32 {
		r := newRegression(45, 20, 0.6, uint64(k)).variant(k)
		t.Run(r.String(), func(t *testing.T) {
			start := floats.Span(make([]float64, 20), -300, 400)
			want := convergedFit(t)(problems.Lasso(t.Context(), r.a, r.b, 2, r.options(toTolerance(1e-11))...))
			options := r.options(toTolerance(1e-11), problems.Solving(solvers.Start(start)))
			wantCoefficients(t, convergedFit(t)(problems.Lasso(t.Context(), r.a, r.b, 2, options...)).X, want.X, 1e-4)
			wantCoefficients(t, convergedFit(t)(problems.LassoBall(t.Context(), r.a, r.b, r.norm(want.X), options...)).X, want.X, 1e-4)
		})
	}
}

func TestLassoByOtherMethods(t *testing.T) {
	r := newRegression(45, 20, 0.6, 1)
	for _, k := range []int{0, 3, 4, 6} {
		r := r.variant(k)
		x, _ := r.minimiser(2)
		for _, method := range []solvers.Name{"forward-backward", "inertial-relaxed-contraction"} {
			t.Run(fmt.Sprint(method, "/", r), func(t *testing.T) {
				fit := convergedFit(t)(problems.Lasso(t.Context(), r.a, r.b, 2, r.options(problems.Using(method), toTolerance(1e-9))...))
				wantCoefficients(t, fit.X, x, 1e-4)
				if fit.Method != string(method) {
					t.Errorf("%s ran", fit.Method)
				}
			})
		}
	}
}

// Large dense working sets are solved in float32, and tall ones on a Cholesky factor. Both must reach the last digits,
// also where columns are too alike for float32 to tell apart.
func TestLassoOnStandInColumnsReachesFullAccuracy(t *testing.T) {
	for _, shape := range [][2]int{{1500, 500}, {2000, 30}} {
		for _, difference := range []float64{1, 1e-8} {
			r := newRegression(shape[0], shape[1], 1, 10)
			for i := range shape[0] {
				r.a.Set(i, 1, r.a.At(i, 0)+difference*r.a.At(i, 1))
			}
			for _, a := range r.layouts()[1:3] {
				fits, err := problems.LassoPath(t.Context(), a, r.b, problems.LambdaGrid(4, 1e-3), problems.LambdaRatio(), toTolerance(1e-11))
				for k := range 4 {
					fit := convergedFit(t)(fits[k], err)
					if gap, _ := r.textbook(fit.X, fit.Lambda); gap > 1.1e-11 || fit.Iterations > 12 {
						t.Errorf("%v, %T: the gap is %g after %d iterations", shape, a, gap, fit.Iterations)
					}
				}
			}
		}
	}
}
