package transport

import (
	"cmp"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/problems/internal/transport/network"
	"github.com/resolvent/resolvent/problems/internal/transport/simplex"
	"github.com/resolvent/resolvent/solvers"
)

// master solves the restricted master problem: transport on a working set. Begin and Step end with a sweep of its pricer.
type master interface {
	Begin(from network.Start)
	// Step has finished when rounding rules out further progress.
	Step() (finished bool, err error)
	// Plan appends the current answer, in which an edge may occur twice.
	Plan(entries []network.Entry) []network.Entry
}

// generation is a run of column generation, with a certificate for each round.
type generation struct {
	*certifier
	master master // nil if there is no mass
	// Either the master is the simplex method, or its plans need repair.
	simplex  *simplex.Solver
	repairer *repairer
	stepped  bool // a start is not repaired, since the driver does not judge it

	pricer   *network.Pricer
	entries  []network.Entry
	evidence Evidence
	iterate  []float64 // the potentials, in units of the spread of the costs
	leaders  []int32   // for potentialsOf
}

func (p *Problem) newGeneration() *generation {
	return &generation{certifier: newCertifier(p), iterate: make([]float64, len(p.givenMass)), leaders: make([]int32, len(p.Mass))}
}

func (s *generation) useSimplex(shared *simplex.Multiscale) (err error) {
	if s.simplex, err = simplex.New(&s.Network, shared); err != nil {
		return err
	}
	s.master, s.pricer, s.entries = s.simplex, s.simplex.Pricer, make([]network.Entry, 0, 2*startEntries*len(s.Mass))
	return nil
}

func (s *generation) useHalpern() error {
	h, err := newHalpern(&s.Network)
	if err != nil {
		return err
	}
	s.master, s.pricer, s.entries = h, h.pricer, make([]network.Entry, 0, max(cap(h.x), 2*startEntries*len(s.Mass)))
	s.repairer, err = newRepairer(s.certifier, h.multiscale)
	return err
}

// certifyVertex needs no repair, since the plan meets the marginals. No more mass can be delivered if it is final.
func (s *generation) certifyVertex(final bool) Evidence {
	gap := s.bestBound(s.pricer)
	e := s.withGap(s.marginals(), min(gap, s.simplex.RefinedGap(s.entries)))
	if s.simplex.Incomplete && !final {
		e.Gap = 1
	}
	return e
}

func (s *generation) certifyIterate() Evidence {
	r := s.repairer
	e := r.estimate(s.pricer)
	if r.near && s.stepped {
		r.repair(network.Start{Plan: s.entries, Potentials: s.pricer.Y})
	}
	if !r.repaired {
		return r.uncertified(e)
	}
	s.entries = append(s.entries[:0], r.run.entries...)
	return r.run.evidence
}

func (s *generation) measure(final bool) {
	s.entries = s.master.Plan(s.entries[:0])
	s.reset()
	for _, e := range s.entries {
		s.add(int(e.Tail), int(e.Head), e.Mass, s.Cost(int(e.Tail), int(e.Head)))
	}
	if s.simplex != nil {
		s.evidence = s.certifyVertex(final)
	} else {
		s.evidence = s.certifyIterate()
	}
	for node, k := range s.nodes {
		s.iterate[k] = s.feasible[node] / s.Spread
	}
}

// advance works on the working set, prices every edge and certifies the plan.
func (s *generation) advance() (stalled bool, err error) {
	if s.master == nil {
		return true, nil
	}
	if r := s.repairer; r != nil && r.repaired {
		if s.evidence.Accuracy() > s.tolerance {
			return true, nil
		}
		r.repaired, s.tolerance = false, 0 // the run goes on, so a criterion of the user's decides
	}
	s.stepped = true
	finished, err := s.master.Step()
	s.measure(finished)
	if finished && s.simplex != nil && s.evidence.Gap > s.tolerance {
		finished = !s.simplex.Refine()
	}
	return finished, err
}

// Conclude implements [Method].
func (s *generation) Conclude(result *solvers.Result) (mat.Matrix, Evidence) {
	entries := make([]network.Entry, len(s.entries))
	for k, e := range s.entries {
		source, target := s.ends(int(e.Tail), int(e.Head))
		entries[k] = network.Entry{Tail: int32(source), Head: int32(target), Mass: e.Mass * s.unit}
	}
	sorter := newRowSorter(s.sources, s.targets, len(entries))
	entries = sorter.merge(entries)
	slices.SortFunc(entries, func(a, b network.Entry) int { return cmp.Or(cmp.Compare(a.Tail, b.Tail), cmp.Compare(a.Head, b.Head)) })
	starts, columns, masses := make([]int, s.sources+1), make([]int, len(entries)), make([]float64, len(entries))
	for k, e := range entries {
		starts[e.Tail+1], columns[k], masses[k] = k+1, int(e.Head), e.Mass
	}
	for i := range s.sources {
		starts[i+1] = max(starts[i+1], starts[i])
	}
	result.X, result.Residual = masses, s.evidence.Residual
	return sparse.NewCSR(s.sources, s.targets, starts, columns, masses), s.evidence
}
