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
	finite := s.settle(p.DD + p.EE + p.GG + p.YY + p.force)
	if finite {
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

// rounding is the unit of error in the values of an F with the given slope, at the two points of p.
func (m *model) rounding(p *Probe, slope float64) float64 {
	return m.dev.Epsilon() * (slope*(math.Sqrt(p.YY)+math.Sqrt(p.DD)) + p.force + math.Sqrt(p.EE))
}

// NaturalStep returns, in Start, a first step for an adaptive method: the inverse of a finite difference of F at the
// start, shortened if a nonlinear F is far steeper where it leads. It usually costs two evaluations, or four.
func (s *State) NaturalStep() float64 {
	if s.start.step == 0 {
		s.start = s.sampleAndKeepSlope(s.x, s.value, s.points[2], s.points[3])
	}
	if s.firstStep == 0 {
		s.firstStep = s.shortenOvershoot(s.start.step)
	}
	return s.firstStep
}

func (s *State) shortenOvershoot(step float64) float64 {
	if s.traits.Affine || !(s.start.force > 0) {
		return step
	}
	y, fy := s.points[2], s.points[3]
	s.apply(s.value, s.x)
	for range maxRetreats {
		s.resolvent.Resolve(y, kernel.Sum{s.x.Times(1), s.value.Times(-step)}, step)
		s.apply(fy, y)
		if p := s.compare(s.x, y, s.value, fy, step); !s.overshot(&p) {
			break
		}
		step *= retreat
	}
	return step
}

// tooLong reports whether a line search must go on: λ⟨e, d⟩ > limit·‖d‖², beyond rounding.
func (s *State) tooLong(q *Probe, limit float64) bool {
	return q.Step*q.DE > limit*q.DD && q.EE > q.Noise*q.Noise && s.status == Running
}

// tryStep finds y = J(z), sets fy = F(y), and compares y with x, where F has the value fx.
func (s *State) tryStep(z kernel.Sum, step float64, fx, fy kernel.Vector) Probe {
	y := s.Resolve(z, step)
	s.apply(fy, y)
	return s.compare(s.x, y, fx, fy, step)
}

// takeStep ends the iteration with x⁺ = y. With F(y) at hand the certificate costs one pass.
func (s *State) takeStep(q Probe) Probe {
	finite := s.settle(q.DD + q.EE + q.YY + q.force)
	if finite {
		s.inspect(&q)
		s.record(&q, s.dev.CombineFrom(kernel.Vector{}, s.source.Plus(q.Step, q.FY), q.Y), q.Step)
	}
	s.arrive(q.Y, q.DD)
	return q
}

// A nonlinear F can be so much steeper at the end of a step than at its start that the values there say nothing about
// the right step. The methods behind Auto drop such a trial, learn nothing from it, and try a shorter one.
const (
	overshoot   = 30  // λ‖e‖/‖d‖ beyond which a trial is dropped
	retreat     = 0.1 // the factor on the step
	maxRetreats = 40
)

// overshot reports whether the trial ran into an infinity or a steep rise. NaN is a fault of F, and no overshoot.
func (m *model) overshot(p *Probe) bool {
	if m.traits.Affine || math.IsNaN(p.force) {
		return false
	}
	_, visible := m.slopeOf(p)
	return math.IsInf(p.force, 1) || visible && p.Step*math.Sqrt(p.EE) > overshoot*math.Sqrt(p.DD)
}
