package transport

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// startEntries is the number of entries, for each node, that are kept of a plan to start from.
const startEntries = 2

// start is what the caller knows of the answer. Either part may be nil.
type start struct {
	plan       []entry
	potentials []float64
}

// StartFrom implements [solvers.Starter]. It starts a run from nil, from a plan by rows, or from the potentials of the sources and then of the targets.
func (s *Sparse) StartFrom(values []float64) error {
	if values != nil && len(values) != s.Sources*s.Targets && len(values) != len(s.Masses) {
		return fmt.Errorf("the start has %d entries, but needs %d as a plan or %d as potentials",
			len(values), s.Sources*s.Targets, len(s.Masses))
	}
	if k := slices.IndexFunc(values, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }); k >= 0 {
		return fmt.Errorf("the start[%d] is %g, but must be finite", k, values[k])
	}
	if s.engine == nil {
		return nil
	}
	var from start
	switch len(values) {
	case s.Sources * s.Targets:
		from.plan = s.entriesOf(values)
		from.potentials = s.potentialsOf(from.plan)
	case len(s.Masses):
		from.potentials = s.feasible
		for node, k := range s.nodes {
			from.potentials[node] = min(max(values[k], -largestCost), largestCost)
		}
	}
	s.engine.begin(from)
	if !s.grace.Over() {
		s.measure(false)
	}
	return s.grace.Err()
}

// entriesOf returns the heaviest entries of a plan in order, at most startEntries for each node.
func (s *Sparse) entriesOf(plan []float64) []entry {
	entries, room, least := s.entries[:0], startEntries*len(s.mass), 0.0
	trim := func() {
		slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(b.mass, a.mass) })
		if len(entries) > room {
			entries, least = entries[:room], entries[room].mass
		}
	}
	for tail := 0; tail < s.m && !s.grace.Over(); tail++ {
		for j, cost := range s.row(tail) {
			source, target := s.ends(tail, s.m+j)
			mass := min(plan[source*s.Targets+target]/s.unit, s.mass[tail], s.mass[s.m+j])
			if mass > least && !math.IsInf(cost, 1) {
				entries = append(entries, entry{int32(tail), int32(s.m + j), mass})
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
func (s *Sparse) potentialsOf(entries []entry) []float64 {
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
		tail, tailPrice := find(e.tail)
		if head, headPrice := find(e.head); tail != head {
			excess := s.at(int(e.tail), int(e.head)-s.m) - s.base[e.tail] - s.base[e.head]
			leaders[tail], above[tail] = head, excess-tailPrice+headPrice
		}
	}
	y := s.sums
	for node := range y {
		_, price := find(int32(node))
		if node >= s.m {
			price = -price
		}
		y[node] = s.base[node] + price
	}
	return y
}
