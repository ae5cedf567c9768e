package linsolve_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

// Tolerances lie on both sides of the floor, and small systems make lucky roundings common.
func TestKrylovNeverClaimsWhatTheExactResidualDenies(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		rng, counts := rand.New(rand.NewPCG(1, 2)), map[linsolve.Status]int{}
		for seed := range uint64(1600) {
			method, n := krylovMethods[seed%4], 2+rng.IntN(1+rng.IntN(20))
			condition := math.Pow(c.dev.Epsilon(), -1.2*rng.Float64())
			a := suitedMatrix(method, n, spreadValues(n-rng.IntN(4)/3, condition), seed)
			b := seededNormals(a.RawMatrix().Rows, seed+2)
			if rng.IntN(2) == 0 {
				b = productOf(a, b[:n])
			}
			c.tolerance = math.Pow(c.dev.Epsilon(), 0.2+0.9*rng.Float64())
			x, result := c.solve(method, a, b)
			counts[result.Status]++
			exact := c.exactAccuracy(method, a, x, b)
			if result.Status == linsolve.Converged && !(exact <= c.tolerance) || result.Status == linsolve.NonFinite ||
				result.Status == linsolve.Indefinite || result.Status != linsolve.Converged && result.Accuracy <= c.tolerance {
				c.Errorf("seed %d, %s, n = %d, tolerance %g: %+v, and the exact accuracy is %g", seed, method, n, c.tolerance, result, exact)
			}
			if easy := c.tolerance > 100*condition*c.dev.Epsilon() && method == linsolve.LSQR; easy && result.Status != linsolve.Converged {
				c.Errorf("seed %d: %+v at the tolerance %g", seed, result, c.tolerance)
			}
		}
		c.Log(counts)
		if counts[linsolve.Converged] < 600 || counts[linsolve.Stalled] < 100 || counts[linsolve.Singular] < 50 {
			c.Errorf("the statuses are %v", counts)
		}
	})
}

func TestKrylovStallsAtTheFloor(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		a, b := gridMatrix(10, 0), seededNormals(100, 1)
		for _, method := range krylovMethods {
			_, result := c.solve(method, a, b, linsolve.Tolerance(1e-20))
			if result.Status != linsolve.Stalled || result.Accuracy > 20*c.dev.Epsilon() || result.Iterations > 500 {
				c.Errorf("%s: %+v", method, result)
			}
		}
	})
}

func TestInconsistentSystemsAreSingular(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		deficient := withSpectrum(40, 40, spreadValues(30, 10), 1, 1)
		nearly := productOf(deficient, seededNormals(40, 2))
		floats.AddScaled(nearly, 1e-3, seededNormals(40, 3))
		for _, method := range krylovMethods[:3] {
			for k, p := range []struct {
				a    mat.Matrix
				b    []float64
				most float64
			}{
				{deficient, seededNormals(40, 2), 1},
				{deficient, nearly, 0.02},
				{mat.NewDiagDense(2, []float64{1, 0}), []float64{1, 1}, 1},
				{mat.NewDiagDense(2, []float64{1, 0}), []float64{0, 1}, 1},
				{mat.NewDense(2, 2, nil), []float64{1, 1}, 1},
			} {
				x, result := c.solve(method, p.a, p.b)
				if result.Status != linsolve.Singular || !(result.Accuracy <= p.most) || floats.Norm(x, 2) > 100*floats.Norm(p.b, 2) {
					c.Errorf("%s, case %d: %+v, with ‖x‖ = %g", method, k, result, floats.Norm(x, 2))
				}
			}
		}
	})
}

func TestIndefiniteMatricesAndPreconditioners(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		b := seededNormals(25, 1)
		if _, result := c.solve(linsolve.CG, suitedMatrix(linsolve.MINRES, 25, spreadValues(25, 10), 1), b); result.Status != linsolve.Indefinite {
			c.Errorf("an indefinite matrix gave %+v", result)
		}
		if _, result := c.solve(linsolve.CG, mat.NewDiagDense(2, []float64{1, -1}), []float64{1, 1}); result.Status != linsolve.Indefinite {
			c.Errorf("a direction without curvature gave %+v", result)
		}
		signs := linsolve.Preconditioned(made(linsolve.Jacobi(c.dev, slices.Repeat([]float64{1, 1, 1, -1, 1}, 5))))
		for _, method := range krylovMethods {
			if _, result := c.solve(method, gridMatrix(5, 0), b, signs); (result.Status == linsolve.Indefinite) == (method == linsolve.GMRES) {
				c.Errorf("%s with an indefinite preconditioner gave %+v", method, result)
			}
		}
	})
}

