package solvers_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

var dev = cpu.New()

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

func gaussian(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func scaled(factor float64, x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}

func times(m mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(m, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// monotoneMatrix returns symmetric·BBᵀ/n + skew·(C − Cᵀ)/√n + shift·I.
func monotoneMatrix(rng *rand.Rand, n int, symmetric, skew, shift float64) *mat.Dense {
	b, c := mat.NewDense(n, n, gaussian(rng, n*n)), mat.NewDense(n, n, gaussian(rng, n*n))
	var m mat.Dense
	m.Mul(b, b.T())
	m.Apply(func(i, j int, v float64) float64 {
		v = symmetric*v/float64(n) + skew*(c.At(i, j)-c.At(j, i))/math.Sqrt(float64(n))
		if i == j {
			v += shift
		}
		return v
	}, &m)
	return &m
}

// planted is F(x) = Mx + q on the box [−1, 1]ⁿ, with q chosen to make a given point a solution.
type planted struct {
	m           *mat.Dense
	q, solution []float64
}

func plant(rng *rand.Rand, m *mat.Dense) planted {
	n, _ := m.Dims()
	p := planted{m: m, solution: make([]float64, n)}
	for i, v := range gaussian(rng, n) {
		p.solution[i] = clamp(v)
	}
	p.q = scaled(-1, times(m, p.solution))
	for i, v := range p.solution {
		if math.Abs(v) == 1 {
			p.q[i] -= v * (0.1 + rng.Float64())
		}
	}
	return p
}

func clamp(v float64) float64 { return min(max(v, -1), 1) }

func (p planted) forward(x []float64) []float64 {
	f := times(p.m, x)
	floats.Add(f, p.q)
	return f
}

func (p planted) on(dev kernel.Backend) solvers.Problem {
	return solvers.Problem{Forward: affine(dev, p.m, p.q), Backward: prox.Box(-1, 1)}
}

// residual is the distance from 0 to (F + G)(x), from the definition of the normal cone.
func (p planted) residual(x []float64) float64 {
	f := p.forward(x)
	for i, v := range x {
		if math.Abs(v) > 1 {
			return math.Inf(1)
		}
		if math.Abs(v) == 1 && v*f[i] < 0 {
			f[i] = 0
		}
	}
	return floats.Norm(f, 2)
}

func affine(dev kernel.Backend, m mat.Matrix, q []float64) forward.Operator {
	return must(forward.Affine(must(linop.FromMatrix(dev, m)), q))
}

func function(n int, apply func(dst, x []float64), options ...forward.FuncOption) forward.Operator {
	return must(forward.Func(dev, n, apply, options...))
}

func solve(t *testing.T, p solvers.Problem, m solvers.Method, options ...solvers.Option) solvers.Result {
	t.Helper()
	result, err := solvers.Solve(context.Background(), p, m, options...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func expectStatus(t *testing.T, r solvers.Result, want ...solvers.Status) {
	t.Helper()
	if !slices.Contains(want, r.Status) {
		t.Fatalf("%s ended as %s after %d iterations with the accuracy %.3g, want %v", r.Method, r.Status, r.Iterations, r.Accuracy, want)
	}
}

func expectNear(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	if off := floats.Distance(got, want, math.Inf(1)); !(off <= tolerance) {
		t.Fatalf("the answer is off by %.3g, more than %.3g:\n got %.6g\nwant %.6g", off, tolerance, got, want)
	}
}

// each runs a subtest for every method that the filter lets through.
func each(t *testing.T, filter func(solvers.Info) bool, run func(t *testing.T, method solvers.Name)) {
	count := 0
	for _, info := range solvers.Methods() {
		if filter(info) {
			count++
			t.Run(string(info.Name), func(t *testing.T) { run(t, info.Name) })
		}
	}
	if count == 0 {
		t.Fatal("the filter lets no method through")
	}
}

func has(info solvers.Info, param solvers.Param) bool {
	return slices.ContainsFunc(info.Params, func(p solvers.ParamInfo) bool { return p.Name == param })
}

// general methods solve 0 ∈ F(x) + G(x) for a gradient F at least.
func general(info solvers.Info) bool {
	return !slices.Contains([]string{"Splitting", "Primal-dual", alternating, "Transport", onWorkingSet}, info.Family) && info.Name != solvers.InertialProximalPoint
}

// exact methods are general ones without a pull, which reach any accuracy.
func exact(info solvers.Info) bool { return general(info) && !has(info, solvers.Pull) }

func claimsMonotone(info solvers.Info) bool {
	return general(info) && strings.HasPrefix(info.Assumes, "F is monotone")
}

func among(names ...solvers.Name) func(solvers.Info) bool {
	return func(info solvers.Info) bool { return slices.Contains(names, info.Name) }
}

func distance(x, y []float64) float64 { return floats.Distance(x, y, 2) }
