package linop

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
)

// DCT returns the orthonormal discrete cosine transform of type II, on a row-major height × width image. A signal is
// an image of height 1. Along a side of length n,
//
//	(Cx)ₖ = cₖ·Σ xⱼ·cos(πk(2j + 1)/2n),   c₀ = √(1/n), and otherwise cₖ = √(2/n).
//
// The adjoint is the inverse. It runs on the host through gonum's FFT, whose work for each entry grows with the sum of
// the prime factors of the sides.
func DCT(dev kernel.Backend, height, width int) (*Operator, error) {
	if err := checkImage(height, width); err != nil {
		return nil, err
	}
	if err := memory.Fits(32 * float64(height+width)); err != nil {
		return nil, err
	}
	rows, columns := fourier.NewQuarterWaveFFT(width), fourier.NewQuarterWaveFFT(height)
	strip := make([]float64, min(stripColumns, width)*height)
	both := func(transform func(*fourier.QuarterWaveFFT, []float64)) func(dst, x []float64) {
		return func(dst, x []float64) {
			copy(dst, x)
			for i := range height {
				transform(rows, dst[i*width:][:width])
			}
			for first := 0; first < width && height > 1; first += stripColumns {
				count := min(stripColumns, width-first)
				transposeInto(strip, height, dst[first:], width, height, count)
				for j := range count {
					transform(columns, strip[j*height:][:height])
				}
				transposeInto(dst[first:], width, strip, height, count, height)
			}
		}
	}
	a, err := Func(dev, height*width, height*width, both(cosineTransform), both(inverseCosineTransform))
	return a.withNorm(1), err
}

// stripColumns is how many columns are gathered at once, so that whole cache lines are used.
const stripColumns = 8

func transposeInto(dst []float64, dstStride int, src []float64, srcStride, rows, cols int) {
	for i := range rows {
		for j, v := range src[i*srcStride:][:cols] {
			dst[j*dstStride+i] = v
		}
	}
}

// cosineTransform rescales CosSequence, which is 4·Σ xⱼ·cos(πk(2j + 1)/2n).
func cosineTransform(fft *fourier.QuarterWaveFFT, x []float64) {
	fft.CosSequence(x, x)
	floats.Scale(math.Sqrt(0.125/float64(len(x))), x)
	x[0] /= math.Sqrt2
}

// inverseCosineTransform rescales CosCoefficients, which is x₀ + 2·Σ xₖ·cos(πk(2j + 1)/2n) over k > 0.
func inverseCosineTransform(fft *fourier.QuarterWaveFFT, x []float64) {
	x[0] *= math.Sqrt2
	fft.CosCoefficients(x, x)
	floats.Scale(math.Sqrt(0.5/float64(len(x))), x)
}

func checkImage(height, width int) error {
	if height < 1 || width < 1 || height > math.MaxInt32/width {
		return fmt.Errorf("the image is %d × %d, but must have from 1 to %d pixels", height, width, math.MaxInt32)
	}
	return nil
}
