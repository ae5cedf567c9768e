package simplex

import (
	"math"

	"github.com/resolvent/resolvent/problems/internal/transport/network"
)

// Plan appends the flows of the tree. While some pass through the root, it cuts the edges of the hubs that carry too
// much, and pairs off what is then left by the north-west corner rule. So the plan is feasible at every step, unless
// that rule meets a forbidden edge, which leaves it incomplete.
func (s *Solver) Plan(entries []network.Entry) []network.Entry {
	root, artificial := s.root(), s.artificial()
	clear(s.unmet)
	for hub := s.firstHub; artificial && hub < s.firstHub+s.hubs; hub++ {
		s.unmet[hub] = s.deficit(hub)
	}
	for node, l := range s.links[:root] {
		if l.parent == root || !l.flow.positive() {
			continue
		}
		tail, head := min(int32(node), l.parent), max(int32(node), l.parent)
		if over := lesser(s.unmet[tail], s.unmet[head]).negated(); over.positive() {
			cut := lesser(l.flow, over)
			s.unmet[tail], s.unmet[head], l.flow = s.unmet[tail].plus(cut), s.unmet[head].plus(cut), l.flow.minus(cut)
		}
		// Rounding can leave a little flow on an edge between two groups of nodes that balance on their own.
		if mass := l.flow.mass(); mass > s.roundoff || mass > roundoffShare*min(s.Mass[tail], s.Mass[head]) {
			entries = append(entries, network.Entry{Tail: tail, Head: head, Mass: mass})
		}
	}
	s.Incomplete = false
	for tail, head := 0, s.M; artificial && tail < s.M && head < len(s.unmet); {
		f := lesser(s.unmet[tail], s.unmet[head])
		switch {
		case !f.positive():
		case math.IsInf(s.Cost(tail, head), 1):
			s.Incomplete = true
		default:
			entries = append(entries, network.Entry{Tail: int32(tail), Head: int32(head), Mass: f.mass()})
		}
		s.unmet[tail], s.unmet[head] = s.unmet[tail].minus(f), s.unmet[head].minus(f)
		if s.unmet[tail] == (flow{}) {
			tail++
		} else {
			head++
		}
	}
	if s.hasTiny {
		return s.fitTinyMasses(entries)
	}
	return entries
}

// fitTinyMasses fits the plan to the masses that flows are too coarse for. It scales their edges, and takes what they still
// lack from a node that is too heavy to notice.
func (s *Solver) fitTinyMasses(entries []network.Entry) []network.Entry {
	served := s.sums
	clear(served)
	for _, e := range entries {
		served[e.Tail] += e.Mass
		served[e.Head] += e.Mass
	}
	for k, e := range entries {
		fitted := math.Inf(1)
		for _, node := range [...]int32{e.Tail, e.Head} {
			if s.Mass[node] < tinyMass {
				fitted = min(fitted, e.Mass/served[node]*s.Mass[node])
			}
		}
		if !math.IsInf(fitted, 1) {
			entries[k].Mass = fitted
		}
	}
	deficits := served
	copy(deficits, s.Mass)
	for _, e := range entries {
		deficits[e.Tail] -= e.Mass
		deficits[e.Head] -= e.Mass
	}
	for node, deficit := range deficits {
		if s.Mass[node] >= tinyMass || deficit <= roundoffShare*s.Mass[node] {
			continue
		}
		other := s.bestPartner(node, func(other int, cost float64) float64 {
			if deficit > epsilon*s.Mass[other] {
				return math.Inf(1)
			}
			return cost - s.Pricer.Y[other]
		})
		if other != s.root() {
			entries = append(entries, network.Entry{Tail: min(int32(node), other), Head: max(int32(node), other), Mass: deficit})
		}
	}
	return entries
}
