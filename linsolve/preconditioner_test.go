package linsolve_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

// inOtherUnits returns a with row i times unitsᵢ to the power left, and column j likewise.
func inOtherUnits(a mat.Matrix, units []float64, left, right float64) *mat.Dense {
	var scaled mat.Dense
	scaled.Apply(func(i, j int, v float64) float64 { return v * (math.Pow(units[i], left) * math.Pow(units[j], right)) }, a)
	return &scaled
}

// Three uncoupled systems in very different units, of which any one may be the slow one.
func TestNoRowHidesAnotherUnderADiagonal(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		const n = 16
		ratio := c.pick(0x1p40, 0x1p16)
		for slow := range 3 {
			plain, units, want := mat.NewDense(3*n, 3*n, nil), make([]float64, 3*n), seededNormals(3*n, 1)
			for i := range units {
				plain.Set(i, i, 1)
				units[i] = math.Pow(ratio, float64(i/n-1))
			}
			plain.Slice(slow*n, slow*n+n, slow*n, slow*n+n).(*mat.Dense).Copy(gridMatrix(4, 0))
			a, b := inOtherUnits(plain, units, 1, 1), productOf(plain, want)
			floats.Mul(b, units)
			for _, method := range krylovMethods[:3] {
				for _, m := range []linsolve.Preconditioner{
					made(linsolve.Jacobi(c.dev, diagonalEntries(a))), made(linsolve.JacobiOf(c.Context(), linop.Block{Operator: c.operator(a)})),
					made(linsolve.IncompleteCholesky(c.Context(), c.dev, a)),
				} {
					x, _ := c.converge(method, a, b, linsolve.Preconditioned(m))
					floats.Mul(x, units)
					c.expectNear(method, x, want, 100*c.tolerance)
				}
			}
		}
	})
}

func TestADiagonalUndoesUnits(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		units, want := spreadValues(64, c.pick(1e12, 1e6)), seededNormals(64, 1)
		for _, p := range []struct {
			method            linsolve.Method
			flow, left, right float64
		}{
			{linsolve.CG, 0, 1, 1}, {linsolve.MINRES, 0, 1, 1}, {linsolve.LSQR, 0.5, 0, 1},
			{linsolve.GMRES, 0.5, 1, 0}, {linsolve.GMRES, 0.5, 0, 1}, {linsolve.GMRES, 0.5, 1, 1},
		} {
			grid := gridMatrix(8, p.flow)
			a, b := inOtherUnits(grid, units, p.left, p.right), productOf(grid, want)
			_, plain := c.converge(p.method, grid, b)
			for i, unit := range units {
				b[i] *= math.Pow(unit, p.left)
			}
			m := made(linsolve.Jacobi(c.dev, diagonalEntries(a)))
			if p.method == linsolve.LSQR {
				m = made(linsolve.JacobiOf(c.Context(), linop.Block{Operator: c.operator(a), Gram: true}))
			}
			x, result := c.converge(p.method, a, b, linsolve.Preconditioned(m))
			for i, unit := range units {
				x[i] *= math.Pow(unit, p.right)
			}
			c.expectNear(p, x, want, 300*c.tolerance)
			if result.Iterations > 2*plain.Iterations {
				c.Errorf("%v took %d iterations, and %d in natural units", p, result.Iterations, plain.Iterations)
			}
		}
	})
}

func TestDiagonalsWithZeros(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		saddle := mat.NewDense(3, 3, []float64{2, 0, 1, 0, 3, 1, 1, 1, 0})
		c.converge(linsolve.MINRES, saddle, []float64{1, 2, 3}, linsolve.Preconditioned(made(linsolve.JacobiOf(c.Context(), linop.Block{Operator: c.operator(saddle)}))))
		empty := mat.NewDense(3, 3, []float64{1, -1, 0, -1, 1, 0, 0, 0, 0})
		c.converge(linsolve.CG, empty, []float64{1, -1, 0}, linsolve.Preconditioned(made(linsolve.Jacobi(c.dev, diagonalEntries(empty)))))
		c.converge(linsolve.CG, empty, []float64{1, -1, 0}, linsolve.Preconditioned(made(linsolve.IncompleteCholesky(c.Context(), c.dev, empty))))
	})
}

