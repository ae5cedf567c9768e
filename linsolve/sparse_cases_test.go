package linsolve_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

// triplets collects the entries of a square matrix, and sums those at one place.
type triplets []map[int]float64

func (t triplets) add(i, j int, v float64) {
	if t[i] == nil {
		t[i] = map[int]float64{}
	}
	t[i][j] += v
}

func (t triplets) addPair(i, j int, v, mirrored float64) {
	t.add(i, j, v)
	t.add(j, i, mirrored)
}

func (t triplets) csr() *sparse.CSR {
	start, columns, values := []int{0}, []int{}, []float64{}
	for i, row := range t {
		for j := range row {
			columns = append(columns, j)
		}
		slices.Sort(columns[start[i]:])
		for _, j := range columns[start[i]:] {
			values = append(values, row[j])
		}
		start = append(start, len(columns))
	}
	return sparse.NewCSR(len(t), len(t), start, columns, values)
}

// mapEntries returns the entries of a that f keeps, with the values that it gives them.
func mapEntries(a *sparse.CSR, f func(i, j int, v float64) (float64, bool)) *sparse.CSR {
	n, _ := a.Dims()
	t := make(triplets, n)
	a.DoNonZero(func(i, j int, v float64) {
		if v, keep := f(i, j, v); keep {
			t.add(i, j, v)
		}
	})
	return t.csr()
}

// flowOnGrid is diffusion with central differences for a wind along each axis. Without wind it is the Laplacian.
func flowOnGrid(wind float64, sides ...int) *sparse.CSR {
	n := 1
	for _, side := range sides {
		n *= side
	}
	t := make(triplets, n)
	for i := range n {
		t.add(i, i, float64(2*len(sides)))
		stride := 1
		for _, side := range sides {
			if i/stride%side > 0 {
				t.addPair(i, i-stride, -1-wind, -1+wind)
			}
			stride *= side
		}
	}
	return t.csr()
}

// randomQuasiDefinite has dominant diagonal blocks of opposite signs, mixed among each other, with any coupling.
func randomQuasiDefinite(seed uint64, n, perRow int, negativeShare float64) *sparse.CSR {
	rng := rand.New(rand.NewPCG(seed, 1))
	t, signs := make(triplets, n), make([]float64, n)
	for i := range signs {
		signs[i] = math.Copysign(1, rng.Float64()-negativeShare)
		t.add(i, i, signs[i]*(0.1+rng.Float64()))
	}
	for range n * perRow {
		i, j, v := rng.IntN(n), rng.IntN(n), rng.NormFloat64()
		if i == j {
			continue
		}
		t.addPair(i, j, v, v)
		if signs[i] == signs[j] {
			t.add(i, i, signs[i]*math.Abs(v))
			t.add(j, j, signs[j]*math.Abs(v))
		}
	}
	return t.csr()
}

func normalEntries(seed uint64, n int) []float64 {
	rng, x := rand.New(rand.NewPCG(seed, 2)), make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func timesSparse(a *sparse.CSR, x []float64) []float64 {
	b := make([]float64, len(x))
	a.DoNonZero(func(i, j int, v float64) { b[i] += v * x[j] })
	return b
}

// sparseErrors returns the componentwise and the normwise backward error, from a residual in twice the precision.
func sparseErrors(a mat.NonZeroDoer, x, b []float64) (componentwise, normwise float64) {
	n := len(b)
	high, low, terms, rowSums := slices.Clone(b), make([]float64, n), make([]float64, n), make([]float64, n)
	a.DoNonZero(func(i, j int, v float64) {
		product := float64(-v * x[j])
		sum := high[i] + product
		part := sum - high[i]
		low[i] += math.FMA(-v, x[j], -product) + (high[i] - (sum - part)) + (product - part)
		high[i] = sum
		terms[i] += math.Abs(product)
		rowSums[i] += math.Abs(v)
	})
	var residual, sizeOfX, sizeOfB float64
	for i := range b {
		if r := math.Abs(high[i] + low[i]); r != 0 {
			componentwise, residual = max(componentwise, r/(terms[i]+math.Abs(b[i]))), max(residual, r)
		}
		sizeOfX, sizeOfB = max(sizeOfX, math.Abs(x[i])), max(sizeOfB, math.Abs(b[i]))
	}
	return componentwise, residual / (slices.Max(rowSums)*sizeOfX + sizeOfB)
}

// sparseRounding is a backward error at rounding level.
const sparseRounding = 16 * 0x1p-52
