package transport

import (
	"github.com/resolvent/resolvent/problems/internal/transport/network"
	"github.com/resolvent/resolvent/problems/internal/transport/simplex"
)

// repairer is the crossover from the plans of a first-order method. Those miss the marginals a little, and their potentials
// cannot tell what it would cost to meet them. So a plan that seems to be near the tolerance is repaired by pivots, which
// respect the forbidden edges, and only the repaired plan can pass.
type repairer struct {
	*certifier
	run            *generation
	near, repaired bool
	// nearlyFeasible counts the plans in a row that have nearly met the marginals.
	nearlyFeasible int
}

const (
	// A plan is near at this multiple of the tolerance. The iterations that this saves pay for the pivots.
	nearness = 10
	// longestWait ends the wait for a gap that hangs on masses or costs too small for the method's steps.
	longestWait = 16
)

// newRepairer also finds out whether there is a plan, without which a first-order method would only drift.
func newRepairer(c *certifier, shared *simplex.Multiscale) (*repairer, error) {
	r := &repairer{certifier: c, run: c.newGeneration()}
	if c.Total == 0 {
		return r, nil
	}
	if err := r.run.useSimplex(shared); err != nil || !c.Forbids {
		return r, err
	}
	return r, r.run.simplex.CheckFeasible()
}

// estimate returns the evidence for the plan that has been added up.
func (r *repairer) estimate(s *network.Pricer) Evidence {
	gap := r.bestBound(s)
	e := r.withGap(r.marginals(), gap)
	goal := nearness * r.tolerance
	// The optimum may be the base bound, which iterates only approach.
	slight := gap <= goal*1e-6*r.Total*r.Spread
	r.nearlyFeasible++
	if !(e.Infeasibility <= goal && goal > 0) {
		r.nearlyFeasible = 0
	}
	r.near = r.nearlyFeasible > 0 && (e.Gap <= goal || slight || r.nearlyFeasible >= longestWait)
	return e
}

// uncertified keeps the estimate for a plan that there was no time to repair from passing.
func (r *repairer) uncertified(e Evidence) Evidence {
	if r.near && e.Accuracy() <= r.tolerance {
		e.Gap = 1
	}
	return e
}

// repair pivots from a plan and its potentials up to the tolerance, unless the context ends first.
func (r *repairer) repair(from network.Start) {
	if r.Grace.Begun() {
		return
	}
	r.run.tolerance = r.tolerance
	r.run.simplex.Begin(from)
	for !r.repaired && !r.Grace.Begun() {
		stalled, err := r.run.advance()
		r.repaired = r.run.evidence.Accuracy() <= r.tolerance || stalled || err != nil
	}
	if r.repaired {
		copy(r.feasible, r.run.feasible)
	}
}