// incompleteProduct returns LDLᵀ, by inverting the preconditioner.
func incompleteProduct(c krylovBench, a mat.Matrix) *mat.Dense {
	n, _ := a.Dims()
	m, product := made(linsolve.IncompleteCholesky(c.Context(), c.dev, a)), mat.NewDense(n, n, nil)
	for j := range n {
		unit, column := c.vector(make([]float64, n)), c.vector(make([]float64, n))
		kernel.Fill(c.dev, unit.Slice(j, j+1), 1)
		m.Precondition(column, unit)
		product.SetCol(j, kernel.ToSlice(c.dev, column))
	}
	if err := product.Inverse(product); err != nil {
		c.Fatal(err)
	}
	return product
}

// The factor is defined by agreeing with the matrix on its pattern, but for a shift in proportion to the diagonal.
func TestIncompleteCholeskyAgreesOnThePattern(t *testing.T) {
	c := krylovBench{T: t, dev: cpu.New(), tolerance: 1e-10}
	defer c.dev.Close()
	arrow := mat.DenseCopyOf(gridMatrix(10, 0))
	for i := range 100 {
		arrow.Set(i, 70, 0.1)
		arrow.Set(70, i, 0.1)
	}
	arrow.Set(70, 70, 50)
	kershaw := mat.NewDense(4, 4, []float64{3, -2, 0, 2, -2, 3, -2, 0, 0, -2, 3, -2, 2, 0, -2, 3})
	for name, a := range map[string]mat.Matrix{
		"grid": gridMatrix(5, 0), "by columns": gridMatrix(5, 0).ToCSC(), "arrow": arrow.T(), "Kershaw": kershaw,
		"dense": inOtherUnits(withSpectrum(9, 9, spreadValues(9, 100), 1, 1), spreadValues(9, 10), 1, 1),
	} {
		product := incompleteProduct(c, a)
		shift := product.At(0, 0)/a.At(0, 0) - 1
		if (shift > 1e-10) != (name == "Kershaw") || shift > 0.5 {
			t.Errorf("%s is shifted by %g", name, shift)
		}
		n, _ := a.Dims()
		for k := range n * n {
			i, j := k/n, k%n
			want := a.At(i, j)
			if i == j {
				want *= 1 + shift
			}
			if want != 0 && math.Abs(product.At(i, j)-want) > 1e-10 {
				t.Errorf("%s: the entry [%d, %d] is %g, want %g", name, i, j, product.At(i, j), want)
			}
		}
		c.converge(linsolve.CG, a, seededNormals(n, 1), linsolve.Preconditioned(made(linsolve.IncompleteCholesky(t.Context(), c.dev, a))))
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := linsolve.IncompleteCholesky(ctx, c.dev, sparse.NewDIA(2, 2, []float64{1, 1})); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled context gave %v", err)
	}
}

// gonumInverse is a Factorisation from outside the package.
type gonumInverse struct{ mat.Dense }

func (g *gonumInverse) Dim() int { return g.RawMatrix().Rows }

func (g *gonumInverse) Solve(x, b []float64) { copy(x, productOf(&g.Dense, b)) }

func TestAnExactFactorisationLeavesOneIteration(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		a := withSpectrum(12, 12, spreadValues(12, 5), 1, 1)
		for _, method := range krylovMethods {
			var f gonumInverse
			if err := f.Inverse(a); err != nil {
				c.Fatal(err)
			}
			if method == linsolve.LSQR {
				f.Mul(&f.Dense, &f.Dense)
			}
			_, result := c.converge(method, a, seededNormals(12, 2), linsolve.Preconditioned(made(linsolve.Factorised(c.dev, &f))))
			if result.Iterations != 1 {
				c.Errorf("%s took %d iterations", method, result.Iterations)
			}
		}
	})
}

// The diagonal spans many orders and b does not follow it, so the norm that MINRES minimises reaches its floor first.
func TestRowsOfLittleWeightConvergeToo(t *testing.T) {
	onBothPrecisions(t, func(c krylovBench) {
		const n, m = 8, 5
		for seed := range uint64(10) {
			kkt, entries := mat.NewSymDense(n+m, nil), seededNormals(n*m, seed)
			for j := range n {
				kkt.SetSym(j, j, c.pick(1e-12, 1e-6))
				for i := range m {
					kkt.SetSym(n+i, n+i, -1)
					kkt.SetSym(n+i, j, math.Trunc(entries[i*n+j]))
				}
			}
			diagonal := made(linsolve.JacobiOf(c.Context(), linop.Block{Operator: c.operator(kkt)}))
			c.converge(linsolve.MINRES, kkt, productOf(kkt, seededNormals(n+m, 1)), linsolve.Preconditioned(diagonal))
		}
	})
}
