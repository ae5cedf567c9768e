package catalogue

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// Operator is a linear operator beside the matrix that its definition gives.
type Operator struct {
	Name   string
	Linear *linop.Operator
	Dense  mat.Matrix
}

// Operators returns a case for every constructor of package linop.
func Operators(dev kernel.Backend) []Operator {
	var cases []Operator
	add := func(name string, dense mat.Matrix) func(*linop.Operator, error) {
		return func(a *linop.Operator, err error) { cases = append(cases, Operator{name, Must(a, err), dense}) }
	}
	of := func(m mat.Matrix) *linop.Operator { return Must(linop.FromMatrix(dev, m)) }
	a, b, c, d := Matrix(5, 7, 1), Matrix(5, 7, 2), Matrix(7, 3, 3), Normals(9, 4)
	picks := []int{4, 0, 4, 6, 4, 1}
	var sum, scaled, above, beside, kronecker, reversed mat.Dense
	sum.Add(a, b)
	scaled.Scale(-2.5, a)
	above.Stack(a, c.T())
	beside.Augment(a.T(), c)
	kronecker.Kronecker(a, c)
	reversed.Kronecker(c, a)

	add("FromMatrix", a)(linop.FromMatrix(dev, a))
	add("Identity", eye(9))(linop.Identity(dev, 9))
	add("Diagonal", mat.NewDiagDense(9, d))(linop.Diagonal(dev, d))
	add("LowRank", product(a.T(), b))(linop.LowRank(dev, a.T(), b.T()))
	add("Restriction", Tabulate(6, 8, func(i, j int) float64 { return when(picks[i] == j) }))(linop.Restriction(dev, 8, picks))
	add("Marginals", Tabulate(7, 12, func(i, j int) float64 { return when(i == j/4 || i == 3+j%4) }))(linop.Marginals(dev, 3, 4))
	add("Volterra", Tabulate(10, 10, func(i, j int) float64 { return (when(j < i) + when(j <= i)) / 20 }))(linop.Volterra(dev, 10))
	add("Differences", Tabulate(6, 7, func(i, j int) float64 { return when(j == i+1) - when(j == i) }))(linop.Differences(dev, 7))
	add("ImageGradient", imageGradient(3, 4, 2))(linop.ImageGradient(dev, 3, 4, 2))
	add("Func", a)(linop.Func(dev, 5, 7, multiplier(a), multiplier(mat.DenseCopyOf(a.T()))))
	add("Adjoint", a.T())(linop.Adjoint(of(a)))
	add("Scale", &scaled)(linop.Scale(-2.5, of(a)))
	add("Sum", &sum)(linop.Sum(of(a), of(b)))
	add("Compose", product(b.T(), a, c))(linop.Compose(of(b.T()), of(a), of(c)))
	add("VStack", &above)(linop.VStack(of(a), of(c.T())))
	add("HStack", &beside)(linop.HStack(of(a.T()), of(c)))
	add("BlockDiagonal", blockDiagonal(a, c))(linop.BlockDiagonal(of(a), of(c)))
	add("Kronecker", &kronecker)(linop.Kronecker(of(a), of(c)))
	add("Kronecker, reversed", &reversed)(linop.Kronecker(of(c), of(a)))
	for _, boundary := range []kernel.Boundary{kernel.Periodic, kernel.Reflect, kernel.Zero} {
		// Odd and even kernels, and one that is larger than the image.
		for _, k := range []*mat.Dense{Matrix(3, 3, 5), Matrix(2, 4, 6), Matrix(10, 13, 7)} {
			name := fmt.Sprintf("Convolution by %d × %d, boundary %d", k.RawMatrix().Rows, k.RawMatrix().Cols, boundary)
			add(name, convolution(4, 5, k, boundary))(linop.Convolution(dev, 4, 5, k, boundary))
		}
		add(fmt.Sprint("Convolution1D, boundary ", boundary), convolution(1, 11, mat.NewDense(1, 4, d[:4]), boundary))(
			linop.Convolution1D(dev, 11, d[:4], boundary))
	}
	for _, size := range [][2]int{{1, 1}, {1, 2}, {1, 13}, {12, 1}, {3, 10}, {4, 5}} {
		var dense mat.Dense
		dense.Kronecker(cosines(size[0]), cosines(size[1]))
		add(fmt.Sprint("DCT ", size), &dense)(linop.DCT(dev, size[0], size[1]))
	}
	for _, sides := range [][]int{{1}, {11}, {3, 4}, {2, 3, 5}} {
		add(fmt.Sprint("FFT ", sides), fourier(sides, false))(linop.FFT(dev, sides...))
		add(fmt.Sprint("RealFFT ", sides), fourier(sides, true))(linop.RealFFT(dev, sides...))
	}
	for _, w := range [][4]int{{1, 8, 1, 3}, {12, 1, 2, 2}, {1, 4, 4, 2}, {4, 8, 2, 2}, {6, 2, 3, 1}} {
		height, width, filter, levels := w[0], w[1], Must(linop.Daubechies(w[2])), w[3]
		add(fmt.Sprint("Wavelet ", w), wavelet(height, width, filter, levels))(linop.Wavelet(dev, height, width, filter, levels))
	}
	return cases
}

