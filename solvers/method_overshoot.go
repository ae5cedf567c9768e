package solvers

import (
	"math"
)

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
