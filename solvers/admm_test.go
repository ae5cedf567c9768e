package solvers_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func soft(z []float64, threshold float64) []float64 {
	return entrywise(z, func(v float64) float64 { return math.Copysign(max(math.Abs(v)-threshold, 0), v) })
}

// The relaxed ADMM in scaled form, for the constraints u = x and Ku = v.
func TestADMMRecursion(t *testing.T) {
	const n, step, rho, relax = 8, 0.15, 0.7, 1.3
	start, q := scaled(2, gaussian(seeded(5), n)), gaussian(seeded(7), n)
	k := mat.NewDense(3, n, gaussian(seeded(6), 3*n))
	method := solvers.ADMM.With(solvers.Step.Is(step), solvers.DualStep.Is(rho), solvers.Relax.Is(relax), solvers.Growth.Is(1))
	// split takes the second block and its scaled multiplier from the image of u.
	split := func(image, point, multiplier []float64, resolve func([]float64) []float64) {
		relaxed := mix(relax, image, 1-relax, point)
		copy(point, resolve(mix(1, relaxed, 1, multiplier)))
		floats.Add(multiplier, mix(1, relaxed, -1, point))
	}
	project := func(z []float64) []float64 { return entrywise(z, clamp) }

	t.Run("two resolvents", func(t *testing.T) {
		x, a := slices.Clone(start), make([]float64, n)
		p := solvers.Problem{Forward: must(forward.Constant(dev, q)), Backward: prox.Box(-1, 1), Coupled: prox.L1(0.4)}
		expectIterates(t, p, method, start, func() []float64 {
			split(soft(mix(1, mix(1, x, -1, a), -step, q), 0.4*step), x, a, project)
			return x
		})
	})
	for name, skew := range map[string]float64{"symmetric": 0, "unsymmetric": 1} {
		t.Run(name, func(t *testing.T) {
			m := monotoneMatrix(seeded(8), n, 1, skew, 0.1)
			var system mat.Dense
			system.Mul(k.T(), k)
			system.Scale(rho, &system)
			system.Add(&system, m)
			system.Add(&system, identity(n, 1/step))
			x, a, v, b := slices.Clone(start), make([]float64, n), times(k, start), make([]float64, 3)
			p := solvers.Problem{Forward: affine(dev, m, q), Backward: prox.Box(-1, 1), Coupled: prox.L1(0.4), Coupling: must(linop.FromMatrix(dev, k))}
			expectIterates(t, p, method, start, func() []float64 {
				rhs := mix(1, mix(1/step, mix(1, x, -1, a), -1, q), rho, times(k.T(), mix(1, v, -1, b)))
				var u mat.VecDense
				if err := u.SolveVec(&system, mat.NewVecDense(n, rhs)); err != nil {
					t.Fatal(err)
				}
				split(u.RawVector().Data, x, a, project)
				split(times(k, u.RawVector().Data), v, b, func(z []float64) []float64 { return soft(z, 0.4/rho) })
				return x
			})
		})
	}
}

// hidden returns an operator that is known by its products alone.
func hidden(a *linop.Operator) *linop.Operator { return must(linop.New(dev, a)) }

func TestADMMOnEveryFormOfAnAffineF(t *testing.T) {
	const n = 12
	rng := seeded(3)
	a, k := mat.NewDense(7, n, gaussian(rng, 7*n)), mat.NewDense(4, n, gaussian(rng, 4*n))
	m, q := monotoneMatrix(rng, n, 1, 1, 0.1), gaussian(rng, n)
	design, coupling := must(linop.FromMatrix(dev, a)), must(linop.FromMatrix(dev, k))
	fit := must(forward.LeastSquares(design, gaussian(rng, 7)))
	byValues := function(n, func(dst, x []float64) { floats.AddTo(dst, times(m, x), q) }, forward.Declare(forward.Traits{Affine: true}))
	for name, c := range map[string]struct {
		f forward.Operator
		k *linop.Operator
	}{
		"least squares":   {fit, coupling},
		"a hidden K":      {fit, hidden(coupling)},
		"a hidden M":      {must(forward.Affine(hidden(must(linop.FromMatrix(dev, m))), q)), coupling},
		"a sum":           {must(forward.Sum(fit, affine(dev, m, q))), coupling},
		"a function":      {byValues, coupling},
		"no coupled term": {affine(dev, m, q), nil},
	} {
		t.Run(name, func(t *testing.T) {
			p := solvers.Problem{Forward: c.f, Backward: prox.Sum(prox.ElasticNet(0, 0.1), prox.Box(-0.5, 0.5))}
			if c.k != nil {
				p.Coupled, p.Coupling = prox.L1(0.3), c.k
			}
			want := solve(t, p, solvers.Auto, solvers.Tolerance(1e-10))
			expectStatus(t, want, solvers.Converged)
			s := must(solvers.New(p, solvers.ADMM, solvers.Tolerance(1e-10), solvers.MaxIterations(1000)))
			r := must(s.Run(t.Context()))
			expectStatus(t, r, solvers.Converged)
			expectNear(t, r.X, want.X, 1e-7)
			first := slices.Clone(r.X)
			allocations := allocs.PerRun(8, func() {
				if err := s.Reset(nil, nil); err != nil {
					t.Fatal(err)
				}
				r = must(s.Run(t.Context()))
			})
			expectNear(t, r.X, first, 0)
			if allocations > 0 && c.f != byValues {
				t.Errorf("solving again makes %g allocations", allocations)
			}
		})
	}
}

func TestADMMRecoversFromABadPenalty(t *testing.T) {
	for _, step := range []float64{1e-5, 1e5} {
		p, solution, _ := coupledCase(1, true, false, 1, 1)
		r := solve(t, p, solvers.ADMM.With(solvers.Step.Is(step)), solvers.Tolerance(1e-9), solvers.MaxIterations(600))
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, solution, 1e-6)
		r = solve(t, p, solvers.ADMM.With(solvers.Step.Is(step), solvers.Growth.Is(1)), solvers.Tolerance(1e-9), solvers.MaxIterations(600))
		expectStatus(t, r, solvers.IterationLimit)
	}
}

func TestADMMRefusesWhatItCannotSolve(t *testing.T) {
	cubic := function(2, func(dst, x []float64) { dst[0], dst[1] = x[0]*x[0]*x[0], x[1] })
	if _, err := solvers.New(solvers.Problem{Forward: cubic}, solvers.ADMM); err == nil || !strings.Contains(err.Error(), "admm is for an affine F") {
		t.Errorf("got %v", err)
	}
	concave := solvers.Problem{Forward: affine(dev, mat.NewDense(2, 2, []float64{1, 0, 0, -1}), []float64{1, 1}), Backward: prox.Box(-1, 1)}
	expectStatus(t, solve(t, concave, solvers.ADMM.With(solvers.Step.Is(10))), solvers.NotMonotone)
}