func multiplier(m *mat.Dense) func(dst, x []float64) {
	return func(dst, x []float64) {
		for i := range dst {
			dst[i] = floats.Dot(m.RawRowView(i), x)
		}
	}
}

// Check runs the adjoint test, compares both products with the dense matrix, and counts allocations.
func (c Operator) Check(t *testing.T) {
	a, dev := c.Linear, c.Linear.Backend()
	rows, cols := c.Dense.Dims()
	if r, k := a.Dims(); r != rows || k != cols {
		t.Fatalf("the shape is %d × %d, want %d × %d", r, k, rows, cols)
	}
	if err := linop.CheckAdjoint(a); err != nil {
		t.Error(err)
	}
	x, y := Must(kernel.FromSlice(dev, Normals(cols, 1))), Must(kernel.FromSlice(dev, Normals(rows, 2)))
	row, col := Must(dev.NewVector(rows)), Must(dev.NewVector(cols))
	expect := func(what string, got kernel.Vector, want []float64) {
		if off := floats.Distance(kernel.ToSlice(dev, got), want, 2); !(off <= 64*dev.Epsilon()*(1+floats.Norm(want, 2))) {
			t.Errorf("%s is off by %g: got %v, want %v", what, off, kernel.ToSlice(dev, got), want)
		}
	}
	ax := Times(c.Dense, Normals(cols, 1))
	a.Mul(row, 3, x, y.Times(2))
	expect("3Ax + 2y", row, addScaled(addScaled(ax, 2, ax), 2, Normals(rows, 2)))
	kernel.Fill(dev, col, math.NaN())
	a.MulTrans(col, 1, y, col.Times(0))
	expect("Aᵀy + 0·NaN", col, Times(c.Dense.T(), Normals(rows, 2)))
	a.Gradient(col, kernel.Vector{}, x, kernel.Vector{})
	expect("AᵀAx", col, Times(c.Dense.T(), ax))
	if count := allocs.PerRun(2, func() {
		a.Mul(row, 2, x, y.Times(1))
		a.MulTrans(col, 1, y, kernel.Term{})
		a.Gradient(col, kernel.Vector{}, x, y)
	}); count > 0 {
		t.Errorf("the products allocate %g times", count)
	}
}

func eye(n int) *mat.Dense { return Tabulate(n, n, func(i, j int) float64 { return when(i == j) }) }

