package prox_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/prox/proxtest"
)

// offloaded is a CPU that takes the routes of a GPU.
type offloaded struct{ kernel.Backend }

func (offloaded) Traits() kernel.Traits { return kernel.Traits{Offloaded: true} }

// large is an order at which no dense factorisation stands behind a sparse one.
const large = 600

// banded has the stencil in each row, from the column of that row plus offset, times the units of its row and column.
func banded(rows, cols, offset int, stencil vector, rowUnit, colUnit func(int) float64) *sparse.CSR {
	m := sparse.NewCOO(rows, cols, nil, nil, nil)
	for i := range rows {
		for k, v := range stencil {
			if j := i + offset + k; 0 <= j && j < cols {
				m.Set(i, j, v*rowUnit(i)*colUnit(j))
			}
		}
	}
	return m.ToCSR()
}

func plainUnit(int) float64 { return 1 }

func mixedUnit(i int) float64 { return math.Pow(10, float64(i*7%17-8)) }

func product(a mat.Matrix, x vector) vector {
	rows, _ := a.Dims()
	y := make(vector, rows)
	if t, ok := a.(*sparse.CSC); ok {
		t.DoNonZero(func(i, j int, v float64) { y[i] += v * x[j] })
	} else {
		a.(*sparse.CSR).MulVecTo(y, false, x)
	}
	return y
}

func productsOf(dev kernel.Backend, m mat.Matrix) *linop.View {
	return catalogue.Must(linop.NewView(catalogue.Must(linop.New(dev, catalogue.Must(linop.FromMatrix(dev, m))))))
}

// eachRoute gives a matrix in each form that has a route of its own.
func eachRoute(t *testing.T, run func(t *testing.T, dev kernel.Backend, as func(mat.Matrix) mat.Matrix)) {
	dev, other := cpu.New(), cpu.New(cpu.Threads(1))
	defer dev.Close()
	defer other.Close()
	same := func(m mat.Matrix) mat.Matrix { return m }
	t.Run("factorised", func(t *testing.T) { run(t, dev, same) })
	t.Run("offloaded", func(t *testing.T) { run(t, offloaded{dev}, same) })
	t.Run("products", func(t *testing.T) { run(t, dev, func(m mat.Matrix) mat.Matrix { return productsOf(dev, m) }) })
	t.Run("transposed products elsewhere", func(t *testing.T) {
		run(t, dev, func(m mat.Matrix) mat.Matrix { return productsOf(other, m.T()).T() })
	})
}

func expectClose(t *testing.T, name string, got, want vector, tolerance float64) {
	t.Helper()
	if off := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(off <= tolerance) {
		t.Errorf("%s is off by %.3g, more than %g", name, off, tolerance)
	}
}

func TestTheCatalogueByIterations(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for _, c := range catalogue.Proxes(dev) {
			c.Trials = 3
			if slices.Contains(strings.Fields(c.Name), "sparse") {
				proxtest.Run(t, offloaded{dev}, c)
			}
		}
	})
}

// Each z is made from the answer, as x + step·G(x).
func TestSparseResolventsFindThePlantedPoint(t *testing.T) {
	x, q := catalogue.Normals(large, 1), catalogue.Normals(large, 2)
	differences := banded(large-1, large, 0, vector{-1, 1}, plainUnit, plainUnit)
	bending := banded(large, large, -2, vector{1, -4, 6, -4, 1}, plainUnit, plainUnit)
	lopsided := banded(large, large, -2, vector{1, -7, 6, -1, 1}, plainUnit, plainUnit)
	misfit := product(differences, x)
	floats.Sub(misfit, q[1:])
	eachRoute(t, func(t *testing.T, dev kernel.Backend, as func(mat.Matrix) mat.Matrix) {
		for name, c := range map[string]struct {
			g     prox.Operator
			slope vector
		}{
			"Quadratic":    {prox.Quadratic(as(lopsided), q), floats.AddTo(make(vector, large), product(bending, x), q)},
			"Linear":       {prox.Linear(as(lopsided), q), floats.AddTo(make(vector, large), product(lopsided, x), q)},
			"LeastSquares": {prox.LeastSquares(as(differences), q[1:]), product(differences.T(), misfit)},
		} {
			r, v := catalogue.Must(prox.Bind(dev, c.g, large)), catalogue.Must(dev.NewVector(large))
			z := make(vector, large)
			allocations := allocs.PerRun(1, func() {
				for _, step := range [...]float64{0x1p-60, 1e-7, 0.3, 20} {
					dev.Upload(v, floats.AddScaledTo(z, x, step, c.slope))
					r.Resolve(v, kernel.Sum{v.Times(1)}, step)
					dev.Download(z, v)
					expectClose(t, name, z, x, 4e-15*(1+16*step))
				}
			})
			if allocations > 0 {
				t.Errorf("%s makes %g allocations as its step changes", name, allocations)
			}
		}
	})
}

