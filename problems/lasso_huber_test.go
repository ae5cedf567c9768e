package problems_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/shards/shardstest"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

func TestHuberMatchesCoordinateDescent(t *testing.T) {
	single := cpu.New(cpu.Float32())
	defer single.Close()
	for k := range 32 {
		if k&4 != 0 {
			continue
		}
		r := newRegression(50, 9, 0.7, uint64(k)).variant(k)
		r.delta, r.b[3], r.b[20] = 0.8, 300, -50
		lambdas := []float64{4, 0.5, 0}
		var least []float64
		var norm float64
		for _, lambda := range lambdas {
			x, c := r.minimiser(lambda)
			least = append(least, r.smooth(x, c)+lambda*r.norm(x))
			norm = cmp.Or(norm, r.norm(x))
		}
		for how, option := range []problems.LassoOption{nil, problems.On(single), problems.Using(solvers.FISTA)} {
			a, options := r.layouts()[(k+how)%4], r.options(option, toTolerance(1e-9))
			fits, err := problems.LassoPath(t.Context(), a, r.b, lambdas, options...)
			ball := convergedFit(t)(problems.LassoBall(t.Context(), a, r.b, norm, options...))
			if want := least[0] - lambdas[0]*norm; math.Abs(ball.Objective-want) > 2e-9*want || r.norm(ball.X) > norm*(1+1e-14) {
				t.Errorf("%v, route %d: the ball has the objective %.12g, want %.12g", r, how, ball.Objective, want)
			}
			for i, lambda := range lambdas {
				fit := convergedFit(t)(fits[i], err)
				value := r.smooth(fit.X, fit.Intercept) + lambda*r.norm(fit.X)
				if math.Abs(fit.Objective-value) > 1e-12*value || value-least[i] > (fit.Gap+1e-14)*value {
					t.Errorf("%v, route %d, lambda %g: objective %.12g, reported as %.12g with the gap %g, want %.12g",
						r, how, lambda, value, fit.Objective, fit.Gap, least[i])
				}
			}
		}
	}
}

// The test's own dual point is the clipped residual of a tighter fit, scaled into the constraints.
func TestHuberIsQuickFarBeyondDelta(t *testing.T) {
	for _, c := range []struct {
		delta, outlier, decades float64
		iterations              int
	}{{1.345, 0, 0, 12}, {1.345, 1e9, 0, 15}, {1.345, 1e3, 6, 15}, {1e-3, 0, 0, 70}, {1e-3, 1e6, 6, 70}, {1e-6, 0, 0, 100}} {
		r := newRegression(200, 30, 1, 3)
		r.delta, r.intercept = c.delta, true
		for j := range 30 {
			r.weights = append(r.weights, math.Pow(10, c.decades*math.Sin(float64(j))))
			r.b[6*j] += c.outlier * math.Cos(float64(j))
		}
		r.a.Apply(func(_, j int, v float64) float64 { return v * r.weights[j] }, r.a)
		lambda := 3 * c.delta
		fit := convergedFit(t)(problems.Lasso(t.Context(), r.a, r.b, lambda, r.options()...))
		tight, err := problems.Lasso(t.Context(), r.a, r.b, lambda, r.options(toTolerance(1e-14))...)
		if err != nil {
			t.Fatal(err)
		}
		theta, scale := make([]float64, len(r.b)), 1.0
		for i, b := range r.b {
			theta[i] = min(max(b-floats.Dot(r.a.RawRowView(i), tight.X)-tight.Intercept, -c.delta), c.delta)
		}
		for j, w := range r.weights {
			scale = min(scale, lambda*w/math.Abs(floats.Dot(mat.Col(nil, j, r.a), theta)))
		}
		primal, dual := r.smooth(fit.X, fit.Intercept)+lambda*r.norm(fit.X), scale*floats.Dot(theta, r.b)-scale*scale*floats.Dot(theta, theta)/2
		if fit.Iterations > c.iterations || math.Abs(primal-dual) > 1e-6*primal || math.Abs(floats.Sum(theta)) > 1e-6*c.delta {
			t.Errorf("%+v: %d iterations, primal %.10g, dual %.10g", c, fit.Iterations, primal, dual)
		}
	}
}

// Beyond delta only the sign of a residual counts, so the size of an outlier must not show in the coefficients.
func TestHuberIgnoresTheSizeOfOutliers(t *testing.T) {
	for _, variant := range []int{0, 18} {
		var want []problems.Fit
		for _, size := range []float64{1e3, 1e12} {
			r := newRegression(120, 12, 1, 5).variant(variant)
			r.delta, r.b[0], r.b[7], r.b[50] = 1, size, -size, size
			fits, err := problems.LassoPath(t.Context(), r.a, r.b, []float64{0.1, 0.3, 0}, r.options(problems.LambdaRatio())...)
			if want == nil {
				want = fits
			}
			for k, fit := range fits {
				wantCoefficients(t, convergedFit(t)(fit, err).X, want[k].X, 1e-4)
			}
			wantCoefficients(t, []float64{fits[0].LambdaMax}, []float64{want[0].LambdaMax}, 1e-8)
		}
	}
}

func TestHuberOnShards(t *testing.T) {
	d := newTable(70, 12)
	d.b[5] = 1e4
	for _, method := range []solvers.Name{solvers.WorkingSet, solvers.FISTA} {
		for _, lambda := range []float64{3, 0} {
			options := []problems.LassoOption{problems.Loss("huber"), problems.Intercept(), problems.Using(method), toTolerance(1e-10)}
			want := convergedFit(t)(problems.Lasso(t.Context(), d.a, d.b, lambda, options...))
			err := shardstest.Run(4, func(rank *shardstest.Rank) error {
				a, b := d.shard(rank.Rank(), d.b)
				fit, err := problems.Lasso(t.Context(), a, b, lambda, append(slices.Clip(options), problems.Across(rank))...)
				if err == nil && (fit.Status != solvers.Converged || math.Abs(fit.Objective-want.Objective) > 2e-10*want.Objective) {
					return fmt.Errorf("%s at %.12g, want %.12g", fit.Status, fit.Objective, want.Objective)
				}
				return err
			})
			if err != nil {
				t.Errorf("%s at lambda %g: %v", method, lambda, err)
			}
		}
	}
	err := shardstest.Run(4, func(rank *shardstest.Rank) error {
		a, b := d.shard(rank.Rank(), d.b)
		_, err := problems.Lasso(t.Context(), a, b, 1, problems.Loss("huber", float64(rank.Rank())), problems.Across(rank))
		return err
	})
	if err == nil || !strings.Contains(err.Error(), "the loss must be the same on all ranks") {
		t.Errorf("with different deltas: %v", err)
	}
}

func TestHuberChecksDelta(t *testing.T) {
	// The location of these is 0.5 + δ/2, where the two inliers balance the outlier.
	a, b := mat.NewDense(3, 1, []float64{1, 1, 1}), []float64{0, 1, 100}
	wantCoefficients(t, convergedFit(t)(problems.Lasso(t.Context(), a, b, 0, problems.Loss("huber"))).X, []float64{0.5 + 1.345/2}, 1e-5)
	for _, params := range [][]float64{{0}, {-1}, {math.NaN()}, {math.Inf(1)}, {1, 2}} {
		if _, err := problems.Lasso(t.Context(), a, b, 1, problems.Loss("huber", params...)); err == nil || !strings.Contains(err.Error(), "the huber loss") {
			t.Errorf("%v: %v", params, err)
		}
	}
}
