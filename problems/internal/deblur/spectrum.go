package deblur

import (
	"math"
	"math/cmplx"

	"github.com/resolvent/resolvent/internal/cpu/fft"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// frequencies is the number of those along each axis at which a spectrum is sampled.
const frequencies = 32

// spectrum samples the gains of a kernel whose origin is at the given tap.
func spectrum(c kernel.Convolution, origin int) (gains []complex128) {
	const side = frequencies
	folded := make([]float64, 2*side*side) // folding samples the spectrum exactly
	for i := range c.KernelHeight {
		row := folded[(i-origin/c.KernelWidth)&(side-1)*2*side:]
		for j, tap := range c.Kernel[i*c.KernelWidth:][:c.KernelWidth] {
			row[(j-origin%c.KernelWidth)&(side-1)*2] += tap
		}
	}
	transform, err := fft.Complex(&simd.Supported()[0].Float64, pool.New(1), side, side)
	if err != nil { // memory is short, so assume the worst: that some frequency is lost
		return []complex128{0, 1}
	}
	unitary := make([]float64, len(folded))
	transform.Forward(unitary, folded)
	for k := range side * side {
		gains = append(gains, complex(side*unitary[2*k], side*unitary[2*k+1]))
	}
	return gains
}

// mild reports whether a kernel keeps each sampled frequency at a tenth of the strongest or more, so that undoing it
// cannot raise the noise much.
func mild(c kernel.Convolution) bool {
	weakest, strongest := math.Inf(1), 0.0
	for _, gain := range spectrum(c, 0) {
		weakest, strongest = min(weakest, cmplx.Abs(gain)), max(strongest, cmplx.Abs(gain))
	}
	return weakest >= strongest/10
}

// anchor returns a tap by which every pixel reaches some pixel of the blurred picture.
func anchor(c kernel.Convolution) int {
	best := c.KernelHeight/2*c.KernelWidth + c.KernelWidth/2
	for k := 0; k < len(c.Kernel) && c.Boundary == kernel.Periodic; k++ {
		if math.Abs(c.Kernel[k]) > math.Abs(c.Kernel[best]) {
			best = k
		}
	}
	return best
}

// leastGain returns a lower bound on the singular values of a convolution, which may be 0.
//
// ⟨x, Hx⟩ is at least the least real part of the spectrum times ‖x‖². Between its samples, that falls by no more than its
// second derivative allows. Under reflection this holds for the part of the kernel that is even along both axes. A part
// that is odd along one or both has at most the norm of its taps. If along one, it adds to ⟨x, Hx⟩ only at the two edges,
// and half as much where those do not meet.
func leastGain(c kernel.Convolution) float64 {
	const halfStep = math.Pi / frequencies
	origin, least := anchor(c), math.Inf(1)
	for _, gain := range spectrum(c, origin) {
		least = min(least, real(gain)*math.Copysign(1, c.Kernel[origin]))
	}
	row, col := origin/c.KernelWidth, origin%c.KernelWidth
	atEdges := 1.0
	if c.KernelHeight <= c.Height && c.KernelWidth <= c.Width {
		atEdges = 0.5
	}
	at := func(i, j int) float64 {
		if i < 0 || i >= c.KernelHeight || j < 0 || j >= c.KernelWidth {
			return 0
		}
		return c.Kernel[i*c.KernelWidth+j]
	}
	for i := -row; i < max(c.KernelHeight-row, row+1) && least > 0; i++ {
		for j := -col; j < max(c.KernelWidth-col, col+1); j++ {
			tap, turn := at(row+i, col+j), halfStep*(math.Abs(float64(i))+math.Abs(float64(j)))
			least -= math.Abs(tap) * turn * turn / 2
			if c.Boundary == kernel.Reflect {
				above, left, opposite := at(row-i, col+j), at(row+i, col-j), at(row-i, col-j)
				oddOnce := math.Abs(tap-above+left-opposite) + math.Abs(tap+above-left-opposite)
				least -= (atEdges*oddOnce + math.Abs(tap-above-left+opposite)) / 4
			}
		}
	}
	return 0.99 * max(least, 0) // with room for the rounding of the taps
}
