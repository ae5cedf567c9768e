package simplex

import (
	"math"

	"github.com/resolvent/resolvent/problems/internal/transport/network"
)

// refinedRounding bounds the error of a reduced cost in twice the precision, relative to its potentials.
const refinedRounding = 16 * epsilon * epsilon

// Refine is for potentials so large that their rounding hides the costs that matter, as when a light node must
// use a very expensive edge. From here on the centre has twice the precision, and it takes in the prices at each step.
//
// The plan is complete by now, so the box goes, and with it the roundoff on the artificial arcs. Refine reports false,
// and does nothing, for an incomplete plan or a second time.
func (s *Solver) Refine() bool {
	if s.refining || s.Incomplete {
		return false
	}
	s.refining = true
	clear(s.centreLow)
	for hub := s.firstHub; hub < s.firstHub+s.hubs; hub++ {
		if l := &s.links[hub]; l.parent == s.root() {
			s.arcCosts[hub], l.flow, l.up = s.price[hub], flow{}, true
		}
	}
	for k := range 2 * s.hubs {
		s.arcs[k].cost = math.Inf(1)
	}
	return true
}

// refinedStep is a step of iterative refinement: it pivots on the costs less the centre, which are small where they matter.
func (s *Solver) refinedStep() (finished bool) {
	s.optimise()
	s.recentre()
	s.recentre() // takes in the rounding of the first
	s.reprice()
	s.priceEdges(0)
	for k := 2 * s.hubs; k < len(s.arcs); k++ {
		s.arcs[k] = s.edge(int(s.arcs[k].from), int(s.arcs[k].to))
	}
	s.prune()
	s.cursor = len(s.arcs)
	s.findViolations()
	for node, other := range s.partners {
		if other >= 0 {
			s.arcs = append(s.arcs, s.edge(min(node, int(other)), max(node, int(other))))
		}
	}
	return len(s.arcs) == s.cursor && !s.Grace.Over()
}

func (s *Solver) recentre() {
	s.reprice()
	origin := s.priceOf(int32(s.firstHub))
	for node := range s.centre {
		sum, low := twoSum(s.centre[node], s.rise(node, origin))
		s.centre[node], s.centreLow[node] = twoSum(sum, low+s.centreLow[node])
	}
	for node, l := range s.links[:s.root()] {
		s.arcCosts[node] = 0
		if l.parent != s.root() {
			s.arcCosts[node] = s.refinedCost(min(node, int(l.parent)), max(node, int(l.parent)))
		}
	}
}

// refinedCost is the cost of an edge less the centre.
func (s *Solver) refinedCost(tail, head int) float64 {
	sum, first := twoSum(s.Cost(tail, head), -s.centre[tail])
	sum, second := twoSum(sum, -s.centre[head])
	return sum + (first + second - s.centreLow[tail] - s.centreLow[head])
}

// twoSum returns a + b, and what rounding has taken from it.
func twoSum(a, b float64) (sum, low float64) {
	sum = a + b
	rest := sum - a
	return sum, (a - (sum - rest)) + (b - rest)
}

// findViolations makes the centre feasible, by lowering the lighter end of each violated edge. It leaves by how much in
// lowering, and the other end of a node's worst edge in partners.
func (s *Solver) findViolations() {
	clear(s.lowering)
	network.Fill(s.partners, -1)
	for tail := 0; tail < s.M && !s.Grace.Over(); tail++ {
		u := s.centre[tail]
		for j, cost := range s.Row(tail) {
			head := s.M + j
			size := math.Abs(u) + math.Abs(s.centre[head])
			if cost-u-s.centre[head] > 8*epsilon*size {
				continue
			}
			lighter, other := tail, head
			if s.Mass[head] < s.Mass[tail] {
				lighter, other = head, tail
			}
			if violation := -s.refinedCost(tail, head); violation > max(s.lowering[lighter], refinedRounding*size) {
				s.lowering[lighter], s.partners[lighter] = violation, int32(other)
			}
		}
	}
}

// RefinedGap is the duality gap of a plan at the lowered centre. It is +Inf before Refine, and once the grace is over.
func (s *Solver) RefinedGap(plan []network.Entry) (gap float64) {
	if !s.refining || s.Grace.Over() {
		return math.Inf(1)
	}
	for _, e := range plan {
		rounding := 2 * refinedRounding * (math.Abs(s.centre[e.Tail]) + math.Abs(s.centre[e.Head]))
		gap += e.Mass * (math.Abs(s.refinedCost(int(e.Tail), int(e.Head))) + s.lowering[e.Tail] + s.lowering[e.Head] + rounding)
	}
	return gap
}
