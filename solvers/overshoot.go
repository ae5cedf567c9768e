package solvers

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// A nonlinear F can be so much steeper at the end of a step than at its start that the values there say nothing about
// the right step. The methods behind Auto drop such a trial, learn nothing from it, and try a shorter one.
const (
	overshoot   = 30  // λ‖e‖/‖d‖ beyond which a trial is dropped
	retreat     = 0.1 // the factor on the step
	maxRetreats = 40
)

// overshot reports whether the trial ran into an infinity or a wall. NaN is a fault of F, and no overshoot.
func (s *State) overshot(p *Probe) bool {
	if s.traits.Affine || math.IsNaN(p.force) {
		return false
	}
	_, visible := s.slopeOf(p)
	return math.IsInf(p.force, 1) || visible && p.Step*math.Sqrt(p.EE) > overshoot*math.Sqrt(p.DD)
}

// dropCandidate forgets the latest output of the resolvent.
func (s *State) dropCandidate() { s.proposal = kernel.Vector{} }

// infeasible reports whether x is outside the domain of G, where F need not be defined.
func (s *State) infeasible(x kernel.Vector) bool {
	return s.resolveFrom(s.value, kernel.Sum{x.Times(1)}, tinyStep, x) > 0
}
