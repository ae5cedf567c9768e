package workload

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/kernel"
)

// Normal returns n standard normal numbers that depend on the seed alone.
func Normal(n int, seed uint64) []float64 {
	x := make([]float64, n)
	fillNormal(x, seed)
	return x
}

// fillNormal repeats itself after a prime number of entries, because drawing 10⁸ would take longer than the measurement.
func fillNormal(x []float64, seed uint64) {
	const period = 2_000_003
	rng := rand.New(rand.NewPCG(seed, 1))
	for i := range x[:min(len(x), period)] {
		x[i] = rng.NormFloat64()
	}
	for i := period; i < len(x); i += period {
		copy(x[i:], x[:period])
	}
}

// RandomDense returns a matrix of normal entries in an ordinary Go slice, as a user would pass it.
func RandomDense(rows, cols int, columnMajor bool) kernel.Dense {
	a := kernel.Dense{Rows: rows, Cols: cols, Stride: cols, ColumnMajor: columnMajor, Data: Normal(rows*cols, 1)}
	if columnMajor {
		a.Stride = rows
	}
	return a
}

// Pattern appends the columns of the entries of row i, in any order and possibly repeated.
type Pattern func(columns []int, i, rows, cols int, rng *rand.Rand) []int

// Uniform gives each row the same number of entries, in random columns.
func Uniform(length int) Pattern {
	return func(columns []int, _, _, cols int, rng *rand.Rand) []int {
		for range length {
			columns = append(columns, rng.IntN(cols))
		}
		return columns
	}
}

// PowerLaw draws the lengths of the rows from a Pareto distribution with the exponent 1.5 and the given mean.
func PowerLaw(mean int) Pattern {
	return func(columns []int, i, rows, cols int, rng *rand.Rand) []int {
		length := float64(mean) / 3 * math.Pow(1-rng.Float64(), -1/1.5)
		return Uniform(int(min(length+0.5, float64(cols))))(columns, i, rows, cols, rng)
	}
}

// Zipf gives each row the same number of draws, and column j a weight of about 1/(j+1), like the words of a text.
func Zipf(length int) Pattern {
	return func(columns []int, _, _, cols int, rng *rand.Rand) []int {
		for range length {
			columns = append(columns, int(math.Pow(float64(cols), rng.Float64()))-1)
		}
		return columns
	}
}

// Diagonals fills the diagonals at the given offsets.
func Diagonals(offsets ...int) Pattern {
	return func(columns []int, i, _, cols int, _ *rand.Rand) []int {
		for _, offset := range offsets {
			if j := i + offset; 0 <= j && j < cols {
				columns = append(columns, j)
			}
		}
		return columns
	}
}

// RandomCSR returns a sparse matrix of normal entries.
func RandomCSR(rows, cols int, pattern Pattern) kernel.CSR {
	a := kernel.CSR{Rows: rows, Cols: cols, RowStart: make([]int, rows+1)}
	rng := rand.New(rand.NewPCG(1, 2))
	var row []int
	for i := range rows {
		if i == rows/16 {
			a.Columns = slices.Grow(a.Columns, 16*len(a.Columns))
		}
		row = pattern(row[:0], i, rows, cols, rng)
		slices.Sort(row)
		a.Columns = append(a.Columns, slices.Compact(row)...)
		a.RowStart[i+1] = len(a.Columns)
	}
	a.Values = Normal(len(a.Columns), 1)
	return a
}

// Blur is a convolution kernel whose entries add up to 1.
type Blur struct {
	Name          string
	Height, Width int
	Entries       []float64
}

func newBlur(name string, height, width int, weight func(down, right float64) float64) Blur {
	b := Blur{name, height, width, make([]float64, height*width)}
	for k := range b.Entries {
		b.Entries[k] = weight(float64(k/width-height/2), float64(k%width-width/2))
	}
	floats.Scale(1/floats.Sum(b.Entries), b.Entries)
	return b
}

// Gaussian is the 9 × 9 Gaussian blur with σ = 2.
func Gaussian() Blur {
	return newBlur("gaussian9", 9, 9, func(y, x float64) float64 { return math.Exp(-(x*x + y*y) / 8) })
}

// Motion is a horizontal motion blur of 45 pixels.
func Motion() Blur { return newBlur("motion45", 1, 45, func(_, _ float64) float64 { return 1 }) }

// Slanted is a motion blur of 45 pixels along the diagonal.
func Slanted() Blur {
	return newBlur("slanted45", 33, 33, func(y, x float64) float64 { return max(0, 1-math.Abs(x-y)/math.Sqrt2) })
}

// Unstructured is a size × size kernel with no zeros and no structure to exploit.
func Unstructured(size int) Blur {
	rng := rand.New(rand.NewPCG(3, 4))
	return newBlur("dense"+strconv.Itoa(size), size, size, func(_, _ float64) float64 { return 1 + rng.Float64() })
}

// On returns the blur of a square image with periodic edges.
func (b Blur) On(side int) kernel.Convolution {
	return kernel.Convolution{Height: side, Width: side, KernelHeight: b.Height, KernelWidth: b.Width, Kernel: b.Entries}
}