// incidence is that of a grid, with a row for each node. Its rows add up to zero.
func incidence(side int, unit func(int) float64) *sparse.CSR {
	m, edge := sparse.NewCOO(side*side, 2*side*(side-1), nil, nil, nil), 0
	for i := range side * side {
		for _, j := range []int{i + 1, i + side} {
			if j < side*side && (j != i+1 || j%side != 0) {
				m.Set(i, edge, unit(i))
				m.Set(j, edge, -unit(j))
				edge++
			}
		}
	}
	return m.ToCSR()
}

func TestSparseProjectionsOntoDependentEquations(t *testing.T) {
	const side = 24
	a := incidence(side, mixedUnit)
	rows, n := a.Dims()
	x := catalogue.Normals(n, 1)
	z := product(incidence(side, plainUnit).T(), catalogue.Normals(rows, 2))
	normal, b := slices.Clone(z), product(a, x)
	floats.Add(z, x)
	eachRoute(t, func(t *testing.T, dev kernel.Backend, as func(mat.Matrix) mat.Matrix) {
		expectClose(t, "the projection", applied(t, dev, prox.AffineSet(as(a), b), z, 1), x, 1e-13)
		subspace := prox.AffineSet(as(a), nil)
		if origin := applied(t, dev, subspace, normal, 1); prox.Value(dev, subspace, origin) != 0 || floats.Norm(origin, 2) > 1e-12 {
			t.Errorf("a normal is projected to %.3g…", origin[:3])
		}
		off := slices.Clone(b)
		off[5] *= 1 + 1e-10
		expectClose(t, "the projection with a rounded b", applied(t, dev, prox.AffineSet(as(a), off), z, 1), x, 1e-9)
		off[5] *= 1.001
		_, err := prox.Bind(dev, prox.AffineSet(as(a), off), n)
		catalogue.Refused(t, err, "the set is empty")
	})
}

// Second differences of this length have a condition number near 10⁷, which no regularisation is fine enough for.
func TestAnIllConditionedSparseProjection(t *testing.T) {
	const n = 4000
	dev, z := cpu.New(), catalogue.Normals(n, 1)
	defer dev.Close()
	ramp, line := floats.Span(make(vector, n), -1, 1), make(vector, n)
	floats.AddConst(floats.Sum(z)/n, floats.ScaleTo(line, floats.Dot(ramp, z)/floats.Dot(ramp, ramp), ramp))
	g := prox.AffineSet(banded(n-2, n, 0, vector{1, -2, 1}, plainUnit, plainUnit), nil)
	expectClose(t, "the nearest straight line", applied(t, dev, g, z, 1), line, 1e-7)
}

func TestSparseResolventsInMixedUnits(t *testing.T) {
	x := catalogue.Normals(large, 1)
	for i := range x {
		x[i] /= mixedUnit(i)
	}
	q := banded(large, large, -1, vector{-1, 3, -1}, mixedUnit, mixedUnit)
	tall := banded(large+1, large, -1, vector{-1, 3}, plainUnit, mixedUnit)
	eachRoute(t, func(t *testing.T, dev kernel.Backend, as func(mat.Matrix) mat.Matrix) {
		blind := as(q) != mat.Matrix(q)
		for name, c := range map[string]struct {
			g     prox.Operator
			slope vector
		}{"Quadratic": {prox.Quadratic(as(q), nil), product(q, x)}, "LeastSquares": {prox.LeastSquares(as(tall), nil), product(tall.T(), product(tall, x))}} {
			got := applied(t, dev, c.g, floats.AddTo(make(vector, large), x, c.slope), 1)
			if blind && math.IsNaN(got[0]) {
				continue // without a diagonal CG may fail, if it says so
			}
			if blind {
				expectClose(t, name, got, x, 1e-12)
				continue
			}
			for i := range got {
				if !(math.Abs(got[i]-x[i])*mixedUnit(i) <= 1e-12) {
					t.Fatalf("%s: entry %d is %g, want %g", name, i, got[i], x[i])
				}
			}
		}
	})
}

