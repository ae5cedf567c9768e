package linsolve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

var krylovMethods = []linsolve.Method{linsolve.CG, linsolve.MINRES, linsolve.GMRES, linsolve.LSQR}

// made returns the result of a constructor that must not fail.
func made[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// krylovBench is a backend, with the tolerance that the tests ask of it.
type krylovBench struct {
	*testing.T
	dev       kernel.Backend
	single    bool
	tolerance float64
}

func onBothPrecisions(t *testing.T, run func(krylovBench)) {
	for _, c := range []krylovBench{{dev: cpu.New(), tolerance: 1e-10}, {dev: cpu.New(cpu.Float32()), single: true, tolerance: 1e-4}} {
		t.Run(fmt.Sprint("single=", c.single), func(t *testing.T) {
			c.T = t
			run(c)
		})
		c.dev.Close()
	}
}

// pick returns the value for the backend's precision.
func (c krylovBench) pick(double, single float64) float64 {
	if c.single {
		return single
	}
	return double
}

func (c krylovBench) solve(method linsolve.Method, a mat.Matrix, b []float64, options ...linsolve.Option) ([]float64, linsolve.Result) {
	c.Helper()
	x, result, err := linsolve.Iterate(c.Context(), c.dev, method, a, b, append([]linsolve.Option{linsolve.Tolerance(c.tolerance)}, options...)...)
	if err != nil {
		c.Fatal(method, err)
	}
	return x, result
}

// converge solves, and holds the answer to the tolerance by its exact residual.
func (c krylovBench) converge(method linsolve.Method, a mat.Matrix, b []float64, options ...linsolve.Option) ([]float64, linsolve.Result) {
	c.Helper()
	x, result := c.solve(method, a, b, options...)
	if exact := c.exactAccuracy(method, a, x, b); result.Status != linsolve.Converged || !(exact <= c.tolerance) {
		c.Errorf("%s: %+v, and the exact accuracy is %g", method, result, exact)
	}
	return x, result
}

func (c krylovBench) exactAccuracy(method linsolve.Method, a mat.Matrix, x, b []float64) float64 {
	r := c.exactResidual(a, x, b)
	if method == linsolve.LSQR {
		r, b = productOf(a.T(), r), productOf(a.T(), b)
	}
	return floats.Norm(r, 2) / floats.Norm(b, 2)
}

// exactResidual is b − Ax for the data as the backend holds it, summed in twice the precision of float64.
func (c krylovBench) exactResidual(a mat.Matrix, x, b []float64) []float64 {
	held := func(v float64) float64 { return c.pick(v, float64(float32(v))) }
	r := make([]float64, len(b))
	for i := range r {
		sum, lost := held(b[i]), 0.0
		for j := range x {
			entry := -held(a.At(i, j))
			term := float64(entry * x[j])
			next := sum + term
			part := next - sum
			sum, lost = next, lost+math.FMA(entry, x[j], -term)+((sum-(next-part))+(term-part))
		}
		r[i] = sum + lost
	}
	return r
}

func (c krylovBench) expectNear(what any, got, want []float64, tolerance float64) {
	c.Helper()
	if off := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(off <= tolerance) {
		c.Errorf("%v: x is off by %g of its norm, want at most %g", what, off, tolerance)
	}
}

func (c krylovBench) operator(a mat.Matrix) *linop.Operator { return made(linop.FromMatrix(c.dev, a)) }

func (c krylovBench) vector(values []float64) kernel.Vector {
	return made(kernel.FromSlice(c.dev, values))
}

func productOf(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// leastNormSolution is A⁺b, by the singular value decomposition.
func leastNormSolution(a mat.Matrix, b []float64) []float64 {
	var (
		svd mat.SVD
		x   mat.VecDense
	)
	svd.Factorize(a, mat.SVDThin)
	svd.SolveVecTo(&x, mat.NewVecDense(len(b), b), svd.Rank(1e-12))
	return x.RawVector().Data
}

func seededNormals(n int, seed uint64) []float64 {
	rng, x := rand.New(rand.NewPCG(seed, 7)), make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// withSpectrum returns U·diag(values)·Vᵀ for random orthonormal U and V, which are equal if the seeds and the sides are.
func withSpectrum(rows, cols int, values []float64, left, right uint64) *mat.Dense {
	orthonormal := func(n int, seed uint64) mat.Matrix {
		var (
			qr mat.QR
			q  mat.Dense
		)
		qr.Factorize(mat.NewDense(n, n, seededNormals(n*n, seed)))
		qr.QTo(&q)
		return q.Slice(0, n, 0, len(values))
	}
	var a mat.Dense
	a.Product(orthonormal(rows, left), mat.NewDiagDense(len(values), values), orthonormal(cols, right).T())
	if rows == cols && left == right {
		for i := range rows {
			for j := range i {
				a.Set(j, i, a.At(i, j))
			}
		}
	}
	return &a
}

// spreadValues returns n values that fall geometrically from 1 to 1/condition.
func spreadValues(n int, condition float64) []float64 {
	if n == 1 {
		return []float64{1}
	}
	return floats.LogSpan(make([]float64, n), 1, 1/condition)
}

// suitedMatrix returns a matrix of the widest kind that the method takes, with the given singular values.
func suitedMatrix(method linsolve.Method, n int, values []float64, seed uint64) *mat.Dense {
	switch method {
	case linsolve.MINRES:
		for i := 1; i < len(values); i += 2 {
			values[i] = -values[i]
		}
	case linsolve.GMRES:
		return withSpectrum(n, n, values, seed, seed+1)
	case linsolve.LSQR:
		return withSpectrum(2*n, n, values, seed, seed+1)
	}
	return withSpectrum(n, n, values, seed, seed)
}

// gridMatrix is the five-point Laplacian of a square with fixed edges, plus a flow along its rows.
func gridMatrix(side int, flow float64) *sparse.CSR {
	starts, columns, values := []int{0}, []int(nil), []float64(nil)
	for k := range side * side {
		present := []bool{k >= side, k%side > 0, true, k%side < side-1, k < side*(side-1)}
		for place, offset := range []int{-side, -1, 0, 1, side} {
			if present[place] {
				columns, values = append(columns, k+offset), append(values, []float64{-1, -1 - flow, 4, -1 + flow, -1}[place])
			}
		}
		starts = append(starts, len(columns))
	}
	return sparse.NewCSR(side*side, side*side, starts, columns, values)
}

func diagonalEntries(a mat.Matrix) []float64 {
	n, _ := a.Dims()
	d := make([]float64, n)
	for i := range d {
		d[i] = a.At(i, i)
	}
	return d
}