func blockDiagonal(a, b mat.Matrix) *mat.Dense {
	rows, cols := a.Dims()
	moreRows, moreCols := b.Dims()
	m := mat.NewDense(rows+moreRows, cols+moreCols, nil)
	m.Copy(a)
	m.Slice(rows, rows+moreRows, cols, cols+moreCols).(*mat.Dense).Copy(b)
	return m
}

func imageGradient(height, width, planes int) *mat.Dense {
	n := height * width * planes
	return Tabulate(2*n, n, func(i, j int) float64 {
		if i < n {
			return when(i/width%height < height-1) * (when(j == i+width) - when(j == i))
		}
		return when((i-n)%width < width-1) * (when(j == i-n+1) - when(j == i-n))
	})
}

// source walks an index back into the image, one side at a time. It returns −1 for a zero.
func source(i, n int, boundary kernel.Boundary) int {
	for i < 0 || i >= n {
		switch {
		case boundary == kernel.Zero:
			return -1
		case boundary == kernel.Periodic:
			i -= n * int(sign(float64(i)))
		case i < 0:
			i = -1 - i
		default:
			i = 2*n - 1 - i
		}
	}
	return i
}

func convolution(height, width int, k *mat.Dense, boundary kernel.Boundary) *mat.Dense {
	rows, cols := k.Dims()
	return Tabulate(height*width, height*width, func(out, in int) (sum float64) {
		for a := range rows {
			for b := range cols {
				sum += k.At(a, b) * when(source(out/width+rows/2-a, height, boundary) == in/width && source(out%width+cols/2-b, width, boundary) == in%width)
			}
		}
		return sum
	})
}

func cosines(n int) *mat.Dense {
	return Tabulate(n, n, func(k, j int) float64 {
		return math.Sqrt((1+when(k > 0))/float64(n)) * math.Cos(math.Pi*float64(k*(2*j+1))/float64(2*n))
	})
}

// fourier returns the unitary transform between interleaved complex arrays, or from a real one to half its spectrum.
func fourier(sides []int, fromReal bool) *mat.Dense {
	entries, last := 1, sides[len(sides)-1]
	for _, n := range sides {
		entries *= n
	}
	kept, parts := last, 2
	if fromReal {
		kept, parts = last/2+1, 1
	}
	return Tabulate(2*entries/last*kept, parts*entries, func(row, col int) float64 {
		k, j := row/2/kept*last+row/2%kept, col/parts
		mirrored, turns := fromReal && 2*k%last != 0, float64(row%2-col%parts)/4
		for a := len(sides) - 1; a >= 0; a-- {
			n := sides[a]
			turns, k, j = turns+float64(k*j%n)/float64(n), k/n, j/n
		}
		return math.Sqrt((1+when(mirrored))/float64(entries)) * math.Cos(2*math.Pi*turns)
	})
}

// bands returns the low and the high analysis matrix of one side, or the identity for a side of 1.
func bands(n int, filter []float64) []*mat.Dense {
	if n == 1 {
		return []*mat.Dense{eye(1)}
	}
	low, high := mat.NewDense(n/2, n, nil), mat.NewDense(n/2, n, nil)
	for i := range n / 2 {
		for j, h := range filter {
			at := (2*i + j) % n
			low.Set(i, at, low.At(i, at)+h)
			high.Set(i, at, high.At(i, at)+(1-2*float64(j%2))*filter[len(filter)-1-j])
		}
	}
	return []*mat.Dense{low, high}
}

func wavelet(height, width int, filter []float64, levels int) *mat.Dense {
	if levels == 0 {
		return eye(height * width)
	}
	var all *mat.Dense
	for _, down := range bands(height, filter) {
		for _, along := range bands(width, filter) {
			var band, stacked mat.Dense
			band.Kronecker(down, along)
			if all == nil {
				all = product(wavelet(down.RawMatrix().Rows, along.RawMatrix().Rows, filter, levels-1), &band)
				continue
			}
			stacked.Stack(all, &band)
			all = &stacked
		}
	}
	return all
}