func TestSparseMatricesThatAreNotSemidefiniteAreRefused(t *testing.T) {
	// No minor of order 1 or 2 shows it.
	indefinite := banded(large, large, -1, vector{-1, 1.9, -1}, plainUnit, plainUnit)
	eachRoute(t, func(t *testing.T, dev kernel.Backend, as func(mat.Matrix) mat.Matrix) {
		for _, g := range []prox.Operator{prox.Quadratic(as(indefinite), nil), prox.Linear(as(indefinite), nil)} {
			_, err := prox.Bind(dev, g, large)
			catalogue.Refused(t, err, "not positive semidefinite")
		}
	})
	dev := cpu.New()
	defer dev.Close()
	for _, q := range []mat.Matrix{
		banded(large, large, -1, vector{-1, 1.999, -1}, mixedUnit, mixedUnit), banded(large, large, 0, vector{0, 1}, plainUnit, plainUnit),
		banded(large, large, 0, vector{-1}, mixedUnit, plainUnit), banded(3, 3, -1, vector{-1, 1.1, -1}, plainUnit, plainUnit),
	} {
		n, _ := q.Dims()
		_, err := prox.Bind(dev, prox.Quadratic(q, nil), n)
		catalogue.Refused(t, err, "not positive semidefinite")
	}
}

func TestASingularSparseMatrixAtAnyStep(t *testing.T) {
	dev, z := cpu.New(), catalogue.Normals(large, 1)
	defer dev.Close()
	second := banded(large-2, large, 0, vector{1, -2, 1}, plainUnit, plainUnit)
	var gram sparse.CSR
	gram.Mul(second.T(), second)
	for _, step := range []float64{1e3, 1e9, 1e15, 1e30} {
		for name, g := range map[string]prox.Operator{"Quadratic": prox.Quadratic(&gram, nil), "LeastSquares": prox.LeastSquares(second, nil)} {
			// What the certificate relies on: (z − x)/step is G(x) to the rounding of its terms.
			x := applied(t, dev, g, z, step)
			slope := floats.SubTo(make(vector, large), z, x)
			floats.Scale(1/step, slope)
			if off := floats.Distance(slope, product(&gram, x), math.Inf(1)); !(off <= 1e-13*(16*floats.Norm(x, math.Inf(1))+1/step)) {
				t.Errorf("%s at the step %g misses G(x) by %g", name, step, off)
			}
		}
	}
}

// A projection that CG cannot finish must not pass for one.
func TestAnUnfinishedSolveIsNaN(t *testing.T) {
	dev, z := cpu.New(cpu.Float32()), catalogue.Normals(large, 1)
	defer dev.Close()
	g := prox.AffineSet(productsOf(dev, banded(large-3, large, 0, vector{1, -3, 3, -1}, plainUnit, plainUnit)), nil)
	if x := applied(t, dev, g, z, 1); !math.IsNaN(x[0]) {
		t.Errorf("got %.3g…", x[:3])
	}
}

func TestALargeSparseMatrixStaysSparse(t *testing.T) {
	const n = 30000
	dev, x := cpu.New(), catalogue.Normals(n, 1)
	defer dev.Close()
	a := banded(n, n, -1, vector{-1, 3, -1}, plainUnit, plainUnit)
	defer memory.Pretend(200 << 20)()
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	image := product(a, x)
	for k, g := range []prox.Operator{prox.AffineSet(a, image), prox.LeastSquares(a, image), prox.Quadratic(a, floats.ScaleTo(make(vector, n), -1, image))} {
		if _, err := prox.Prepare(ended, g, n); !errors.Is(err, context.Canceled) {
			t.Errorf("case %d was waited for: %v", k, err)
		}
		expectClose(t, fmt.Sprint("case ", k), applied(t, dev, g, x, 2), x, 1e-14)
	}
}

// A small matrix whose rank no elimination can tell is still taken.
func TestNearlyDependentSparseEquations(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	a := sparse.NewCSR(2, 3, []int{0, 2, 4}, []int{0, 1, 0, 2}, vector{1e11, 1, 1e11, 1})
	expectClose(t, "the projection", applied(t, dev, prox.AffineSet(a, nil), vector{0, 1, 3}, 1), vector{0, 2, 2}, 1e-4)
}
