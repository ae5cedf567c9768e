package linop

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/lanczos"
	"github.com/resolvent/resolvent/internal/num/psf"
	"github.com/resolvent/resolvent/kernel"
)

// Convolution returns the blur of a row-major height × width image by the point spread function K:
//
//	(Hx)[i, j] = Σ K[a, b]·x[i + rows/2 − a, j + cols/2 − b].
//
// K may be larger than the image, and is then folded to the size that can act on it. The adjoint is exact for every boundary.
func Convolution(dev kernel.Backend, height, width int, spread mat.Matrix, boundary kernel.Boundary) (*Operator, error) {
	if dev == nil {
		return nil, errNoBackend
	}
	s, err := psf.Of(spread)
	if err != nil {
		return nil, err
	}
	c, err := s.Fold(nil, dev, height, width, boundary)
	if err != nil {
		return nil, err
	}
	a, err := fromStructure(dev, c)
	switch {
	case err != nil || slices.Min(c.Kernel) < 0:
	case boundary == kernel.Periodic:
		a.withNorm(floats.Sum(c.Kernel)) // attained by a constant image
	default:
		a.norm = keepFirst(a.blurNorm)
	}
	return a, err
}

// blurNorm spares most blurs the Lanczos steps. Without negative entries, ‖A‖² lies between the mean and the largest
// entry of AᵀA·1.
func (a *Operator) blurNorm(ctx context.Context) (interval, error) {
	var ones, sums kernel.Vector
	if err := kernel.Allocate(a.dev, a.cols, &ones, &sums); err != nil {
		return interval{}, err
	}
	kernel.Fill(a.dev, ones, 1)
	a.Gradient(sums, kernel.Vector{}, ones, kernel.Vector{})
	norms, rounding := a.dev.Norms(sums), 16*a.dev.Epsilon()
	if mean := norms.Abs / float64(a.cols); 1e-30 < mean && norms.Max-mean < 2*lanczos.Margin*mean {
		return interval{math.Sqrt(mean * (1 - rounding)), math.Sqrt(norms.Max * (1 + rounding))}, nil
	}
	return a.estimateNorm(ctx)
}

// Convolution1D is [Convolution] for a signal of length n: (Hx)ᵢ = Σ taps[a]·x[i + len(taps)/2 − a].
func Convolution1D(dev kernel.Backend, n int, taps []float64, boundary kernel.Boundary) (*Operator, error) {
	if len(taps) == 0 {
		return nil, errors.New("a convolution needs at least one tap")
	}
	return Convolution(dev, 1, n, mat.NewDense(1, len(taps), taps), boundary)
}

// GaussianSpread returns the size × size Gaussian point spread function of deviation sigma, with sum 1.
func GaussianSpread(size int, sigma float64) (*mat.Dense, error) {
	return writeOut(psf.Gaussian(size, sigma))
}

// MotionSpread returns the point spread function, with sum 1, of a uniform move over length pixels at an angle in
// degrees, anticlockwise from the horizontal. Each tap is the share of the centred path that lies in its pixel.
func MotionSpread(length, degrees float64) (*mat.Dense, error) {
	return writeOut(psf.Motion(length, degrees))
}

func writeOut(s *psf.Spread, err error) (*mat.Dense, error) {
	if err != nil {
		return nil, err
	}
	return s.Dense()
}
