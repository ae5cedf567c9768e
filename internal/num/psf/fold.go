package psf

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Fold returns the convolution of an image by the spread, with no more taps than can act on it. Those that meet the same
// pixels are added up, and those that meet only zeros are left out. Every entry must be finite on dev.
func (s *Spread) Fold(period *grace.Period, dev kernel.Backend, height, width int, boundary kernel.Boundary) (c kernel.Convolution, err error) {
	c = kernel.Convolution{Height: height, Width: width, Boundary: boundary}
	var down, across []int
	c.KernelHeight, down = foldAxis(s.rows, height, boundary)
	c.KernelWidth, across = foldAxis(s.cols, width, boundary)
	if c.Kernel, err = s.newTaps(c.KernelHeight, c.KernelWidth); err != nil {
		return c, err
	}
	// Compensated sums keep a separable spread separable to rounding.
	var lost []float64
	if len(c.Kernel) < s.rows*s.cols {
		if lost, err = s.newTaps(c.KernelHeight, c.KernelWidth); err != nil {
			return c, err
		}
	}
	largest := host.Largest(dev)
	s.eachRow(period, func(row []float64, i int) {
		for j, tap := range row {
			switch k := down[i]*c.KernelWidth + across[j]; {
			case tap == 0 || err != nil:
			case !(math.Abs(tap) <= largest):
				err = fmt.Errorf("the point spread function: the matrix entry [%d, %d] %s", i, j, host.Unfit(dev, tap))
			case lost == nil:
				c.Kernel[k] = tap
			case down[i] >= 0 && across[j] >= 0:
				tap += lost[k]
				sum := c.Kernel[k] + tap
				c.Kernel[k], lost[k] = sum, tap-(sum-c.Kernel[k])
			}
		}
	})
	if err != nil {
		return c, err
	}
	return c, period.Err()
}

// foldAxis returns how many of the taps can act on n pixels, and for each tap its place among those, or −1.
func foldAxis(taps, n int, boundary kernel.Boundary) (side int, places []int) {
	n = min(max(n, 1), taps)
	switch boundary {
	case kernel.Periodic:
		side = n
	case kernel.Reflect:
		side = min(2*n, taps)
	default:
		side = min(2*n-1, taps)
	}
	places = make([]int, taps)
	for a := range places {
		at := a - taps/2 + side/2
		places[a] = (at%side + side) % side
		if places[a] != at && boundary == kernel.Zero {
			places[a] = -1
		}
	}
	return side, places
}
