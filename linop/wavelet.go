package linop

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
)

// Wavelet returns the orthogonal wavelet transform of a row-major height × width image that continues periodically. A
// signal is an image of height 1. The adjoint is the inverse.
//
// The filter h is the low-pass one, such as that of [Daubechies]. Each level halves every side that is not 1, so those
// must be multiples of 2^levels. Along a side, with gⱼ = (−1)ʲ·h[len(h) − 1 − j],
//
//	lowᵢ = Σ hⱼ·x[2i + j],   highᵢ = Σ gⱼ·x[2i + j].
//
// The result is a sequence of row-major bands: the coarsest approximation, then the details from coarse to fine. An
// image has three details at each level: high along the rows, high down the columns, and high in both.
func Wavelet(dev kernel.Backend, height, width int, filter []float64, levels int) (*Operator, error) {
	if err := cmp.Or(checkImage(height, width), checkOrthogonal(filter)); err != nil {
		return nil, err
	}
	divides := func(side int) bool { return side == 1 || bits.TrailingZeros(uint(side)) >= levels }
	if levels < 1 || height*width == 1 || !divides(height) || !divides(width) {
		return nil, fmt.Errorf("a %d × %d image cannot be halved %d times: that needs 1 level or more, and sides that are 1 or multiples of 2^levels",
			height, width, levels)
	}
	c := &chain{dev: dev}
	a := c.wavelet(height, width, filter, levels)
	return a.withNorm(1), c.err
}

func (c *chain) wavelet(height, width int, filter []float64, levels int) *Operator {
	n := height * width
	var stages []*Operator // in the order in which they act
	if height > 1 {
		stages = append(stages, c.split(height, width, filter, true))
		height /= 2
	}
	if width > 1 {
		stages = append(stages, c.keep(repeated(c.split(height, width, filter, false), n/(height*width))))
		width /= 2
	}
	if levels > 1 {
		details := c.keep(Identity(c.dev, n-height*width))
		stages = append(stages, c.keep(BlockDiagonal(c.wavelet(height, width, filter, levels-1), details)))
	}
	slices.Reverse(stages)
	return c.keep(Compose(stages...))
}

// split returns the low band and then the high band, down the columns or along the rows. Convolving first and dropping
// every other result takes twice the arithmetic, but runs on the vectorised kernels.
func (c *chain) split(height, width int, filter []float64, down bool) *Operator {
	low, high := slices.Clone(filter), slices.Clone(filter)
	slices.Reverse(low) // a convolution reverses its taps
	for j := 0; j < len(high); j += 2 {
		high[j] = -high[j]
	}
	// The convolution is centred, so the sum that starts at 2i is its result at 2i + lag.
	lag, rows, cols := len(filter)/2-1, 1, len(filter)
	var halve *Operator
	if down {
		rows, cols = cols, rows
		halve = c.pick(height*width, height/2, width, func(i, j int) int { return (2*i+lag)%height*width + j })
	} else {
		halve = c.pick(height*width, height, width/2, func(i, j int) int { return i*width + (2*j+lag)%width })
	}
	band := func(taps []float64) *Operator {
		return c.keep(Compose(halve, c.keep(Convolution(c.dev, height, width, mat.NewDense(rows, cols, taps), kernel.Periodic))))
	}
	return c.keep(VStack(band(low), band(high)))
}

// checkOrthogonal tests that the filter has norm 1 and is orthogonal to its shifts by even numbers.
func checkOrthogonal(filter []float64) error {
	if len(filter) == 0 || len(filter)%2 != 0 {
		return fmt.Errorf("a wavelet filter needs an even number of taps, but has %d", len(filter))
	}
	for shift, want := 0, 1.0; shift < len(filter); shift, want = shift+2, 0 {
		if got := floats.Dot(filter[shift:], filter[:len(filter)-shift]); !(math.Abs(got-want) <= 1e-10) {
			return fmt.Errorf("the wavelet filter is not orthogonal: its product with itself shifted by %d is %.12g, not %g", shift, got, want)
		}
	}
	return nil
}
