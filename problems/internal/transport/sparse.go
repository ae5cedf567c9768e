package transport

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/solvers"
)

// entry is the mass on an edge of the network.
type entry struct {
	tail, head int32
	mass       float64
}

type outcome int

const (
	running  outcome = iota
	finished         // rounding rules out further progress
	infeasible
)

// engine is a method on a working set. Each of its calls but plan ends with a sweep of its pricer.
type engine interface {
	begin(from start)
	step() outcome
	// plan appends the current answer, in which an edge may occur twice.
	plan(entries []entry) []entry
}

// Sparse is a run of a method on a working set. Its calls come in the order use, StartFrom, any number of Step, and Plan.
type Sparse struct {
	*certifier
	engine engine // nil if there is no mass
	// Either the engine is the simplex method, or its plans need repair.
	simplex  *simplex
	repairer *repairer
	stepped  bool // a start is not repaired, since the driver does not judge it

	pricer   *pricer
	entries  []entry
	evidence Evidence
	iterate  []float64
	leaders  []int32 // for potentialsOf
}

func (p *Problem) newSparse() *Sparse {
	return &Sparse{certifier: newCertifier(p), iterate: make([]float64, len(p.Masses)), leaders: make([]int32, len(p.mass))}
}

// use makes the allocations of a method.
func (s *Sparse) use(method solvers.Name, tolerance float64) (err error) {
	s.Tolerance = tolerance
	if err := s.fits(0); err != nil || s.total == 0 {
		return err
	}
	if method == solvers.TransportSimplex {
		s.usePivots(nil)
		return nil
	}
	e := newHalpern(&s.network)
	s.engine, s.pricer, s.entries = e, e.pricer, make([]entry, 0, max(cap(e.x), 2*startEntries*len(s.mass)))
	s.repairer, err = newRepairer(s.certifier, e.guide)
	return err
}

func (s *Sparse) usePivots(shared *guide) {
	s.simplex = newSimplex(&s.network, shared)
	s.engine, s.pricer, s.entries = s.simplex, s.simplex.pricer, make([]entry, 0, 2*startEntries*len(s.mass))
}

// fits returns an error unless there is room for the working sets, the coarse problems, and so many more bytes.
func (p *Problem) fits(more float64) error {
	const bytesPerNode = 2048
	if len(p.Masses) > math.MaxInt32-spares {
		return fmt.Errorf("%d sources and targets are more than a working set can number", len(p.Masses))
	}
	coarse := float64(p.m) * float64(p.n) / float64(max(groupSize(p.m, p.n)*groupSize(p.n, p.m), 2)-1)
	if err := memory.Fits(8*coarse + bytesPerNode*float64(len(p.mass)) + more); err != nil {
		return fmt.Errorf("transport from %d sources to %d targets: %w", p.Sources, p.Targets, err)
	}
	return nil
}

func (s *simplex) infeasibility() error {
	mass, _ := s.stranded()
	return fmt.Errorf("%w: %.3g%% of the mass cannot be delivered", ErrInfeasible, 50*mass/s.total)
}

func (s *Sparse) addEntries() {
	s.begin()
	for _, e := range s.entries {
		s.add(int(e.tail), int(e.head), e.mass, s.at(int(e.tail), int(e.head)-s.m))
	}
}

// certifyVertex needs no repair, since the plan meets the marginals. No more mass can be delivered if it is final.
func (s *Sparse) certifyVertex(final bool) Evidence {
	s.addEntries()
	gap := s.bestBound(s.pricer)
	if s.simplex.refines && !s.grace.Over() {
		gap = min(gap, s.simplex.refinedGap(s.entries))
	}
	e := s.withGap(s.marginals(), gap)
	if s.simplex.incomplete && !final {
		e.Gap = 1
	}
	return e
}

func (s *Sparse) certifyIterate() Evidence {
	r := s.repairer
	s.addEntries()
	e := r.estimate(s.pricer)
	if r.near && s.stepped {
		r.repair(start{s.entries, s.pricer.y})
	}
	if !r.repaired {
		return r.unproved(e)
	}
	s.entries = append(s.entries[:0], r.run.entries...)
	return r.run.evidence
}

func (s *Sparse) measure(final bool) {
	s.entries = s.engine.plan(s.entries[:0])
	if s.simplex != nil {
		s.evidence = s.certifyVertex(final)
	} else {
		s.evidence = s.certifyIterate()
	}
	for node, k := range s.nodes {
		s.iterate[k] = s.feasible[node] / s.spread
	}
}

// Step works on the working set, prices every edge and certifies the plan. The iterate has the potentials in units of the
// spread of the costs, and lasts until the next call.
func (s *Sparse) Step() (iterate []float64, e Evidence, stalled bool, err error) {
	if s.engine == nil {
		return s.iterate, e, true, nil
	}
	if r := s.repairer; r != nil && r.repaired {
		if s.evidence.Accuracy() > s.Tolerance {
			return s.iterate, s.evidence, true, nil
		}
		r.repaired, s.Tolerance = false, 0 // the run goes on, so a criterion of the user's decides
	}
	s.stepped = true
	outcome := s.engine.step()
	if outcome == infeasible {
		err = s.simplex.infeasibility()
	}
	s.measure(outcome == finished)
	if outcome == finished && s.simplex != nil && !s.simplex.refines && !s.simplex.incomplete && s.evidence.Gap > s.Tolerance {
		s.simplex.beginRefinement()
		outcome = running
	}
	return s.iterate, s.evidence, outcome == finished, err
}

// Plan returns the latest plan with its evidence.
func (s *Sparse) Plan() (*sparse.CSR, Evidence) {
	entries := make([]entry, len(s.entries))
	for k, e := range s.entries {
		source, target := s.ends(int(e.tail), int(e.head))
		entries[k] = entry{int32(source), int32(target), e.mass * s.unit}
	}
	sorter := newRowSorter(s.Sources, s.Targets, len(entries))
	entries = sorter.merge(entries)
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.tail, b.tail), cmp.Compare(a.head, b.head)) })
	starts, columns, masses := make([]int, s.Sources+1), make([]int, len(entries)), make([]float64, len(entries))
	for k, e := range entries {
		starts[e.tail+1], columns[k], masses[k] = k+1, int(e.head), e.mass
	}
	for i := range s.Sources {
		starts[i+1] = max(starts[i+1], starts[i])
	}
	return sparse.NewCSR(s.Sources, s.Targets, starts, columns, masses), s.evidence
}
