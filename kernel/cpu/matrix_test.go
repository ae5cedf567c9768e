package cpu_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
)

// integers returns n small ones, whose products and sums are exact at either precision.
func integers(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.IntN(5) - 2)
	}
	return x
}

// entryList calls visit for each entry of a matrix.
type entryList func(visit func(i, j int, value float64))

// expectProducts checks 2Ax − b, into b's own vector, and the gradient.
func expectProducts(t *testing.T, dev kernel.Backend, m kernel.Matrix, list entryList, x, b []float64) {
	t.Helper()
	product, gradient := make([]float64, len(b)), make([]float64, len(x))
	list(func(i, j int, value float64) { product[i] += value * x[j] })
	list(func(i, j int, value float64) { gradient[j] += value * (product[i] - b[i]) })
	for i := range product {
		product[i] = 2*product[i] - b[i]
	}
	onX, onB, g := upload(t, dev, x), upload(t, dev, b), upload(t, dev, x)
	m.Gradient(g, kernel.Vector{}, onX, onB)
	if !slices.Equal(kernel.ToSlice(dev, g), gradient) {
		t.Error("the gradient is wrong")
	}
	m.Mul(onB, 2, onX, onB.Times(-1))
	if !slices.Equal(kernel.ToSlice(dev, onB), product) {
		t.Error("the product is wrong")
	}
}

func upload(t *testing.T, dev kernel.Backend, values []float64) kernel.Vector {
	v, err := kernel.FromSlice(dev, values)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func newMatrix(t *testing.T, dev kernel.Backend, s kernel.Structure) kernel.Matrix {
	m, err := dev.NewMatrix(s)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// The supports grow past the room for packed columns and shrink again, so columns are kept, evicted and copied anew.
func TestProductsWithAChangingSupport(t *testing.T) {
	const rows, cols, stride = 523, 260, 263
	eachVariant(t, func(t *testing.T, options ...cpu.Option) {
		dev, rng := cpu.New(options...), rand.New(rand.NewPCG(1, 2))
		defer dev.Close()
		a := kernel.Dense{Rows: rows, Cols: cols, Stride: stride, Data: integers(rng, rows*stride)}
		list := func(visit func(i, j int, value float64)) {
			for k := range rows * cols {
				visit(k/cols, k%cols, a.Data[k/cols*stride+k%cols])
			}
		}
		m := newMatrix(t, dev, a)
		sparse := func(size int, value func() float64) []float64 {
			x := make([]float64, cols)
			for _, j := range rng.Perm(cols)[:size] {
				x[j] = value()
			}
			return x
		}
		for _, size := range []int{0, 1, 40, 65, 65, 66, 3, 64, 0, 50} {
			expectProducts(t, dev, m, list, sparse(size, func() float64 { return float64(1 + rng.IntN(2)) }), integers(rng, rows))
		}
		x, g := upload(t, dev, sparse(60, rng.NormFloat64)), upload(t, dev, make([]float64, cols))
		m.Gradient(g, kernel.Vector{}, x, kernel.Vector{})
		used := kernel.ToSlice(dev, g)
		newMatrix(t, dev, a).Gradient(g, kernel.Vector{}, x, kernel.Vector{})
		if !slices.Equal(used, kernel.ToSlice(dev, g)) {
			t.Error("earlier products changed the bits of a gradient")
		}
	})
}

// With this many columns a product goes through x in stretches.
func TestVeryWideSparseMatrix(t *testing.T) {
	if testing.Short() {
		t.Skip("needs 200 MB")
	}
	const rows, half = 200003, 2<<20 + 5
	rng := rand.New(rand.NewPCG(1, 2))
	a := kernel.CSR{Rows: rows, Cols: 2 * half, RowStart: []int{0}, Values: integers(rng, 2*rows)}
	for i := range rows {
		a.Columns, a.RowStart = append(a.Columns, rng.IntN(half), half+rng.IntN(half)), append(a.RowStart, 2*i+2)
	}
	list := func(visit func(i, j int, value float64)) {
		for k, j := range a.Columns {
			visit(k/2, j, a.Values[k])
		}
	}
	x, b := integers(rng, a.Cols), integers(rng, rows)
	eachVariant(t, func(t *testing.T, options ...cpu.Option) {
		dev := cpu.New(append(options, cpu.Threads(2))...)
		defer dev.Close()
		expectProducts(t, dev, newMatrix(t, dev, a), list, x, b)
	})
}

// The blur of an image this large is stored past the cache, in those rows that start on a cache line.
func TestVeryLargeImage(t *testing.T) {
	if testing.Short() {
		t.Skip("needs 200 MB")
	}
	const height, width = 2051, 2050
	c := kernel.Convolution{
		Height: height, Width: width, KernelHeight: 1, KernelWidth: 3, Kernel: []float64{1, 2, 3}, Boundary: kernel.Zero,
	}
	list := func(visit func(i, j int, value float64)) {
		for pixel := range height * width {
			for k, value := range c.Kernel {
				if col := pixel%width + 1 - k; 0 <= col && col < width {
					visit(pixel, pixel+1-k, value)
				}
			}
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	x, b := integers(rng, height*width), integers(rng, height*width)
	eachVariant(t, func(t *testing.T, options ...cpu.Option) {
		dev := cpu.New(options...)
		defer dev.Close()
		expectProducts(t, dev, newMatrix(t, dev, c), list, x, b)
	})
}
