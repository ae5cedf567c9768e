package transport

import "math"

// traceShare is the largest part of a node's mass that rounding is taken to have left over.
const traceShare = 0x1p-40

// countMasses turns the masses into flows with equal totals.
func (s *simplex) countMasses() {
	heaviest := s.m
	for node, mass := range s.mass {
		s.units[node] = flowOf(max(mass, 1/flowUnits))
		if node > s.m && mass > s.mass[heaviest] {
			heaviest = node
		}
		s.dusty = s.dusty || mass < dust
	}
	fill(s.partners, int32(heaviest))
	s.noise = float64(len(s.mass)) / flowUnits
	if imbalance := s.balanceGroups(); s.rounded || imbalance > s.noise {
		s.noise = 8 * epsilon
	}
}

// balanceGroups scales the demands of each group to exactly its supplies, and returns the largest relative change. The
// partner of a node is the heaviest column of its group.
func (s *simplex) balanceGroups() (imbalance float64) {
	surplus, demanded, change := s.left, s.slacks, s.lowering
	clear(surplus)
	clear(demanded)
	for node, leader := range s.partners {
		if node < s.m {
			surplus[leader] = surplus[leader].plus(s.units[node])
			continue
		}
		surplus[leader], demanded[leader] = surplus[leader].minus(s.units[node]), demanded[leader]+s.mass[node]
	}
	for node := s.m; node < len(s.mass); node++ {
		// A group of dust has no digits to balance.
		change[node] = 0
		if demanded[node] >= dust {
			change[node] = surplus[node].mass() / demanded[node]
			imbalance = max(imbalance, math.Abs(change[node]))
		}
	}
	if imbalance == 0 || imbalance > 4*roundingImbalance {
		return imbalance
	}
	for node := s.m; node < len(s.mass); node++ {
		leader := s.partners[node]
		share := flowOf(change[leader] * s.mass[node])
		s.units[node], surplus[leader] = s.units[node].plus(share), surplus[leader].minus(share)
	}
	for node := s.m; node < len(s.mass); node++ {
		if change[node] != 0 {
			s.units[node] = s.units[node].plus(surplus[node])
		}
	}
	return imbalance
}

// findIslands makes groups of the nodes that trade with each other. A hub that lacks flow joins the heaviest node in its
// reach, whose rounding may be the cause.
func (s *simplex) findIslands() {
	leaders := s.partners
	find := func(node int32) int32 {
		for ; leaders[node] != node; node = leaders[node] {
			leaders[node] = leaders[leaders[node]]
		}
		return node
	}
	for node := range leaders {
		leaders[node] = int32(node)
	}
	for node, l := range s.links[:s.root()] {
		other := l.parent
		if other == s.root() && s.lack(node).positive() {
			other = s.bestPartner(node, func(other int, _ float64) float64 { return -s.mass[other] })
		}
		if other == s.root() || !l.flow.positive() {
			continue
		}
		a, b := find(int32(node)), find(other)
		if int(a) < s.m || int(b) >= s.m && s.mass[b] > s.mass[a] {
			a, b = b, a
		}
		leaders[b] = a
	}
	for node := range leaders {
		leaders[node] = find(int32(node))
	}
}

// bestPartner returns the other end of the node's allowed edge of least finite rank, or else the root.
func (s *simplex) bestPartner(node int, rank func(other int, cost float64) float64) int32 {
	best, least, first, end := s.root(), math.Inf(1), 0, s.m
	if node < s.m {
		first, end = s.m, len(s.mass)
	}
	for other := first; other < end && !s.grace.Over(); other++ {
		if cost := s.at(min(node, other), max(node, other)-s.m); cost <= largestCost && rank(other, cost) < least {
			best, least = int32(other), rank(other, cost)
		}
	}
	return best
}

// lack returns the flow that a hub has yet to send or receive. It is negative if the hub's edges carry too much.
func (s *simplex) lack(hub int) flow {
	switch l := s.links[hub]; {
	case l.parent != s.root():
		return flow{}
	case l.up == (hub < s.m):
		return l.flow
	default:
		return l.flow.negated()
	}
}

// stranded returns the mass that passes through the root, and whether that is more than the rounding of the masses.
func (s *simplex) stranded() (mass float64, matters bool) {
	for hub := s.firstHub; hub < s.firstHub+s.hubs; hub++ {
		if l := &s.links[hub]; l.parent == s.root() {
			own := l.flow.mass()
			mass, matters = mass+own, matters || own > traceShare*max(s.mass[hub], dust)
		}
	}
	return mass, matters || mass > s.noise
}

func (s *simplex) strands() bool {
	_, matters := s.stranded()
	return matters
}

// mostRebalancings bounds the new starts for islands that do not quite balance.
const mostRebalancings = 3

// settleStranded ends a run whose widest box still strands mass, unless forbidden edges have cut off islands whose totals
// differ by rounding. Those are balanced on their own, as the whole problem was.
func (s *simplex) settleStranded() outcome {
	mass, _ := s.stranded()
	if mass > 4*roundingImbalance {
		return infeasible
	}
	if s.rebalancings == mostRebalancings {
		return finished
	}
	s.rebalancings++
	s.findIslands()
	if s.grace.Over() {
		return running
	}
	imbalance := s.balanceGroups()
	if imbalance > 4*roundingImbalance {
		return infeasible
	}
	s.begin(start{})
	return running
}
