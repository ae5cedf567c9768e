package solvers_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// The methods that the golden iterates do not cover are compared here with their published formulas, on plain slices.

// mix returns a·x + b·y.
func mix(a float64, x []float64, b float64, y []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), scaled(a, x), b, y)
}

func entrywise(x []float64, f func(float64) float64) []float64 {
	y := slices.Clone(x)
	for i, v := range y {
		y[i] = f(v)
	}
	return y
}

func expectIterates(t *testing.T, p solvers.Problem, method solvers.Method, start []float64, next func() []float64) {
	t.Helper()
	s := must(solvers.New(p, method, solvers.Start(start), solvers.Tolerance(0)))
	for range 12 {
		s.Step()
		expectNear(t, kernel.ToSlice(dev, s.Progress().Iterate), next(), 1e-11)
	}
}

func TestRecursions(t *testing.T) {
	const step = 0.15
	p := gradientCase(12)
	start, f := scaled(2, gaussian(seeded(5), 8)), p.forward
	project := func(z []float64) []float64 { return entrywise(z, clamp) }
	fixed := solvers.Step.Is(step)

	t.Run("forward-reflected-backward", func(t *testing.T) {
		x, before := start, start
		expectIterates(t, p.on(dev), solvers.ForwardReflectedBackward.With(solvers.Step.Is(0.05), solvers.Slack.Is(0)), start, func() []float64 {
			x, before = project(mix(1, x, -0.05, mix(2, f(x), -1, f(before)))), x
			return x
		})
	})
	t.Run("golden-ratio", func(t *testing.T) {
		const phi = 1.5
		x, bar, lambda, theta := start, start, step, 1.0
		expectIterates(t, p.on(dev), solvers.GoldenRatio.With(fixed), start, func() []float64 {
			y := project(mix(1, bar, -lambda, f(x)))
			next := min((1/phi+1/(phi*phi))*lambda, phi*theta/(4*lambda)*math.Pow(distance(y, x)/distance(f(y), f(x)), 2))
			x, bar, lambda, theta = y, mix((phi-1)/phi, y, 1/phi, bar), next, phi*next/lambda
			return x
		})
	})
	t.Run("adaptive-proximal-gradient", func(t *testing.T) {
		x, gamma, before := start, step, step
		expectIterates(t, p.on(dev), solvers.AdaptiveProximalGradient.With(fixed), start, func() []float64 {
			y := project(mix(1, x, -gamma, f(x)))
			d, e := mix(1, y, -1, x), mix(1, f(y), -1, f(x))
			l, c := floats.Dot(d, e)/floats.Dot(d, d), floats.Dot(e, e)/floats.Dot(d, e)
			x, gamma, before = y, gamma*min(math.Sqrt(1+gamma/before), 0.5/math.Sqrt(max(0, gamma*l*(gamma*c-1)))), gamma
			return x
		})
	})
	t.Run("fista", func(t *testing.T) {
		x, w, momentum := start, start, 1.0
		expectIterates(t, p.on(dev), solvers.FISTA.With(fixed, solvers.Growth.Is(1)), start, func() []float64 {
			y := project(mix(1, w, -step, f(w)))
			momentum = (1 + math.Sqrt(1+4*momentum*momentum)) / 2
			if floats.Dot(mix(1, w, -1, y), mix(1, y, -1, x)) > 0 {
				momentum = 1
			}
			beta := (momentum - 1) / ((1 + math.Sqrt(1+4*momentum*momentum)) / 2)
			x, w = y, mix(1+beta, y, -beta, x)
			return x
		})
	})

	coupled := p.on(dev)
	coupled.Coupled = prox.L1(0.4)
	t.Run("davis-yin", func(t *testing.T) {
		z := start
		expectIterates(t, coupled, solvers.DavisYin.With(fixed, solvers.Relax.Is(1.2)), start, func() []float64 {
			y := project(z)
			v := entrywise(mix(1, mix(2, y, -1, z), -step, f(y)), func(v float64) float64 { return math.Copysign(max(math.Abs(v)-0.4*step, 0), v) })
			z = mix(1, z, 1.2, mix(1, v, -1, y))
			return z
		})
	})
	t.Run("condat-vu", func(t *testing.T) {
		k := mat.NewDense(3, 8, gaussian(seeded(6), 24))
		coupled.Coupling = must(linop.FromMatrix(dev, k))
		x, y := start, make([]float64, 3)
		expectIterates(t, coupled, solvers.CondatVu.With(fixed, solvers.DualStep.Is(0.1)), start, func() []float64 {
			next := project(mix(1, x, -step, mix(1, f(x), 1, times(k.T(), y))))
			x, y = next, entrywise(mix(1, y, 0.1, times(k, mix(2, next, -1, x))), func(v float64) float64 { return 0.4 * clamp(v/0.4) })
			return x
		})
	})
}