func TestKrylovAtTheEndsOfTheRange(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		grid, b := gridMatrix(4, 0), seededNormals(16, 1)
		want, far, edge := leastNormSolution(grid, b), c.pick(1e250, 1e25), c.pick(1e304, 1e34)
		for _, method := range krylovMethods {
			for _, scales := range [][2]float64{{1, edge}, {1, 1 / edge}, {far, 1}, {1 / far, 1}, {far, far}, {1 / far, 1 / far}, {edge, 1 / edge}, {1 / edge, edge}} {
				var a mat.Dense
				a.Scale(scales[0], grid)
				preconditioners := []linsolve.Preconditioner{nil, made(linsolve.Jacobi(c.dev, diagonalEntries(&a)))}
				if method == linsolve.LSQR { // whose diagonal would be out of range
					preconditioners = preconditioners[:1]
				}
				for _, m := range preconditioners {
					x, result := c.solve(method, &a, floats.ScaleTo(make([]float64, 16), scales[1], b), linsolve.Preconditioned(m))
					size := scales[1] / scales[0]
					representable := size <= edge && size >= 1/edge
					if (result.Status == linsolve.Converged) != representable {
						c.Errorf("%s, %T, scales %g: %+v", method, m, scales, result)
					}
					if representable {
						floats.Scale(1/size, x)
						c.expectNear(method, x, want, 100*c.tolerance)
					}
				}
			}
			subnormal := c.vector(slices.Repeat([]float64{c.pick(1e-320, 1e-43)}, 16))
			k := made(linsolve.NewKrylov(method, c.operator(grid)))
			if result := made(k.Solve(c.Context(), c.vector(make([]float64, 16)), subnormal)); result.Status == linsolve.Converged {
				c.Errorf("%s with a subnormal b: %+v", method, result)
			}
		}
	})
}

func TestKrylovWithAZeroOrNonFiniteVector(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		for _, method := range krylovMethods {
			k := made(linsolve.NewKrylov(method, c.operator(mat.NewDiagDense(2, []float64{1, 2}))))
			x := c.vector([]float64{3, 4})
			result := made(k.Solve(c.Context(), x, c.vector([]float64{0, 0})))
			if result != (linsolve.Result{Status: linsolve.Converged}) || c.dev.Norms(x).Max != 0 {
				c.Errorf("%s with b = 0: %+v", method, result)
			}
			for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
				for _, pair := range [][2][]float64{{{0, 0}, {1, bad}}, {{bad, 0}, {1, 1}}} {
					if result := made(k.Solve(c.Context(), c.vector(pair[0]), c.vector(pair[1]))); result.Status != linsolve.NonFinite {
						c.Errorf("%s with x, b = %v: %+v", method, pair, result)
					}
				}
			}
		}
		x, result := c.solve(linsolve.LSQR, mat.NewDense(2, 1, []float64{1, 1}), []float64{3, -3})
		if result.Status != linsolve.Converged || x[0] != 0 || math.Abs(result.Residual-math.Sqrt(18)) > 1e-14 {
			c.Errorf("with Aᵀb = 0: %v, %+v", x, result)
		}
	})
}

func TestKrylovIsInterrupted(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		grid, b := gridMatrix(10, 0), seededNormals(100, 1)
		for _, method := range krylovMethods {
			// solve lets the event happen from the eighth product on.
			solve := func(ctx context.Context, event func(dst []float64), want linsolve.Status, most int, option linsolve.Option) {
				products := 0
				multiply := func(dst, x []float64) {
					copy(dst, productOf(grid, x))
					products++
					if products >= 8 {
						event(dst)
					}
				}
				x := c.vector(make([]float64, 100))
				result := made(made(linsolve.NewKrylov(method, made(linop.Func(c.dev, 100, 100, multiply, multiply)), option)).Solve(ctx, x, c.vector(b)))
				exact := c.exactAccuracy(method, grid, kernel.ToSlice(c.dev, x), b)
				if result.Status != want || result.Iterations > most || !(math.Abs(result.Accuracy-exact) < 1e-5) {
					c.Errorf("%s: %+v, want %s with the accuracy %g", method, result, want, exact)
				}
			}
			nothing := func([]float64) {}
			ctx, cancel := context.WithCancel(c.Context())
			solve(ctx, func([]float64) { cancel() }, linsolve.Cancelled, 7, nil)
			ctx, cancel = context.WithTimeout(c.Context(), 0)
			solve(ctx, nothing, linsolve.TimedOut, 0, nil)
			cancel()
			solve(c.Context(), func(dst []float64) { dst[3] = math.NaN() }, linsolve.NonFinite, 7, nil)
			solve(c.Context(), nothing, linsolve.IterationLimit, 5, linsolve.MaxIterations(5))
			solve(c.Context(), nothing, linsolve.IterationLimit, 0, linsolve.MaxIterations(0))
		}
	})
}
