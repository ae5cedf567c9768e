package linsolve_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

func TestKrylovMeetsTheDenseSolution(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		for _, method := range krylovMethods {
			for _, n := range []int{1, 2, 7, 60} {
				a := suitedMatrix(method, n, spreadValues(n, 10), uint64(n))
				b := seededNormals(a.RawMatrix().Rows, 3)
				x, result := c.converge(method, a, b, linsolve.Restart(n))
				c.expectNear(method, x, leastNormSolution(a, b), 100*c.tolerance)
				if exact := floats.Norm(c.exactResidual(a, x, b), 2); math.Abs(result.Residual-exact) > 100*c.dev.Epsilon()*floats.Norm(b, 2) {
					c.Errorf("%s reports the residual %g, want %g", method, result.Residual, exact)
				}
			}
		}
	})
}

// With k distinct eigenvalues the Krylov space holds the solution after k steps, and no sooner.
func TestKrylovTakesAStepForEachDistinctEigenvalue(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		a := withSpectrum(40, 40, slices.Repeat([]float64{1, 1.5, 2, 3}, 10), 1, 1)
		for _, method := range krylovMethods {
			if _, result := c.converge(method, a, seededNormals(40, 2)); result.Iterations != 4 {
				c.Errorf("%s took %d iterations", method, result.Iterations)
			}
		}
	})
}

func TestGMRESRestarts(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		for _, restart := range []int{1, 4, 5, 6, 11, math.MaxInt} {
			c.converge(linsolve.GMRES, gridMatrix(8, 0.5), seededNormals(64, 1), linsolve.Restart(restart))
		}
		// A cyclic shift gains nothing until the last step.
		shift, b := mat.NewDense(4, 4, []float64{0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0}), []float64{1, 0, 0, 0}
		c.converge(linsolve.GMRES, shift, b)
		if _, result := c.solve(linsolve.GMRES, shift, b, linsolve.Restart(3)); result.Status != linsolve.Stalled || result.Iterations != 3 {
			c.Errorf("too short a restart gave %+v", result)
		}
	})
}

func TestConsistentSingularSystemsGiveTheLeastNorm(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		for _, method := range krylovMethods {
			a := withSpectrum(50, 50, spreadValues(20, 10), 1, 1)
			b := productOf(a, seededNormals(50, 2))
			want := leastNormSolution(a, b)
			x, _ := c.converge(method, a, b)
			c.expectNear(method, x, want, 100*c.tolerance)

			_, result := c.solve(method, a, b, linsolve.Tolerance(0))
			if result.Status != linsolve.Stalled || result.Accuracy > 100*c.dev.Epsilon() {
				c.Errorf("%s, past the floor: %+v", method, result)
			}
		}
	})
}

func TestLSQRWithAnyShapeRankDampingAndStart(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		for _, shape := range [][3]int{{30, 8, 8}, {8, 30, 8}, {20, 15, 6}, {70, 40, 40}, {40, 70, 30}} {
			rows, cols := shape[0], shape[1]
			a, b := withSpectrum(rows, cols, spreadValues(shape[2], 5), 1, 2), seededNormals(rows, 3)
			jacobi := made(linsolve.Jacobi(c.dev, spreadValues(cols, 3)))
			for _, m := range []linsolve.Preconditioner{nil, jacobi} {
				k := made(linsolve.NewKrylov(linsolve.LSQR, c.operator(a), linsolve.Tolerance(c.tolerance), linsolve.Preconditioned(m)))
				x := c.vector(make([]float64, cols))
				for _, k.Damping = range []float64{0, 0.3, 2, 0.5} { // each starts from the last
					result := made(k.Solve(c.Context(), x, c.vector(b)))
					if result.Status != linsolve.Converged {
						c.Errorf("%v: %+v", shape, result)
					}
					if m != nil && k.Damping == 0 && shape[2] < cols { // the least norm is then that of M
						continue
					}
					var stacked mat.Dense
					stacked.Stack(a, mat.NewDiagDense(cols, slices.Repeat([]float64{k.Damping}, cols)))
					want := leastNormSolution(&stacked, append(b[:rows:rows], make([]float64, cols)...))
					c.expectNear(fmt.Sprint(shape, k.Damping), kernel.ToSlice(c.dev, x), want, 100*c.tolerance)
				}
			}
		}
	})
}

