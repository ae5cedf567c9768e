package deblur

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// bounds is what the data say of the answer before it is known. They keep the gap from depending on how much of the box
// a picture uses.
type bounds struct {
	// gain is Σ|taps|, and curvature is at most the least eigenvalue of HᵀH.
	gain, curvature float64
	// If no tap is negative, each pixel adds at least anchor times its value to some pixel of Hx. Otherwise anchor is 0.
	anchor float64
	// norm is ‖b‖, and highest the largest entry of b, or 0.
	norm, highest float64
	// unavoidable is the misfit of the pixels of b that no blurred picture can reach, and reachable is ‖b‖² without it.
	unavoidable, reachable float64
	// brightness is about that of the answer, or 1 unless the picture is dim.
	brightness float64
}

func newBounds(c kernel.Convolution, b []float64) (s bounds) {
	var darkest, brightest, largest float64
	for _, tap := range c.Kernel {
		if tap < 0 {
			darkest += tap
		} else {
			brightest += tap
		}
	}
	s.gain = brightest - darkest
	if darkest == 0 {
		s.anchor = c.Kernel[anchor(c)]
	}
	for _, pixel := range b {
		near := pixel
		if pixel < darkest || pixel > brightest {
			near = min(max(pixel, darkest), brightest)
			s.unavoidable += (pixel - near) * (pixel - near) / 2
		}
		if math.Abs(pixel) > largest {
			largest = math.Abs(pixel)
		}
		if pixel > s.highest {
			s.highest = pixel
		}
		s.norm, s.reachable = s.norm+pixel*pixel, s.reachable+near*near
	}
	s.norm, s.brightness = max(math.Sqrt(s.norm), largest), min(1, 4*largest/s.gain)
	if largest == 0 { // a black picture has no scale but that of the box
		s.reachable, s.brightness = s.gain*s.gain, 1
	}
	return s
}

// ceiling bounds the pixels of every picture whose objective is at most the given one.
func (m *Model) ceiling(objective float64) float64 {
	const room = 1.01 // for rounding
	ceiling := 1.0
	if m.anchor > 0 {
		ceiling = min(ceiling, room*(m.highest+math.Sqrt(2*objective))/m.anchor)
	}
	if m.l1 > 0 {
		ceiling = min(ceiling, room*objective/m.l1)
	}
	return ceiling
}
