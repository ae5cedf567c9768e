//go:build cuda

package cuda_test

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cuda"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// eachSolve gives solve a tolerance that the precision can reach. Its problems are well conditioned, with answers of
// size 1, so their errors are at most errorPerTolerance times that.
func eachSolve(t *testing.T, solve func(t *testing.T, on, until problems.Option, slack float64)) {
	const errorPerTolerance = 100
	eachPrecision(t, func(t *testing.T, dev *cuda.Backend) {
		tolerance := 1e-9
		if dev.Epsilon() > tolerance {
			tolerance = 1e-5
		}
		solve(t, problems.On(dev), problems.Solving(solvers.Tolerance(tolerance)), errorPerTolerance*tolerance)
	})
}

func expectConverged(t *testing.T, result solvers.Result, err error) {
	t.Helper()
	must(t, err)
	if result.Status != solvers.Converged {
		t.Fatalf("%s ended as %s after %d iterations", result.Method, result.Status, result.Iterations)
	}
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// plantedVI returns a strongly monotone problem on [−1, 1]ⁿ, with F = −x at its solution x.
func plantedVI() (m *mat.Dense, q, x []float64) {
	const n = 20
	r := mat.NewDense(n, n, trits(n*n, 1))
	m, x = mat.NewDense(n, n, nil), trits(n, 2)
	m.Sub(r, r.T())
	for i := range n {
		m.Set(i, i, 8)
	}
	q = times(m, x)
	floats.Add(q, x)
	floats.Scale(-1, q)
	return m, q, x
}

func TestAffineVI(t *testing.T) {
	m, q, want := plantedVI()
	eachSolve(t, func(t *testing.T, on, until problems.Option, slack float64) {
		result, err := problems.AffineVI(t.Context(), m, q, prox.Box(-1, 1), on, until)
		expectConverged(t, result, err)
		expectEqual(t, "x", result.X, want, slack)
	})
}

// With orthogonal columns of squared norm n, the fit is soft thresholding.
func TestLasso(t *testing.T) {
	const n, cols, lambda = 16, 6, 8
	a, entries := mat.NewDense(n, cols, nil), sparse.NewDOK(n, cols)
	for i := range n {
		for j := range cols {
			a.Set(i, j, float64(1-bits.OnesCount(uint(i&j))%2*2))
			entries.Set(i, j, a.At(i, j))
		}
	}
	b, want := times(a, []float64{1, -0.25, 0, -1.5, 0.375, 0.75}), []float64{0.5, 0, 0, -1, 0, 0.25}
	eachSolve(t, func(t *testing.T, on, until problems.Option, slack float64) {
		for _, a := range []mat.Matrix{a, entries.ToCSR()} {
			for _, method := range []solvers.Name{solvers.Auto, solvers.RelaxedContraction} {
				fit, err := problems.Lasso(t.Context(), a, b, lambda, on, until, problems.Using(method))
				expectConverged(t, fit.Result, err)
				expectEqual(t, "x", fit.X, want, slack)
			}
			fit, err := problems.LassoBall(t.Context(), a, b, floats.Norm(want, 1), on, until)
			expectConverged(t, fit.Result, err)
			expectEqual(t, "x in the ball", fit.X, want, slack)
		}
	})
}

// On a line with a strictly convex cost, the best plan moves the masses in order.
func TestTransport(t *testing.T) {
	cost := mat.NewDense(3, 4, nil)
	cost.Apply(func(i, j int, _ float64) float64 { return float64((i - j) * (i - j)) }, cost)
	supply, demand := []float64{0.5, 0.75, 0.75}, []float64{0.25, 0.5, 0.75, 0.5}
	want := []float64{0.25, 0.25, 0, 0, 0, 0.25, 0.5, 0, 0, 0, 0.25, 0.5}
	eachSolve(t, func(t *testing.T, on, until problems.Option, slack float64) {
		for _, method := range []solvers.Name{solvers.Auto, solvers.TransportPrimalDual, solvers.TransportSimplex, solvers.TransportHalpern} {
			plan, err := problems.Transport(t.Context(), cost, supply, demand, on, until, problems.Using(method))
			expectConverged(t, plan.Result, err)
			expectEqual(t, string(method), mat.DenseCopyOf(plan.Matrix).RawMatrix().Data, want, slack)
		}
	})
}

func TestTransportBesideALargeMass(t *testing.T) {
	cost := mat.NewDense(3, 3, []float64{0, 5, 5, 5, 1, 9, 5, 8, 2})
	eachSolve(t, func(t *testing.T, on, until problems.Option, slack float64) {
		plan, err := problems.Transport(t.Context(), cost, []float64{1e8, 1, 2}, []float64{1e8, 2, 1}, on, until)
		expectConverged(t, plan.Result, err)
		expectEqual(t, "the plan but for the large mass", plan.X[1:], []float64{0, 0, 0, 1, 0, 0, 1, 1}, slack)
	})
}

func TestSplitFeasibility(t *testing.T) {
	const rows, cols = 8, 40
	a := mat.NewDense(rows, cols, trits(rows*cols, 1))
	inside := trits(cols, 2)
	floats.Scale(2/floats.Norm(inside, 1), inside)
	b := times(a, inside)
	eachSolve(t, func(t *testing.T, on, until problems.Option, slack float64) {
		result, err := problems.SplitFeasibility(t.Context(), a, prox.L1Ball(2), prox.Point(b), on, until)
		expectConverged(t, result.Result, err)
		expectEqual(t, "Ax", times(a, result.X), b, slack)
		if norm := floats.Norm(result.X, 1); norm > 2+slack {
			t.Errorf("‖x‖₁ = %g, want at most 2", norm)
		}
	})
}

func TestDeblur(t *testing.T) {
	const height, width = 12, 35
	sharp, blurred := trits(height*width, 1), make([]float64, height*width)
	floats.AddConst(2, sharp)
	floats.Scale(0.25, sharp)
	// Each pixel keeps three quarters of its light and passes the rest to its right.
	spread := mat.NewDense(1, 3, []float64{0, 0.75, 0.25})
	for i, light := range sharp {
		blurred[i] += 0.75 * light
		blurred[i-i%width+(i+1)%width] += 0.25 * light
	}
	picture := problems.Image{Width: width, Height: height, Planes: [][]float64{blurred}}
	eachSolve(t, func(t *testing.T, on, until problems.Option, slack float64) {
		result, err := problems.Deblur(t.Context(), picture, spread, problems.Edges(kernel.Periodic), on, until)
		expectConverged(t, result.Result, err)
		expectEqual(t, "the picture", result.X, sharp, slack)
	})
}

// Total variation moves the two flat halves of a row toward each other by λ over their length.
func TestTotalVariation(t *testing.T) {
	const half, lambda = 4, 0.5
	row := func(left, right float64) []float64 {
		return slices.Concat(slices.Repeat([]float64{left}, half), slices.Repeat([]float64{right}, half))
	}
	picture := problems.Image{Width: 2 * half, Height: 3, Planes: [][]float64{slices.Repeat(row(0.25, 0.75), 3)}}
	eachSolve(t, func(t *testing.T, on, until problems.Option, slack float64) {
		result, err := problems.Deblur(t.Context(), picture, mat.NewDense(1, 1, []float64{1}),
			problems.Regularise(problems.TotalVariation), problems.Strength(lambda), on, until)
		expectConverged(t, result.Result, err)
		expectEqual(t, "the picture", result.X, slices.Repeat(row(0.25+lambda/half, 0.75-lambda/half), 3), slack)
	})
}

// With A = I, each coefficient has 1/(1 + exp|x|) = λ and so |x| = log 3. The duality gap bounds the objective only.
func TestLogisticLasso(t *testing.T) {
	eachSolve(t, func(t *testing.T, on, until problems.Option, slack float64) {
		fit, err := problems.Lasso(t.Context(), mat.NewDiagDense(2, []float64{1, 1}), []float64{1, -1}, 0.25, problems.Logistic(), on, until)
		expectConverged(t, fit.Result, err)
		expectEqual(t, "the objective", []float64{fit.Objective}, []float64{2*math.Log(4.0/3) + math.Log(3)/2}, slack)
	})
}

// A Go function gets its operands through host memory.
func TestUsersFunction(t *testing.T) {
	eachPrecision(t, func(t *testing.T, dev *cuda.Backend) {
		f, err := forward.Func(dev, 3, func(dst, x []float64) {
			for i := range x {
				dst[i] = math.Sinh(x[i]) - float64(i)
			}
		})
		must(t, err)
		result, err := solvers.Solve(t.Context(), solvers.Problem{Forward: f, Backward: prox.Box(0.5, 1)}, nil, solvers.Tolerance(1e-5))
		expectConverged(t, result, err)
		expectEqual(t, "x", result.X, []float64{0.5, math.Asinh(1), 1}, 1e-4)
	})
}