func TestKrylovOnPublicMatrices(t *testing.T) {
	const directory = "../../shared/data/"
	if _, err := os.Stat(directory); err != nil {
		t.Skipf("the public data is absent: %v", err)
	}
	c := krylovBench{T: t, dev: cpu.New(), tolerance: 1e-13}
	defer c.dev.Close()
	for _, name := range []string{"illc1850", "well1033"} {
		a, b := made(dataio.ReadMatrix(directory+name+".mtx.gz")), made(dataio.ReadVector(directory+name+"_rhs1.mtx.gz"))
		x, result := c.solve(linsolve.LSQR, a, b)
		dense := mat.DenseCopyOf(a)
		if exact := c.exactAccuracy(linsolve.LSQR, dense, x, b); result.Status != linsolve.Converged || exact > c.tolerance {
			t.Errorf("%s: %+v, and the exact accuracy is %g", name, result, exact)
		}
		if name == "well1033" && !testing.Short() {
			var want mat.VecDense
			if err := want.SolveVec(dense, mat.NewVecDense(len(b), b)); err != nil {
				t.Fatal(err)
			}
			c.expectNear(name, x, want.RawVector().Data, 1e-8)
		}
	}
	for _, name := range []string{"nist_ex1", "row_3by4", "array_symmetric", "coordinate_skew_symmetric_row", "eye3_pattern"} {
		a := made(dataio.ReadMatrix(directory + "matrix-market/" + name + ".mtx"))
		rows, _ := a.Dims()
		b := seededNormals(rows, 1)
		x, _ := c.converge(linsolve.LSQR, a, b)
		c.expectNear(name, x, leastNormSolution(a, b), 1e-5)
	}
}

func TestKrylovWarmStartsWithoutAMatrixOrAnAllocation(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		grid, b := gridMatrix(6, 0), seededNormals(36, 1)
		multiply := func(dst, x []float64) {
			clear(dst)
			grid.MulVecTo(dst, false, x)
		}
		a, rhs, x := made(linop.Func(c.dev, 36, 36, multiply, multiply)), c.vector(b), c.vector(b)
		ctx := c.Context()
		for _, method := range krylovMethods {
			for _, m := range []linsolve.Preconditioner{
				nil, made(linsolve.Jacobi(c.dev, diagonalEntries(grid))), made(linsolve.IncompleteCholesky(ctx, c.dev, grid)),
			} {
				k := made(linsolve.NewKrylov(method, a, linsolve.Preconditioned(m), linsolve.Restart(7), nil))
				var cold, warm, stalled linsolve.Result
				count := allocs.PerRun(2, func() {
					kernel.Fill(c.dev, x, 0)
					k.Tolerance = c.tolerance
					cold, warm = made(k.Solve(ctx, x, rhs)), made(k.Solve(ctx, x, rhs))
					k.Tolerance = 0
					stalled = made(k.Solve(ctx, x, rhs))
				})
				cold.Iterations = 0
				if count != 0 || cold.Status != linsolve.Converged || warm != cold || stalled.Status != linsolve.Stalled {
					c.Errorf("%s, %T: %g allocations for %+v, %+v, %+v", method, m, count, cold, warm, stalled)
				}
			}
		}
		c.expectNear("b", kernel.ToSlice(c.dev, rhs), b, c.dev.Epsilon())
	})
}

func TestKrylovHasTheSameBitsAtAnyThreadCount(t *testing.T) {
	a, b := gridMatrix(150, 0), seededNormals(150*150, 1)
	first := map[linsolve.Method][]float64{}
	for _, threads := range []int{1, 2, 5} {
		c := krylovBench{T: t, dev: cpu.New(cpu.Threads(threads))}
		jacobi := linsolve.Preconditioned(made(linsolve.Jacobi(c.dev, spreadValues(len(b), 2))))
		for _, method := range krylovMethods {
			x, result := c.solve(method, a, b, jacobi, linsolve.MaxIterations(12), linsolve.Restart(5))
			x = append(x, result.Accuracy, result.Residual)
			if threads == 1 {
				first[method] = x
			}
			if !slices.Equal(x, first[method]) {
				t.Errorf("%s differs on %d threads", method, threads)
			}
		}
		c.dev.Close()
	}
}

