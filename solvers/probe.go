package solvers

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Probe is the outcome of [State.Probe].
type Probe struct {
	kernel.Probe
	// W and Y = T(W) are the two points, FW and FY the values of F at them.
	W, Y, FW, FY kernel.Vector
	Step         float64
	// Noise is the size of e = FW − FY that rounding alone can cause. A step rule should not heed less.
	Noise float64

	force float64 // ‖FY‖
}

// Probe computes y = J(w − step·fw), which becomes the answer, and fy = F(y). fw must be F(w). It certifies y at no
// further cost, since g/step is an element of (F + G)(y).
func (s *State) Probe(w, fw, fy kernel.Vector, step float64) Probe {
	return s.keepProbe(s.tryProbe(w, fw, fy, step))
}

func (s *State) tryProbe(w, fw, fy kernel.Vector, step float64) Probe {
	y := s.Resolve(kernel.Sum{w.Times(1), fw.Times(-step)}, step)
	s.Forward(fy, y)
	return s.compare(w, y, fw, fy, step)
}

func (s *State) keepProbe(p Probe) Probe {
	if s.settle(p.DD + p.EE + p.GG + p.YY + p.force) {
		s.inspect(&p)
		s.record(&p, p.GG, p.Step)
		s.probed = p
	}
	return p
}

// compare measures two samples of F.
func (m *model) compare(w, y, fw, fy kernel.Vector, step float64) Probe {
	p := Probe{Probe: m.dev.Probe(w, y, fw, fy, step), W: w, Y: y, FW: fw, FY: fy, Step: step}
	p.force = math.Sqrt(p.FF)
	if math.IsInf(p.force, 1) {
		p.force = host.Norm(m.dev, fy) // a constraint may absorb a force whose square overflows
	}
	return p
}

// noiseUnits is the rounding error of F, in units of epsilon times the sizes that enter it, below which a difference
// says nothing about its slope. A verdict of not monotone needs verdictUnits.
const (
	noiseUnits   = 8
	verdictUnits = 1024
)

// rounding is the unit of error in the values of an F with the given slope, at the two points of p.
func (s *State) rounding(p *Probe, slope float64) float64 {
	return s.dev.Epsilon() * (slope*(math.Sqrt(p.YY)+math.Sqrt(p.DD)) + p.force + math.Sqrt(p.EE))
}

// inspect learns the slope of F from two samples, checks that F is monotone between them, and sets p.Noise.
func (s *State) inspect(p *Probe) {
	if slope, ok := s.slopeOf(p); ok && s.traits.Affine {
		s.slope = max(s.slope, slope)
	} else if ok {
		s.slope = max(s.slope/2, slope) // what was seen far from here must fade
	}
	if s.watchesMonotony() && -p.DE > verdictUnits*s.rounding(p, max(s.slope, 1/s.step))*math.Sqrt(p.DD) {
		s.end(NotMonotone)
	}
	p.Noise = noiseUnits * s.rounding(p, s.slope)
}

func (s *State) watchesMonotony() bool { return !s.traits.Monotone && !s.unchecked }

// slopeOf returns ‖e‖/‖d‖, if both differences stand clear of rounding.
func (m *model) slopeOf(p *Probe) (slope float64, ok bool) {
	d, e, margin := math.Sqrt(p.DD), math.Sqrt(p.EE), verdictUnits*m.dev.Epsilon()
	return e / d, d > margin*math.Sqrt(p.YY) && e > margin*p.force
}