// The reflected Halpern iteration of Lu and Yang on a linear program, with the restarts and the balance of cuPDLPx.
func TestRestartedPrimalDualRecursion(t *testing.T) {
	k, c, b := mat.NewDense(3, 8, gaussian(seeded(6), 24)), gaussian(seeded(7), 8), gaussian(seeded(8), 3)
	p := solvers.Problem{
		Forward: must(forward.Constant(dev, c)), Backward: prox.Box(-1, 1), Coupling: must(linop.FromMatrix(dev, k)), Coupled: prox.Point(b),
	}
	_, norm, err := p.Coupling.Norm()
	if err != nil || norm < mat.Norm(k, 2)/math.Sqrt(3) {
		t.Fatalf("the norm is %g: %v", norm, err)
	}
	tau, sigma := 0.05, 0.1
	s := must(solvers.New(p, solvers.RestartedPrimalDual.With(solvers.Step.Is(tau), solvers.DualStep.Is(sigma)), solvers.Tolerance(0)))
	x, y := make([]float64, 8), make([]float64, 3)
	x0, y0, inner, restarts := x, y, 0, 0
	var first, last float64
	for n := 1; n <= 120; n++ {
		tx := entrywise(mix(1, x, -tau, mix(1, c, 1, times(k.T(), y))), clamp)
		ty := mix(1, y, sigma, mix(1, times(k, mix(2, tx, -1, x)), -1, b))
		restart := false
		if e := math.Hypot(distance(tx, x)/math.Sqrt(tau), distance(ty, y)/math.Sqrt(sigma)); inner == 0 {
			first, last = e, e
		} else if inner%4 == 0 {
			restart, last = e <= first/5 || last < e && e <= first/2 || 25*inner >= 9*n, e
		}
		if restart {
			balanced := distance(ty, y0) / distance(tx, x0) / norm
			sigma = min(max(math.Sqrt(sigma*balanced), sigma/10), 10*sigma)
			tau = 0.998 / (sigma * norm * norm)
			x, y, x0, y0, inner, restarts = tx, ty, tx, ty, 0, restarts+1
		} else {
			inner++
			w := 1 / float64(inner+1)
			x, y = mix(1-w, mix(2, tx, -1, x), w, x0), mix(1-w, mix(2, ty, -1, y), w, y0)
		}
		s.Step()
		expectNear(t, kernel.ToSlice(dev, s.Progress().Iterate), x, 1e-9)
	}
	if restarts < 4 {
		t.Errorf("only %d restarts were compared", restarts)
	}
}

// On a linear map with n distinct eigenvalues, Anderson's method with full memory is GMRES, and ends in n + 1 steps.
func TestAndersonEndsOnALinearProblem(t *testing.T) {
	m := mat.NewDiagDense(8, []float64{1, 1, 0.3, 0.3, 0.1, 0.1, 0.03, 0.03})
	p := solvers.Problem{Forward: affine(dev, m, gaussian(seeded(1), 8))}
	step := solvers.Step.Is(0.5)
	for _, method := range []solvers.Method{
		solvers.Anderson.With(step), solvers.Name("anderson:forward-backward").With(step),
		solvers.Anderson.With(solvers.Around(solvers.Extragradient.With(step))),
	} {
		r := solve(t, p, method, solvers.Tolerance(1e-4), solvers.MaxIterations(6))
		expectStatus(t, r, solvers.Converged)
	}
}

func TestAndersonAcceleratesEveryMemorylessMethod(t *testing.T) {
	rng := seeded(3)
	p := plant(rng, monotoneMatrix(rng, 40, 1, 0, 0.002))
	for _, name := range []solvers.Name{
		solvers.ForwardBackward, solvers.Mann, solvers.Tseng, solvers.RelaxedTseng, solvers.Contraction, solvers.Extragradient,
		solvers.SubgradientExtragradient, solvers.DavisYin,
	} {
		problem := p.on(dev)
		if name == solvers.DavisYin {
			problem.Coupled = prox.Box(-3, 3)
		}
		plain, fast := solve(t, problem, name), solve(t, problem, "anderson:"+name)
		expectStatus(t, fast, solvers.Converged)
		if fast.Method != "anderson:"+string(name) || 2*fast.Evaluations > plain.Evaluations {
			t.Errorf("%s took %d evaluations, and %s %d", fast.Method, fast.Evaluations, name, plain.Evaluations)
		}
		expectNear(t, fast.X, p.solution, 1e-3)
	}
}

func TestAutoSolvesAComplementarityProblemWithoutAnySymmetricPart(t *testing.T) {
	for seed := range uint64(4) {
		rng := seeded(seed)
		p := plant(rng, monotoneMatrix(rng, 40, 0, 1, 0))
		for _, method := range []solvers.Name{solvers.Auto, solvers.RestartedGoldenRatio} {
			r := solve(t, p.on(dev), method, solvers.MaxIterations(20000))
			expectStatus(t, r, solvers.Converged)
			if p.residual(r.X) > 1e-6*floats.Norm(p.q, 2) {
				t.Errorf("the residual is %g", p.residual(r.X))
			}
		}
	}
}