func TestKrylovNamesBadInput(t *testing.T) {
	dev, other := cpu.New(), cpu.New()
	defer dev.Close()
	defer other.Close()
	eye, ones := mat.NewDiagDense(2, []float64{1, 1}), []float64{1, 1}
	iterate := func(method linsolve.Method, a mat.Matrix, b []float64, option linsolve.Option) error {
		_, _, err := linsolve.Iterate(t.Context(), dev, method, a, b, option)
		return err
	}
	failure := func(_ any, err error) error { return err }
	k, v := made(linsolve.NewKrylov(linsolve.CG, made(linop.Identity(dev, 2)))), made(dev.NewVector(3))
	hidden := made(linop.Func(dev, 2, 2, func(_, _ []float64) {}, func(_, _ []float64) {}))
	for want, err := range map[string]error{
		`no Krylov method "qmr"`: iterate("qmr", eye, ones, nil),
		"square operator":        iterate(linsolve.GMRES, mat.NewDense(2, 1, ones), ones, nil),
		"symmetric operator":     iterate(linsolve.CG, mat.NewDense(2, 2, []float64{2, 0, 1, 2}), ones, nil),
		"b has 1 entries":        iterate(linsolve.CG, eye, ones[:1], nil),
		"b[1] is NaN":            iterate(linsolve.CG, eye, []float64{1, math.NaN()}, nil),
		"matrix is nil":          iterate(linsolve.CG, nil, ones, nil),
		"tolerance":              iterate(linsolve.CG, eye, ones, linsolve.Tolerance(math.NaN())),
		"limit on iterations":    iterate(linsolve.CG, eye, ones, linsolve.MaxIterations(-1)),
		"restart":                iterate(linsolve.GMRES, eye, ones, linsolve.Restart(0)),
		"only lsqr":              iterate(linsolve.CG, eye, ones, linsolve.Damping(1)),
		"damping must":           iterate(linsolve.LSQR, eye, ones, linsolve.Damping(-1)),
		"order 1":                iterate(linsolve.CG, eye, ones, linsolve.Preconditioned(made(linsolve.Jacobi(dev, ones[:1])))),
		"different backends":     iterate(linsolve.CG, eye, ones, linsolve.Preconditioned(made(linsolve.Jacobi(other, ones)))),
		"operator is nil":        failure(linsolve.NewKrylov(linsolve.CG, nil)),
		"x has 3":                failure(k.Solve(t.Context(), v, v.Slice(0, 2))),
		"overlap":                failure(k.Solve(t.Context(), v.Slice(0, 2), v.Slice(1, 3))),
		"diagonal[0] is +Inf":    failure(linsolve.Jacobi(dev, []float64{math.Inf(1)})),
		"too small to invert":    failure(linsolve.Jacobi(dev, []float64{1e-320})),
		"backend is nil":         failure(linsolve.Jacobi(nil, ones)),
		"not visible":            failure(linsolve.JacobiOf(t.Context(), linop.Block{Operator: hidden})),
		"no block":               failure(linsolve.JacobiOf(t.Context())),
		"factorisation is nil":   failure(linsolve.Factorised(dev, nil)),
		"square matrix":          failure(linsolve.IncompleteCholesky(t.Context(), dev, mat.NewDense(2, 1, ones))),
		"[1, 1] is -1":           failure(linsolve.IncompleteCholesky(t.Context(), dev, mat.NewDiagDense(2, []float64{1, -1}))),
		"[1, 0] is 3":            failure(linsolve.IncompleteCholesky(t.Context(), dev, mat.NewDense(2, 2, []float64{1, 3, 3, 1}))),
		"[0, 0] is NaN":          failure(linsolve.IncompleteCholesky(t.Context(), dev, mat.NewDense(1, 1, []float64{math.NaN()}))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want one with %q", err, want)
		}
	}
}
