package transport

// repairer finishes the plans of a first-order method. Those miss the marginals a little, and their potentials cannot
// tell what it would cost to meet them. So a plan that seems to be near the tolerance is repaired by pivots, which
// respect the forbidden edges, and only the repaired plan can pass.
type repairer struct {
	*certifier
	run            *Sparse
	near, repaired bool
	// lingered counts the plans in a row that have nearly met the marginals.
	lingered int
}

const (
	// A plan is near at this multiple of the tolerance. The iterations that this saves pay for the pivots.
	nearness = 10
	// longestLinger ends the wait for a gap that hangs on masses or costs too small for the method's steps.
	longestLinger = 16
)

// newRepairer also finds out whether there is a plan, without which a first-order method would only drift.
func newRepairer(c *certifier, g *guide) (*repairer, error) {
	r := &repairer{certifier: c, run: c.newSparse()}
	if c.total == 0 {
		return r, nil
	}
	r.run.usePivots(g)
	if !c.forbids {
		return r, nil
	}
	s := r.run.simplex
	for s.begin(start{}); s.strands() && !c.grace.Begun(); {
		switch s.step() {
		case infeasible:
			return nil, s.infeasibility()
		case finished:
			return r, nil
		}
	}
	return r, nil
}

// estimate returns the evidence for the plan that has been added up.
func (r *repairer) estimate(s *pricer) Evidence {
	gap := r.bestBound(s)
	e := r.withGap(r.marginals(), gap)
	goal := nearness * r.Tolerance
	// The optimum may be the base bound, which iterates only approach.
	slight := gap <= goal*1e-6*r.total*r.spread
	r.lingered++
	if !(e.Infeasibility <= goal && goal > 0) {
		r.lingered = 0
	}
	r.near = r.lingered > 0 && (e.Gap <= goal || slight || r.lingered >= longestLinger)
	return e
}

// unproved keeps the estimate for a plan that there was no time to repair from passing.
func (r *repairer) unproved(e Evidence) Evidence {
	if r.near && e.Accuracy() <= r.Tolerance {
		e.Gap = 1
	}
	return e
}

// repair pivots from a plan and its potentials up to the tolerance, unless the context ends first.
func (r *repairer) repair(from start) {
	if r.grace.Begun() {
		return
	}
	r.run.Tolerance = r.Tolerance
	for r.run.simplex.begin(from); !r.repaired && !r.grace.Begun(); {
		_, e, stalled, err := r.run.Step()
		r.repaired = e.Accuracy() <= r.Tolerance || stalled || err != nil
	}
	if r.repaired {
		copy(r.feasible, r.run.feasible)
	}
}
