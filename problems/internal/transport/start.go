package transport

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/problems/internal/transport/network"
)

// startEntries is the number of entries, for each node, that are kept of a plan to start from.
const startEntries = 2

// StartFrom implements solvers.Starter. It starts a run from nil, from a plan by rows, or from the potentials of the
// sources and then of the targets.
func (s *workingSet) StartFrom(values []float64) error {
	if values != nil && len(values) != s.sources*s.targets && len(values) != len(s.givenMass) {
		return fmt.Errorf("the start has %d entries, but needs %d as a plan or %d as potentials",
			len(values), s.sources*s.targets, len(s.givenMass))
	}
	if k := slices.IndexFunc(values, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }); k >= 0 {
		return fmt.Errorf("the start[%d] is %g, but must be finite", k, values[k])
	}
	s.tolerance = s.state.Tolerance()
	if s.master == nil {
		return nil
	}
	var from network.Start
	switch len(values) {
	case s.sources * s.targets:
		from.Plan = s.entriesOf(values)
		from.Potentials = s.potentialsOf(from.Plan)
	case len(s.givenMass):
		from.Potentials = s.feasible
		for node, k := range s.nodes {
			from.Potentials[node] = min(max(values[k], -network.LargestCost), network.LargestCost)
		}
	}
	if r := s.repairer; r != nil {
		s.stepped, r.repaired, r.nearlyFeasible = false, false, 0
	}
	s.master.Begin(from)
	if !s.Grace.Over() {
		s.measure(false)
	}
	return s.Grace.Err()
}

// entriesOf returns the heaviest entries of a plan in order, at most startEntries for each node.
func (s *generation) entriesOf(plan []float64) []network.Entry {
	entries, room, least := s.entries[:0], startEntries*len(s.Mass), 0.0
	trim := func() {
		slices.SortStableFunc(entries, func(a, b network.Entry) int { return cmp.Compare(b.Mass, a.Mass) })
		if len(entries) > room {
			entries, least = entries[:room], entries[room].Mass
		}
	}
	for tail := 0; tail < s.M && !s.Grace.Over(); tail++ {
		for j, cost := range s.Row(tail) {
			source, target := s.ends(tail, s.M+j)
			mass := min(plan[source*s.targets+target]/s.unit, s.Mass[tail], s.Mass[s.M+j])
			if mass > least && !math.IsInf(cost, 1) {
				entries = append(entries, network.Entry{Tail: int32(tail), Head: int32(s.M + j), Mass: mass})
				if len(entries) == 2*room {
					trim()
				}
			}
		}
	}
	trim()
	return entries
}

// potentialsOf returns the potentials under which a heaviest spanning forest of the entries has no reduced cost. They
// are optimal if the plan is, and has a connected support.
func (s *generation) potentialsOf(entries []network.Entry) []float64 {
	// A union-find structure, with the price of each node above that of its leader.
	leaders, above := s.leaders, s.feasible
	for node := range leaders {
		leaders[node], above[node] = int32(node), 0
	}
	find := func(node int32) (leader int32, price float64) {
		for ; leaders[node] != node; node = leaders[node] {
			next := leaders[node]
			leaders[node], above[node] = leaders[next], above[node]+above[next]
			price += above[node]
		}
		return node, price
	}
	for _, e := range entries {
		tail, tailPrice := find(e.Tail)
		if head, headPrice := find(e.Head); tail != head {
			excess := s.Reduced(s.Base, int(e.Tail), int(e.Head))
			leaders[tail], above[tail] = head, excess-tailPrice+headPrice
		}
	}
	y := s.sums
	for node := range y {
		_, price := find(int32(node))
		if node >= s.M {
			price = -price
		}
		y[node] = s.Base[node] + price
	}
	return y
}
