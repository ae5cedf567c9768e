//go:build cuda

package cuda_test

import (
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cuda"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

// springChain returns a tridiagonal positive definite matrix, its diagonal, and a right-hand side.
func springChain(n int) (a *sparse.DOK, diagonal, b []float64) {
	a, diagonal, b = sparse.NewDOK(n, n), make([]float64, n), make([]float64, n)
	for i := range n {
		diagonal[i], b[i] = 3+float64(i%3), math.Sin(float64(i*i))
		a.Set(i, i, diagonal[i])
		if i > 0 {
			a.Set(i, i-1, -1)
			a.Set(i-1, i, -1)
		}
	}
	return a, diagonal, b
}

func TestKrylovMethodsMeetTheDenseSolution(t *testing.T) {
	a, diagonal, b := springChain(60)
	var want mat.VecDense
	must(t, want.SolveVec(mat.DenseCopyOf(a), mat.NewVecDense(len(b), b)))
	eachPrecision(t, func(t *testing.T, dev *cuda.Backend) {
		jacobi, err := linsolve.Jacobi(dev, diagonal)
		must(t, err)
		incomplete, err := linsolve.IncompleteCholesky(t.Context(), dev, a)
		must(t, err)
		tolerance := 100 * dev.Epsilon()
		for _, method := range []linsolve.Method{linsolve.CG, linsolve.MINRES, linsolve.GMRES, linsolve.LSQR} {
			for _, m := range []linsolve.Preconditioner{nil, jacobi, incomplete} {
				x, result, err := linsolve.Iterate(t.Context(), dev, method, a, b,
					linsolve.Preconditioned(m), linsolve.Tolerance(tolerance), linsolve.Restart(6))
				must(t, err)
				// The eigenvalues lie between 1 and 7, and LSQR squares their ratio.
				off := floats.Distance(x, want.RawVector().Data, 2) / want.Norm(2)
				if result.Status != linsolve.Converged || !(off <= 49*tolerance) {
					t.Errorf("%s, %T: %+v, and x is off by %g", method, m, result, off)
				}
			}
		}
	})
}

func TestTrafficOfAKrylovIteration(t *testing.T) {
	needEmulator(t)
	dev := open(t)
	chain, _, values := springChain(200)
	a, err := linop.FromMatrix(dev, chain)
	must(t, err)
	x, b := vector(t, dev, values), vector(t, dev, values)
	for method, want := range map[linsolve.Method]traffic{linsolve.CG: {6, 2}, linsolve.MINRES: {6, 2}, linsolve.LSQR: {6, 2}} {
		k, err := linsolve.NewKrylov(method, a)
		must(t, err)
		solve := func(iterations int) traffic {
			k.MaxIterations = iterations
			kernel.Fill(dev, x, 0)
			dev.Collect()
			return measure(t, func() {
				_, err := k.Solve(t.Context(), x, b)
				must(t, err)
			})
		}
		one, two := solve(1), solve(2)
		if got := (traffic{two.launches - one.launches, two.waits - one.waits}); got != want {
			t.Errorf("an iteration of %s takes %+v, want %+v", method, got, want)
		}
	}
}
