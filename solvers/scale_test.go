package solvers_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func TestRescalingChangesNeitherAnswerNorStatus(t *testing.T) {
	base := gradientCase(1)
	each(t, exact, func(t *testing.T, method solvers.Name) {
		reference := solve(t, base.on(dev), method)
		for _, c := range [][2]float64{{1e-9, 1}, {1e9, 1}, {1, 1e-12}, {1, 1e12}, {1e-30, 1e20}, {1e20, 1e-30}} {
			unit, gain := c[0], c[1]
			var m mat.Dense
			m.Scale(gain/unit, base.m)
			r := solve(t, solvers.Problem{Forward: affine(dev, &m, scaled(gain, base.q)), Backward: prox.Box(-unit, unit)}, method)
			expectStatus(t, r, solvers.Converged)
			expectNear(t, scaled(1/unit, r.X), base.solution, 1e-4)
			if r.Iterations > 3*reference.Iterations+10 {
				t.Errorf("in the units %g: %d iterations, against %d", c, r.Iterations, reference.Iterations)
			}
		}
	})
}

func TestTheStartDoesNotSetTheTolerance(t *testing.T) {
	p := gradientCase(2)
	each(t, exact, func(t *testing.T, method solvers.Name) {
		far := solve(t, p.on(dev), method, solvers.Start(scaled(1e9, gaussian(seeded(1), 8))))
		expectStatus(t, far, solvers.Converged)
		expectNear(t, far.X, p.solution, 1e-4)
		warm := solve(t, p.on(dev), method, solvers.Start(p.solution))
		expectStatus(t, warm, solvers.Converged)
		if warm.Iterations != 1 {
			t.Errorf("an optimal start took %d iterations", warm.Iterations)
		}
	})
}

func TestAForceThatAConstraintAbsorbsDoesNotSetTheTolerance(t *testing.T) {
	p := solvers.Problem{Forward: affine(dev, mat.NewDense(2, 2, []float64{1, 0, 0, 0.2}), []float64{1e8, -0.2}), Backward: prox.NonNegative()}
	each(t, exact, func(t *testing.T, method solvers.Name) {
		r := solve(t, p, method)
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, []float64{0, 1}, 1e-5)
	})
}

func TestTheSolutionZero(t *testing.T) {
	m := gradientCase(3).m
	each(t, exact, func(t *testing.T, method solvers.Name) {
		for _, unit := range []float64{0, 1e-20, 1, 1e20} {
			r := solve(t, solvers.Problem{Forward: affine(dev, m, nil)}, method, solvers.Start(scaled(unit, gaussian(seeded(2), 8))))
			expectStatus(t, r, solvers.Converged)
			expectNear(t, r.X, make([]float64, 8), 1e-4*unit)
		}
	})
}

func TestABoxAbsorbsTheRoundingOfAForceToo(t *testing.T) {
	single, inf := cpu.New(cpu.Float32()), math.Inf(1)
	for name, c := range map[string]struct {
		dev        kernel.Backend
		m, q, want []float64
		g          prox.Operator
	}{
		"a huge force":       {dev, []float64{1, 0, 0, 1}, []float64{1e14, -1}, []float64{0, 1}, prox.NonNegative()},
		"a dense matrix":     {dev, []float64{2, 0.3, 0.3, 0.7}, []float64{-1e12, -0.73}, []float64{0.1, 1}, prox.Bounds([]float64{-inf, 0}, []float64{0.1, inf})},
		"float32":            {single, []float64{1, 0, 0, 1}, []float64{1e3, -1}, []float64{0, 1}, prox.NonNegative()},
		"almost no slope":    {dev, []float64{1e-10, 0, 0, 1e-10}, []float64{1, -1}, []float64{0, 1}, prox.Box(0, 1)},
		"no slope, tiny box": {dev, make([]float64, 4), []float64{1, -1}, []float64{0, 1e-12}, prox.Box(0, 1e-12)},
	} {
		t.Run(name, func(t *testing.T) {
			p := solvers.Problem{Forward: affine(c.dev, mat.NewDense(2, 2, c.m), c.q), Backward: c.g}
			each(t, among(solvers.Auto, solvers.Anderson, solvers.Tseng), func(t *testing.T, method solvers.Name) {
				r := solve(t, p, method)
				expectStatus(t, r, solvers.Converged)
				expectNear(t, r.X, c.want, 1e-5*c.want[1])
			})
		})
	}
}

func TestALinearObjectiveOnABallOfAnySize(t *testing.T) {
	for _, radius := range []float64{1e-12, 1, 1e12} {
		r := solve(t, solvers.Problem{Forward: must(forward.Constant(dev, []float64{3, -4})), Backward: prox.L2Ball(radius)}, solvers.Auto)
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, []float64{-0.6 * radius, 0.8 * radius}, 1e-5*radius)
	}
}

var takesH = among(solvers.Auto, solvers.CondatVu, solvers.DavisYin, solvers.ADMM)

func TestAForceThatHAbsorbsDoesNotSetTheTolerance(t *testing.T) {
	p := solvers.Problem{Forward: affine(dev, identity(2, 1), []float64{1e7, -1}), Coupled: prox.NonNegative()}
	each(t, takesH, func(t *testing.T, method solvers.Name) {
		r := solve(t, p, method)
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, []float64{0, 1}, 1e-5)
	})
}

func TestHMakesZeroTheSolution(t *testing.T) {
	p := solvers.Problem{Forward: affine(dev, gradientCase(3).m, gaussian(seeded(4), 8)), Coupled: prox.L1(10)}
	each(t, takesH, func(t *testing.T, method solvers.Name) {
		r := solve(t, p, method)
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, make([]float64, 8), 1e-10)
	})
}

func TestAFarStartDoesNotSetTheToleranceWhenOnlyHKeepsTheAnswerFromZero(t *testing.T) {
	m := mat.NewDense(2, 2, []float64{1, 0, 0, 0.1})
	p := solvers.Problem{Forward: affine(dev, m, nil), Coupled: prox.Box(2, 3)}
	each(t, takesH, func(t *testing.T, method solvers.Name) {
		r := solve(t, p, method, solvers.Start([]float64{1e9, -1e9}))
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, []float64{2, 2}, 1e-4)
	})
}

func TestAFixedPointAlone(t *testing.T) {
	p := solvers.Problem{Forward: must(forward.Zero(dev, 2)), Fixed: must(solvers.ResolventMap(dev, prox.Box(2, 3), 2))}
	for start, want := range map[float64]float64{0: 2, 1e9: 3} {
		r := solve(t, p, solvers.Auto, solvers.Start([]float64{start, start}))
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, []float64{want, want}, 1e-4)
	}
}

func TestRoundingExcusesOnlyAnAnswerThatIsZero(t *testing.T) {
	single := cpu.New(cpu.Float32())
	p := solvers.Problem{Forward: affine(single, identity(2, 1), []float64{-600, -800}), Coupled: prox.L2Ball(1)}
	each(t, takesH, func(t *testing.T, method solvers.Name) {
		r := solve(t, p, method, solvers.Tolerance(1e-3))
		expectStatus(t, r, solvers.Converged)
		expectNear(t, r.X, []float64{0.6, 0.8}, 2e-3)
	})
}
