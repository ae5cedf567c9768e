package solvers_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// coupledCase plants a solution of 0 ∈ F(x) + G(x) + KᵀH(Kx), with H the subdifferential of ‖·‖₁. K takes differences
// or is the identity. F is affine with a box as G, or constant with a ridge penalty as G.
// The problem is then restated for x in the given unit, with F multiplied by gain.
func coupledCase(seed uint64, differences, constant bool, unit, gain float64) (p solvers.Problem, solution, dual []float64) {
	const n = 24
	rng := seeded(seed)
	solution = make([]float64, n)
	k := mat.NewDense(n, n, nil)
	for i := range n {
		solution[i] = []float64{0, 0.5, -0.25, 0, 0.75, -0.5}[i/4]
		k.Set(i, i, 1)
		if differences && i > 0 {
			k.Set(i, i-1, -1)
		}
	}
	dual = times(k, solution)
	for i, v := range dual {
		dual[i] = math.Copysign(1, v)
		if v == 0 {
			dual[i] = 1.6*rng.Float64() - 0.8
		}
	}
	m := monotoneMatrix(rng, n, 1, 0, 0.2)
	if constant {
		m = monotoneMatrix(rng, n, 0, 0, 0.5)
	}
	q := times(m, solution)
	floats.Add(q, times(k.T(), dual))
	floats.Scale(-gain, q)
	m.Scale(gain/unit, m)

	p = solvers.Problem{Forward: affine(dev, m, q), Backward: prox.Box(-unit, unit), Coupled: prox.L1(gain)}
	if constant {
		p.Forward, p.Backward = must(forward.Constant(dev, q)), prox.ElasticNet(0, m.At(0, 0))
	}
	if differences {
		p.Coupling = must(linop.FromMatrix(dev, k))
	}
	return p, scaled(unit, solution), scaled(gain, dual)
}

func TestCoupledMethodsFindThePlantedPair(t *testing.T) {
	for _, c := range []struct {
		method                solvers.Name
		differences, constant bool
	}{
		{solvers.ChambollePock, true, true}, {solvers.ChambollePock, false, true},
		{solvers.CondatVu, true, false}, {solvers.CondatVu, false, false}, {solvers.CondatVu, true, true},
		{solvers.RestartedPrimalDual, true, false}, {solvers.RestartedPrimalDual, false, false}, {solvers.RestartedPrimalDual, true, true},
		{solvers.DouglasRachford, false, true}, {solvers.DavisYin, false, false},
		{solvers.ADMM, true, false}, {solvers.ADMM, false, false}, {solvers.ADMM, true, true}, {solvers.ADMM, false, true},
		{solvers.Auto, true, false}, {solvers.Auto, false, true},
	} {
		t.Run(string(c.method), func(t *testing.T) {
			for seed := range uint64(3) {
				p, solution, dual := coupledCase(seed, c.differences, c.constant, 1, 1)
				r := solve(t, p, c.method, solvers.Tolerance(1e-10), solvers.MaxIterations(5000))
				expectStatus(t, r, solvers.Converged)
				expectNear(t, r.X, solution, 1e-7)
				expectNear(t, r.Dual, dual, 1e-7)
			}
		})
	}
}

func TestRestartsFindTheBalanceInAnyUnits(t *testing.T) {
	for _, constant := range []bool{false, true} {
		for _, units := range [][2]float64{{1e-6, 1}, {1e6, 1}, {1, 1e8}, {1e4, 1e-8}} {
			p, solution, _ := coupledCase(1, true, constant, units[0], units[1])
			r := solve(t, p, solvers.RestartedPrimalDual, solvers.Tolerance(1e-9), solvers.MaxIterations(1500))
			expectStatus(t, r, solvers.Converged)
			expectNear(t, r.X, solution, 1e-6*units[0])
		}
	}
}

func TestATinyDualStepIsNotConvergence(t *testing.T) {
	p, _, _ := coupledCase(1, true, false, 1, 1)
	r := solve(t, p, solvers.CondatVu.With(solvers.DualStep.Is(1e-25)), solvers.MaxIterations(3000))
	expectStatus(t, r, solvers.IterationLimit, solvers.Stalled)
}

func TestDisjointSetsNeverConverge(t *testing.T) {
	p := solvers.Problem{Forward: must(forward.Zero(dev, 3)), Backward: prox.Box(0, 1), Coupled: prox.Box(2, 3)}
	each(t, among(solvers.DouglasRachford, solvers.ChambollePock, solvers.RestartedPrimalDual, solvers.ADMM), func(t *testing.T, method solvers.Name) {
		r := solve(t, p, method, solvers.MaxIterations(3000))
		if r.Status == solvers.Converged || r.Residual < math.Sqrt(3)*(1-1e-9) {
			t.Errorf("status %s with the residual %g, but the sets are √3 apart", r.Status, r.Residual)
		}
		if r.Accuracy < 0.9 { // however large the multiplier has grown
			t.Errorf("the accuracy is %g, but the sets are as far apart as the answer is long", r.Accuracy)
		}
	})
}

func TestOverlappingSetsGiveACommonPoint(t *testing.T) {
	p := solvers.Problem{Forward: must(forward.Zero(dev, 3)), Backward: prox.L2Ball(1), Coupled: prox.Box(0.5, 3)}
	each(t, among(solvers.DouglasRachford, solvers.ChambollePock, solvers.Auto), func(t *testing.T, method solvers.Name) {
		for _, start := range [][]float64{nil, {4, -2, 1}, {0.55, 0.55, 0.55}} {
			r := solve(t, p, method, solvers.Start(start))
			expectStatus(t, r, solvers.Converged)
			if floats.Min(r.X) < 0.5-1e-5 || floats.Norm(r.X, 2) > 1+1e-12 {
				t.Errorf("%v is not in both sets", r.X)
			}
		}
	})
}

func TestAnInactiveCoupledTermLeavesTheStepsFinite(t *testing.T) {
	planted := gradientCase(1)
	p := planted.on(dev)
	p.Coupled = prox.Box(-5, 5)
	r := solve(t, p, solvers.RestartedPrimalDual, solvers.Tolerance(0), solvers.MaxIterations(20000))
	expectStatus(t, r, solvers.IterationLimit)
	expectNear(t, r.X, planted.solution, 1e-12)
	expectStatus(t, solve(t, p, solvers.RestartedPrimalDual, solvers.Tolerance(1e-10)), solvers.Converged)
}

// The multiplier reaches its bounds at once and stays, while x needs many restarts.
func TestAMultiplierAtRestLeavesTheDualStepUsable(t *testing.T) {
	m := mat.NewDense(2, 2, []float64{1, 0, 0, 1e-3})
	p := solvers.Problem{Forward: affine(dev, m, []float64{-2, 2}), Coupled: prox.L1(1)}
	r := solve(t, p, solvers.RestartedPrimalDual, solvers.Tolerance(1e-10))
	expectStatus(t, r, solvers.Converged)
	expectNear(t, r.X, []float64{1, -1000}, 1e-6)
}
