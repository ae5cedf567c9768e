package catalogue

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
)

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
