package simplex

import "math"

// pivotsPerCheck spaces the checks of the context, and the fresh computations of the prices.
const pivotsPerCheck = 256

// optimise takes the best arc of each block in turn, until none has a negative reduced cost.
func (s *Solver) optimise() (pivots int, solved bool) {
	s.tolerance = 16 * epsilon * s.reprice()
	block := max(int(math.Sqrt(float64(len(s.arcs)))/2), 16)
	for quiet := 0; quiet < len(s.arcs); {
		if s.cursor >= len(s.arcs) {
			s.cursor = 0
		}
		part := s.arcs[s.cursor:min(s.cursor+block, len(s.arcs))]
		s.cursor, quiet = s.cursor+len(part), quiet+len(part)
		best, reduced := s.bestOf(part)
		if best < 0 {
			continue
		}
		s.enter(s.cursor-len(part)+best, reduced)
		pivots, quiet = pivots+1, 0
		if pivots%pivotsPerCheck == 0 {
			if s.Grace.Begun() {
				return pivots, false
			}
			// In a deep tree, rounding can make ties look like gains. A tolerance that grows puts an end to such pivots.
			s.tolerance = float64(16+2*pivots/len(s.y)) * epsilon * s.reprice()
		}
	}
	return pivots, true
}

// bestOf returns −1 if no reduced cost is negative. The price of an inactive node has rounding of its own.
func (s *Solver) bestOf(arcs []arc) (best int, least float64) {
	best, least = -1, -s.tolerance
	if s.lazyLeaves {
		for k, a := range arcs {
			if reduced := s.reduced(a); reduced < least && reduced < -4*epsilon*math.Abs(a.cost) {
				best, least = k, reduced
			}
		}
		return best, least
	}
	price := s.price
	for k, a := range arcs {
		if reduced := a.cost - price[a.from] + price[a.to]; reduced < least {
			best, least = k, reduced
		}
	}
	return best, least
}

// enter pivots on an arc of the list. An edge that leaves the tree takes its place there.
func (s *Solver) enter(k int, reduced float64) {
	s.activate(s.arcs[k].from)
	s.activate(s.arcs[k].to)
	left := s.pivot(s.arcs[k], reduced)
	if left.from != s.root() && left.to != s.root() {
		switch {
		case k >= 2*s.hubs:
			s.arcs[k] = left
		case len(s.arcs) < cap(s.arcs)-s.Pricer.Capacity():
			s.arcs = append(s.arcs, left)
		}
	}
	for _, node := range [...]int32{left.from, left.to} {
		if s.lazyLeaves && node != s.root() && !s.isHub(int(node)) {
			s.deactivate(node)
		}
	}
}
