package solvers

import (
	"cmp"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// measureTypicalSlope shows the size of the matrix of an affine F, and so of its rounding, even if the iterates move in
// its null space. It forgets every slope that has been seen.
func (m *model) measureTypicalSlope(scratch [4]kernel.Vector, buffer []float64) {
	m.slope, m.typicalSlope = 0, 0
	if !m.traits.Affine || m.traits.Constant {
		return
	}
	dev, direction, u, fu, atZero := m.dev, scratch[0], scratch[1], scratch[2], scratch[3]
	host.Randomise(dev, direction, 1, buffer)
	kernel.Fill(dev, u, 0)
	m.apply(atZero, u)
	// The difference is taken over more as long as it drowns in rounding.
	for _, length := range [...]float64{1, 1e8, 1e16} {
		dev.Combine(u, kernel.Sum{direction.Times(length)})
		m.apply(fu, u)
		dev.Combine(fu, kernel.Sum{fu.Times(1), atZero.Times(-1)})
		if rise := host.Norm(dev, fu); host.Finite(rise) && rise > verdictUnits*dev.Epsilon()*host.Norm(dev, atZero) {
			m.typicalSlope = rise / host.Norm(dev, u)
			m.slope = m.typicalSlope
			return
		}
	}
}

// localScales describes the problem around one point u.
type localScales struct {
	size, force float64 // ‖u‖ and ‖F(u)‖
	slope       float64 // of F, or 0 where none shows
	step        float64 // the natural step: 1/slope where there is one
	residual    float64 // ‖u − T(u)‖/step
}

// sampleAt evaluates F at u and at a feasible point nearby. It overwrites the three scratch vectors.
// Where F shows no slope, the fallback stands in.
func (m *model) sampleAt(u, fu, near, fnear kernel.Vector, fallback float64) localScales {
	dev := m.dev
	m.apply(fu, u)
	v := localScales{size: host.Norm(dev, u), force: host.Norm(dev, fu), slope: fallback}
	if !host.Finite(v.size + v.force) {
		return localScales{step: 1, residual: math.NaN()}
	}
	v.step = 1
	if v.force > 0 {
		v.step = cmp.Or(v.size, 1) / v.force
	}
	if v.force > 0 && !m.traits.Constant {
		if slope, ok := m.slopeAt(u, fu, near, fnear, v.step/100); ok {
			v.slope = slope
		}
	}
	v.slope = max(v.slope, m.typicalSlope)
	if v.slope > 0 {
		v.step = 1 / v.slope
	}
	step := v.step
	if v.slope == 0 && v.size == 0 {
		step *= tinyStep // nothing gives a length, and this limit needs none
	}
	v.residual = m.naturalResidual(u, fu, near, step)
	return v
}

// slopeAt takes a finite difference over the step h. It takes a longer one if that drowns in rounding, and a shorter one
// if a nonlinear F changes beyond recognition.
func (m *model) slopeAt(u, fu, near, fnear kernel.Vector, h float64) (slope float64, ok bool) {
	for longer, shorter := 0, 0; longer < 4 && shorter < 8; {
		m.resolvent.Resolve(near, kernel.Sum{u.Times(1), fu.Times(-h)}, h)
		m.apply(fnear, near)
		p := m.compare(u, near, fu, fnear, 0)
		secant, visible := m.slopeOf(&p)
		if visible && host.Finite(secant) {
			slope, ok = secant, true
		}
		switch {
		case !m.traits.Affine && longer == 0 && p.force > 10*host.Norm(m.dev, fu):
			h, shorter = h/100, shorter+1
		case ok || shorter > 0 || !host.Finite(p.DD+p.EE) || p.DD == 0:
			return slope, ok
		default:
			h, longer = h*1e4, longer+1
		}
	}
	return slope, ok
}

// naturalResidual returns ‖u − J(u − step·fu)‖/step.
func (m *model) naturalResidual(u, fu, scratch kernel.Vector, step float64) float64 {
	m.resolvent.Resolve(scratch, kernel.Sum{u.Times(1), fu.Times(-step)}, step)
	m.dev.Combine(scratch, kernel.Sum{scratch.Times(1), u.Times(-1)})
	return host.Norm(m.dev, scratch) / step
}

// solves reports whether the point is a solution to rounding.
func (v localScales) solves(epsilon float64) bool { return v.residual <= 64*epsilon*v.size/v.step }

// magnitude is the size of the terms that cancel in a residual at the point.
func (v localScales) magnitude() float64 { return v.force + v.size/v.step }

// sampleAndKeepSlope is sampleAt, and keeps the slope that it shows.
func (m *model) sampleAndKeepSlope(u, fu, near, fnear kernel.Vector) localScales {
	v := m.sampleAt(u, fu, near, fnear, m.slope)
	m.slope = max(m.slope, v.slope)
	return v
}
