package simplex

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/problems/internal/transport/network"
)

// roundoffShare is the largest part of a node's mass that rounding is taken to have left over.
const roundoffShare = 0x1p-40

// countMasses turns the masses into flows with equal totals.
func (s *Solver) countMasses() {
	heaviest := s.M
	for node, mass := range s.Mass {
		s.massFlows[node] = flowOf(max(mass, 1/flowUnits))
		if node > s.M && mass > s.Mass[heaviest] {
			heaviest = node
		}
		s.hasTiny = s.hasTiny || mass < tinyMass
	}
	network.Fill(s.partners, int32(heaviest))
	s.roundoff = float64(len(s.Mass)) / flowUnits
	if imbalance := s.balanceGroups(); s.Rounded || imbalance > s.roundoff {
		s.roundoff = 8 * epsilon
	}
}

// balanceGroups scales the demands of each group to exactly its supplies, and returns the largest relative change. The
// partner of a node is the heaviest column of its group.
func (s *Solver) balanceGroups() (imbalance float64) {
	surplus, demanded, change := s.unmet, s.sums, s.lowering
	clear(surplus)
	clear(demanded)
	for node, leader := range s.partners {
		if node < s.M {
			surplus[leader] = surplus[leader].plus(s.massFlows[node])
			continue
		}
		surplus[leader], demanded[leader] = surplus[leader].minus(s.massFlows[node]), demanded[leader]+s.Mass[node]
	}
	for node := s.M; node < len(s.Mass); node++ {
		// A group of tiny masses has no digits to balance.
		change[node] = 0
		if demanded[node] >= tinyMass {
			change[node] = surplus[node].mass() / demanded[node]
			imbalance = max(imbalance, math.Abs(change[node]))
		}
	}
	if imbalance == 0 || imbalance > 4*network.RoundingImbalance {
		return imbalance
	}
	for node := s.M; node < len(s.Mass); node++ {
		leader := s.partners[node]
		share := flowOf(change[leader] * s.Mass[node])
		s.massFlows[node], surplus[leader] = s.massFlows[node].plus(share), surplus[leader].minus(share)
	}
	for node := s.M; node < len(s.Mass); node++ {
		if change[node] != 0 {
			s.massFlows[node] = s.massFlows[node].plus(surplus[node])
		}
	}
	return imbalance
}

// findComponents makes groups of the nodes that trade with each other. A hub that lacks flow joins the heaviest node in its
// reach, whose rounding may be the cause.
func (s *Solver) findComponents() {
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
		if other == s.root() && s.deficit(node).positive() {
			other = s.bestPartner(node, func(other int, _ float64) float64 { return -s.Mass[other] })
		}
		if other == s.root() || !l.flow.positive() {
			continue
		}
		a, b := find(int32(node)), find(other)
		if int(a) < s.M || int(b) >= s.M && s.Mass[b] > s.Mass[a] {
			a, b = b, a
		}
		leaders[b] = a
	}
	for node := range leaders {
		leaders[node] = find(int32(node))
	}
}

// bestPartner returns the other end of the node's allowed edge of least finite rank, or else the root.
func (s *Solver) bestPartner(node int, rank func(other int, cost float64) float64) int32 {
	best, least, first, end := s.root(), math.Inf(1), 0, s.M
	if node < s.M {
		first, end = s.M, len(s.Mass)
	}
	for other := first; other < end && !s.Grace.Over(); other++ {
		cost := s.Cost(min(node, other), max(node, other))
		if own := rank(other, cost); cost <= network.LargestCost && own < least {
			best, least = int32(other), own
		}
	}
	return best
}

// deficit returns the flow that a hub has yet to send or receive. It is negative if the hub's edges carry too much.
func (s *Solver) deficit(hub int) flow {
	switch l := s.links[hub]; {
	case l.parent != s.root():
		return flow{}
	case l.up == (hub < s.M):
		return l.flow
	default:
		return l.flow.negated()
	}
}

// artificialFlow returns the mass that passes through the root, and whether that is more than the rounding of the masses.
func (s *Solver) artificialFlow() (mass float64, matters bool) {
	for hub := s.firstHub; hub < s.firstHub+s.hubs; hub++ {
		if l := &s.links[hub]; l.parent == s.root() {
			own := l.flow.mass()
			mass, matters = mass+own, matters || own > roundoffShare*max(s.Mass[hub], tinyMass)
		}
	}
	return mass, matters || mass > s.roundoff
}

// artificial reports whether the plan still needs the artificial arcs.
func (s *Solver) artificial() bool {
	_, matters := s.artificialFlow()
	return matters
}

// mostRebalancings bounds the new starts for components that do not quite balance.
const mostRebalancings = 3

// rebalance ends a run whose widest box still leaves artificial flow, unless forbidden edges have cut off components whose
// totals differ by rounding. Those are balanced on their own, as the whole problem was.
func (s *Solver) rebalance() (finished bool, err error) {
	mass, _ := s.artificialFlow()
	if mass <= 4*network.RoundingImbalance {
		if s.rebalancings == mostRebalancings {
			return true, nil
		}
		s.rebalancings++
		s.findComponents()
		if s.Grace.Over() {
			return false, nil
		}
		imbalance := s.balanceGroups()
		if imbalance <= 4*network.RoundingImbalance {
			s.Begin(network.Start{})
			return false, nil
		}
	}
	return false, fmt.Errorf("%w: %.3g%% of the mass cannot be delivered", network.ErrInfeasible, 50*mass/s.Total)
}

// CheckFeasible steps up to the first plan without artificial flow, and returns an error if there is none.
func (s *Solver) CheckFeasible() (err error) {
	s.Begin(network.Start{})
	for finished := false; !finished && err == nil && s.artificial() && !s.Grace.Begun(); {
		finished, err = s.Step()
	}
	return err
}
