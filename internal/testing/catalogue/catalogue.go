// Package catalogue is for tests: it lists every prox and operator beside an independent, naive version, so that each
// backend can run the same cases.
package catalogue

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
)

// Normals returns n seeded normal numbers.
func Normals(n int, seed uint64) []float64 {
	x, rng := make([]float64, n), rand.New(rand.NewPCG(seed, uint64(n)))
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// Matrix returns a seeded normal matrix.
func Matrix(rows, cols int, seed uint64) *mat.Dense {
	return mat.NewDense(rows, cols, Normals(rows*cols, seed))
}

// Must returns a value whose constructor is not under test.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// OnCPU runs a subtest at each precision.
func OnCPU(t *testing.T, run func(*testing.T, kernel.Backend)) {
	for name, options := range map[string][]cpu.Option{"float64": nil, "float32": {cpu.Float32()}} {
		t.Run(name, func(t *testing.T) {
			dev := cpu.New(options...)
			defer dev.Close()
			run(t, dev)
		})
	}
}

// Refused fails the test unless err mentions cause.
func Refused(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got the error %v, want one that mentions %q", err, cause)
	}
}

// Times returns m·x.
func Times(m mat.Matrix, x []float64) []float64 {
	rows, _ := m.Dims()
	y := make([]float64, rows)
	for i := range y {
		for j, v := range x {
			y[i] += m.At(i, j) * v
		}
	}
	return y
}

// Tabulate returns the matrix with the given entries.
func Tabulate(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

// when is 1 if the condition holds, and otherwise 0.
func when(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func each(x []float64, f func(i int, v float64) float64) []float64 {
	y := slices.Clone(x)
	for i := range y {
		y[i] = f(i, y[i])
	}
	return y
}

func absolute(x []float64) []float64 {
	return each(x, func(_ int, v float64) float64 { return math.Abs(v) })
}

func addScaled(x []float64, coef float64, y []float64) []float64 {
	return each(x, func(i int, v float64) float64 { return v + coef*y[i] })
}
