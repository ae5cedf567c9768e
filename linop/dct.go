package linop

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/fft"
	"github.com/resolvent/resolvent/kernel"
)

// DCT returns the orthonormal discrete cosine transform of type II, on a row-major height × width image. A signal is
// an image of height 1. Along a side of length n,
//
//	(Cx)ₖ = cₖ·Σ xⱼ·cos(πk(2j + 1)/2n),   c₀ = √(1/n), and otherwise cₖ = √(2/n).
//
// The adjoint is the inverse. It runs where [FFT] does, at about the cost of [RealFFT].
func DCT(dev kernel.Backend, height, width int) (*Operator, error) {
	if err := checkImage(height, width); err != nil {
		return nil, err
	}
	return isometry(dev, fft.Cosine[float64], fft.Cosine[float32], []int{height, width})
}

func checkImage(height, width int) error {
	if height < 1 || width < 1 || height > math.MaxInt32/width {
		return fmt.Errorf("the image is %d × %d, but must have from 1 to %d pixels", height, width, math.MaxInt32)
	}
	return nil
}
