package glm

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems/internal/glm/design"
	"github.com/resolvent/resolvent/problems/internal/glm/loss"
	"github.com/resolvent/resolvent/problems/internal/glm/penalty"
	"github.com/resolvent/resolvent/solvers"
)

// data is a regression with correlated columns, of which that share of the entries is not 0. b holds labels, which every
// loss takes.
func data(rows, cols int, density float64) (*mat.Dense, []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	a, b := mat.NewDense(rows, cols, nil), make([]float64, rows)
	for i := range rows {
		entry, sum := 0.0, 8*random.NormFloat64()
		for j := range cols {
			entry = 0.8*entry + random.NormFloat64()
			if random.Float64() < density {
				a.Set(i, j, entry)
				sum += entry * float64(j%3-1) / 2
			}
		}
		b[i] = math.Copysign(1, sum)
	}
	return a, b
}

func newModel(t *testing.T, dev kernel.Backend, a mat.Matrix, b []float64, spec Spec) *Model {
	t.Cleanup(func() { dev.Close() })
	m, err := New(t.Context(), dev, a, b, spec, 1)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(m.Close)
	return m
}

func solve(t *testing.T, m *Model, level penalty.Level) solvers.Result {
	result, _, err := m.Solve(t.Context(), level, solvers.WorkingSet, nil)
	if err != nil || result.Status != solvers.Converged {
		t.Fatal(result.Status, err)
	}
	return result
}

// eachCase runs a test on every loss, layout and route through the solver, at a size that the threads share.
func eachCase(t *testing.T, test func(t *testing.T, fit func(threads int) (*Model, solvers.Result))) {
	dense, b := data(1100, 64, 1)
	thin, labels := data(1100, 64, 0.3)
	compressed := new(sparse.CSR)
	compressed.Clone(thin)
	free := append([]float64{0, 0}, design.Ones(62)...)
	for _, kind := range loss.Kinds {
		for name, c := range map[string]struct {
			a      mat.Matrix
			b      []float64
			spec   Spec
			ratio  float64
			radius float64
			single bool
		}{
			"by rows":      {a: dense, b: b, ratio: 0.01},
			"by columns":   {a: mat.DenseCopyOf(dense.T()).T(), b: b, ratio: 0.01, spec: Spec{Intercept: true}},
			"sparse":       {a: compressed, b: labels, ratio: 0.01, spec: Spec{Intercept: true}},
			"free columns": {a: compressed, b: labels, ratio: 0.1, spec: Spec{Penalty: penalty.Spec{Weights: free}}},
			"no penalty":   {a: dense, b: b, spec: Spec{Penalty: penalty.Spec{NonNegative: true}}},
			"float32":      {a: dense, b: b, ratio: 0.01, single: true},
			"ball":         {a: dense, b: b, radius: 0.5},
		} {
			t.Run(kind.Name+", "+name, func(t *testing.T) {
				test(t, func(threads int) (*Model, solvers.Result) {
					c.spec.Loss.Name = kind.Name
					options := []cpu.Option{cpu.Threads(threads)}
					if c.single {
						options = append(options, cpu.Float32())
					}
					m := newModel(t, cpu.New(options...), c.a, c.b, c.spec)
					return m, solve(t, m, penalty.Level{Value: c.ratio*m.LambdaMax + c.radius, Ball: c.radius > 0})
				})
			})
		}
	}
}

func TestSolvingAgainAllocatesNothing(t *testing.T) {
	eachCase(t, func(t *testing.T, fit func(int) (*Model, solvers.Result)) {
		m, _ := fit(3)
		again := func() {
			if err := m.solver.Reset(nil, nil); err != nil {
				t.Fatal(err)
			}
			result, err := m.solver.Run(context.Background())
			if err != nil || result.Status != solvers.Converged || result.Evaluations == 0 {
				t.Fatal(result.Status, err)
			}
		}
		again() // a kept factor or sketch changes the route, so storage may still grow
		again()
		// The mean is rounded down, which forgives the runtime for filling the cache of a type assertion at a random time.
		if count := allocs.PerRun(4, again); count != 0 {
			t.Errorf("%g allocations", count)
		}
	})
}

func TestThreadsChangeNoBit(t *testing.T) {
	eachCase(t, func(t *testing.T, fit func(int) (*Model, solvers.Result)) {
		_, one := fit(1)
		_, five := fit(5)
		if !slices.Equal(one.X, five.X) || one.Accuracy != five.Accuracy || one.Iterations != five.Iterations {
			t.Errorf("one thread gives %v, and five %v", one, five)
		}
	})
}

// The answer is a fixed point of the forward-backward map of the problem that the driver was given.
func TestWorkingSetsPoseTheirRealProblem(t *testing.T) {
	a, b := data(60, 12, 1)
	for _, kind := range loss.Kinds {
		m := newModel(t, cpu.New(), a, b, Spec{Loss: loss.Choice{Name: kind.Name}, Penalty: penalty.Spec{L2: 3}, Intercept: true})
		var result solvers.Result
		for _, ratio := range []float64{0.5, 0.1} {
			result, _, _ = m.Solve(t.Context(), penalty.Level{Value: ratio * m.LambdaMax}, solvers.Auto, []solvers.Option{solvers.Tolerance(1e-13)})
		}
		x, slope := design.Must(kernel.FromSlice(m.dev, result.X)), design.Must(m.dev.NewVector(12))
		(&lazyGradient{m: m}).Apply(slope, x)
		design.Must(m.problem.Penalty.Bind(m.dev, 12)).Resolve(slope, kernel.Sum{x.Times(1), slope.Times(-0.01)}, 0.01)
		if moved := math.Sqrt(kernel.SquaredDistance(m.dev, x, slope)); !(moved < 1e-6*floats.Norm(result.X, 2)) {
			t.Errorf("%s: the step moves %v by %g", kind.Name, result.X, moved)
		}
	}
}

func TestTheComposedGradientEqualsTheFusedOne(t *testing.T) {
	a, b := data(30, 4, 1)
	for _, kind := range loss.Kinds {
		for _, intercept := range []bool{false, true} {
			m := newModel(t, cpu.New(), a, b, Spec{Loss: loss.Choice{Name: kind.Name}, Intercept: intercept})
			op, x := design.Must(m.a.Operator(m.dev)), design.Must(kernel.FromSlice(m.dev, []float64{1, -2, 0, 0.5}))
			fused, composed := design.Must(m.dev.NewVector(4)), design.Must(m.dev.NewVector(4))
			design.Must(m.newGradient(op)).Apply(fused, x)
			design.Must(m.composeGradient(op)).Gradient.Apply(composed, x)
			if off := kernel.SquaredDistance(m.dev, fused, composed); !(off < 1e-20) {
				t.Errorf("%s, intercept %t: they differ by %g", kind.Name, intercept, math.Sqrt(off))
			}
		}
	}
}
