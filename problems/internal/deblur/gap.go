package deblur

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// gap bounds the distance of an objective from the least one.
//
// For y = tv·p with p in the unit discs, tv·Σ‖Dv‖ ≥ ⟨y, Dv⟩ at every v. The misfit lies above its tangent at x, and ‖v‖₁
// is linear on the box. So the objective lies above a linear function with the slope g = Hᵀ(Hx − b) + l1 + Dᵀy, whose
// least value over the box is known. So is that of a round parabola, where the blur is known to have no small gain.
//
// The gap is of first order in the error of g, so it passes well after the objective does, most of all at a small tv.
type gap struct {
	objective       float64
	complementarity float64 // tv·Σ‖Dx‖ − ⟨y, Dx⟩, which a better dual reduces
	descent         float64 // the most that ⟨g, x − v⟩ − curvature·‖x − v‖²/2 can be, for v in the box
	// rounding bounds the error of Hx − b. The gap is that of data which differ by so much.
	rounding float64
	// scale is what the gap is relative to.
	scale float64
}

// relative uses that no objective is negative.
func (g gap) relative() float64 {
	root := math.Sqrt(min(g.complementarity+g.descent, g.objective)) + g.rounding
	if root == 0 {
		return 0
	}
	return root / g.scale * root
}

// evaluate returns the objective, and leaves the slope of the misfit at x.
func (m *Model) evaluate(x, p kernel.Vector) (objective float64, v kernel.Variation) {
	m.gradient(m.slope, m.misfit, x)
	objective = m.dev.Norms(m.misfit).Squares / 2
	if m.grace.Over() {
		return math.NaN(), v
	}
	if m.l1 > 0 {
		objective += m.l1 * m.dev.Norms(x).Abs
	}
	if m.tv > 0 {
		v = m.variation.Variation(x, p)
	}
	return objective + m.tv*v.Total, v
}

// scale leaves out of an objective what no picture avoids, so that pixels far out of range do not hide the others. The
// least objective may be 0, so a share of ‖b‖² stands in for a smaller one.
func (m *Model) scale(objective float64) float64 {
	return max(objective-m.unavoidable, max(64*m.dev.Epsilon(), 1e-12)*objective, m.negligibleShare()*m.reachable)
}

// negligibleShare is larger in float32 without λ, where an exact fit is ordinary.
func (m *Model) negligibleShare() float64 {
	if m.l1+m.tv == 0 {
		return max(1e-8, 64*m.dev.Epsilon())
	}
	return 1e-8
}

// bound completes the gap at x after evaluate, once the slope has taken in Dᵀy. It overwrites the slope and the misfit.
func (m *Model) bound(x kernel.Vector, objective, total, pairing float64) gap {
	dev, move := m.dev, m.misfit
	g := gap{objective: objective, scale: m.scale(objective), rounding: 2 * dev.Epsilon() * m.norm}
	if m.norm > 0 { // the data may have underflowed on their way to the backend
		g.rounding += float64(m.Dim()) * 256 / host.Largest(dev)
	}
	// Rounding may have left the dual a little outside its discs.
	g.complementarity = max(m.tv*total-pairing, 0) + 4*dev.Epsilon()*m.tv*total
	shift := kernel.Soft(0)
	shift.Shift = m.l1
	if m.l1 > 0 {
		dev.Shrink(m.slope, kernel.Sum{m.slope.Times(1)}, shift)
	}
	// Without curvature the best v is a corner of the box, to which the longest step that cannot overflow leads.
	steepest := m.gain*math.Sqrt(2*objective) + m.l1 + m.tv
	step, ceiling := min(1/m.curvature, host.Largest(dev)/64/max(steepest, 1)), m.ceiling(objective)
	if !(step > 0 && ceiling >= 0) {
		g.descent = math.NaN()
		return g
	}
	dev.Shrink(move, kernel.Sum{x.Times(1), m.slope.Times(-step)}, kernel.Clamp(0, ceiling))
	dev.Combine(move, kernel.Sum{x.Times(1), move.Times(-1)})
	g.descent = dev.Dot(m.slope, move)
	if m.curvature > 0 {
		g.descent -= m.curvature * dev.Norms(move).Squares / 2
	}
	// A slope that has underflowed, or that the step leaves short of its corner, may hide so much.
	g.descent = max(g.descent, 0) + float64(m.Dim())*ceiling*256/host.Largest(dev)*max(steepest, 1)
	return g
}

// descentStep returns the length of a projected gradient step from x, with the slope as it stands.
func (m *Model) descentStep(x kernel.Vector) float64 {
	step := min(1/m.gain/m.gain, host.Largest(m.dev))
	return math.Sqrt(m.dev.ShrinkFrom(kernel.Vector{}, kernel.Sum{x.Times(1), m.slope.Times(-step)}, kernel.Clamp(0, 1), x))
}

// Gap is the relative duality gap of x and the multiplier y of the total variation, which may be absent.
// Without λ it is at least the relative residual, which a large misfit cannot loosen. It is a solvers.Criterion.
func (m *Model) Gap(x, y kernel.Vector) float64 {
	if y.Absent() {
		y = m.zeroDual
	}
	objective, v := m.evaluate(x, y)
	if m.tv > 0 {
		m.differences.MulTrans(m.slope, 1, y, m.slope.Times(1))
	}
	var residual float64
	if m.stepFromZero > 0 {
		residual = m.descentStep(x) / m.stepFromZero
	}
	return max(residual, m.bound(x, objective, v.Total, v.Pairing).relative())
}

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
