// Package simplex is the network simplex method for optimal transport, with column generation and a multiscale start.
package simplex

import (
	"math"

	"github.com/resolvent/resolvent/problems/internal/transport/network"
)

const (
	// The first sweep selects firstCandidates edges at each node, and each later one up to laterCandidates violated ones.
	firstCandidates, laterCandidates = 8, 3
	// arcsPerHub sets the size of the working set, of which the hubs need the most.
	arcsPerHub = 12
	boxGrowth  = 4
	epsilon    = 0x1p-52
)

// Solver is the network simplex method on a working set of arcs, which sweeps of the whole cost matrix fill.
//
// The nodes of the shorter side are hubs. Each has an artificial arc to the root and one from it, which take up what the
// edges do not carry. As in the boxstep method, their cost is a box that keeps the potentials near a first estimate, the
// centre, and it widens until they are empty. So mass first moves a short way, in small subtrees, and every sweep sees
// sensible potentials.
type Solver struct {
	*network.Network
	// Pricer has the latest potentials, and the feasible ones nearest to them.
	Pricer *network.Pricer
	// Incomplete says that the last plan leaves out mass that has no allowed edge yet.
	Incomplete bool

	tree
	multiscale     *Multiscale
	firstHub, hubs int
	// lazyLeaves says that most nodes are leaves, which are then better left out of the pivots.
	lazyLeaves bool

	massFlows    []flow
	roundoff     float64 // the artificial flow that the rounding of the masses can explain
	hasTiny      bool    // some are below tinyMass
	rebalancings int

	centre, y      []float64
	box, widestBox float64
	tolerance      float64 // of a reduced cost

	arcs                  []arc // the artificial ones, then the working set, with costs less the centre
	cursor, budget, added int
	quantiles             network.Quantiles

	refining            bool
	centreLow, lowering []float64

	// Scratch, with an entry for each node.
	unmet    []flow
	sums     []float64
	partners []int32
}

// New makes a Multiscale of its own if it is given none.
func New(g *network.Network, shared *Multiscale) (s *Solver, err error) {
	nodes := g.M + g.N
	s = &Solver{
		Network: g, tree: newTree(nodes + 1), Pricer: network.NewPricer(g, firstCandidates), multiscale: shared, hubs: g.M,
		massFlows: make([]flow, nodes), unmet: make([]flow, nodes), partners: make([]int32, nodes),
	}
	arrays := [...]*[]float64{&s.centre, &s.y, &s.centreLow, &s.lowering, &s.sums}
	room := make([]float64, len(arrays)*nodes)
	for k, array := range arrays {
		*array = room[k*nodes:][:nodes:nodes]
	}
	if g.M > g.N {
		s.firstHub, s.hubs = g.M, g.N
	}
	s.countMasses()
	s.lazyLeaves, s.budget = nodes > 4*s.hubs, arcsPerHub*s.hubs+nodes/8
	s.arcs = make([]arc, 0, 2*s.hubs+2*s.budget+s.Pricer.Capacity())
	if shared == nil {
		s.multiscale, err = NewMultiscale(s.Pricer)
	}
	return s, err
}

func (s *Solver) isHub(node int) bool { return uint(node-s.firstHub) < uint(s.hubs) }

func (s *Solver) edge(tail, head int) arc {
	if s.refining {
		return arc{int32(tail), int32(head), s.refinedCost(tail, head)}
	}
	return arc{int32(tail), int32(head), s.Reduced(s.centre, tail, head)}
}

// Begin hangs every other node from its best hub, and the hubs from the root. It leaves no tree if it runs out of time.
func (s *Solver) Begin(from network.Start) {
	s.multiscale.Estimate(s.centre, from.Potentials)
	s.Pricer.Sweep(s.centre, math.Inf(1), firstCandidates)
	if s.Grace.Over() {
		return
	}
	s.refining = false
	root := s.root()
	s.reset()
	for hub := s.firstHub; hub < s.firstHub+s.hubs; hub++ {
		s.attach(int32(hub), root, true, s.massFlows[hub], 0)
		s.activate(int32(hub))
	}
	for node := range s.centre {
		if s.isHub(node) {
			continue
		}
		hub := int(s.Pricer.Candidates(node)[0])
		s.centre[node] = s.Pricer.Bound[node]
		s.attach(int32(node), int32(hub), node < s.M, s.massFlows[node], s.edge(min(node, hub), max(node, hub)).cost)
		s.links[hub].flow = s.links[hub].flow.minus(s.massFlows[node])
		if !s.lazyLeaves {
			s.activate(int32(node))
		}
	}
	s.widestBox = float64(s.hubs) * s.Spread
	for hub := s.firstHub; hub < s.firstHub+s.hubs; hub++ {
		l := &s.links[hub]
		if hub >= s.M {
			l.flow = l.flow.negated()
		}
		l.up = !l.flow.less(flow{})
		if !l.up {
			l.flow = l.flow.negated()
		}
		s.widestBox = max(s.widestBox, float64(s.hubs)*s.Spread+math.Abs(s.centre[hub]-s.centre[s.firstHub]))
	}

	s.arcs, s.cursor = s.arcs[:2*s.hubs], 0
	s.Pricer.EachCandidate(func(tail, head int) {
		if int(s.links[tail].parent) != head && int(s.links[head].parent) != tail {
			s.arcs = append(s.arcs, s.edge(tail, head))
		}
	})
	s.prune()
	edges := s.arcs[2*s.hubs:]
	s.setBox(s.quantiles.Typical(s.Network, s.centre, len(edges), func(k int) (int32, int32) { return edges[k].from, edges[k].to }))
	for _, e := range from.Plan[:min(len(from.Plan), s.budget)] {
		s.arcs = append(s.arcs, s.edge(int(e.Tail), int(e.Head)))
	}
}

func (s *Solver) setBox(box float64) {
	s.box = box
	root := s.root()
	for k := range s.hubs {
		hub := int32(s.firstHub + k)
		s.arcs[2*k], s.arcs[2*k+1] = arc{hub, root, box}, arc{root, hub, box}
		if s.links[hub].parent == root {
			s.arcCosts[hub] = box
		}
	}
}

// prune cuts a working set that has outgrown its budget back to the arcs of least reduced cost.
func (s *Solver) prune() {
	edges := s.arcs[2*s.hubs:]
	if len(edges) <= s.budget*3/2 {
		return
	}
	sorted := s.quantiles.Of(len(edges), func(k int) float64 { return s.reduced(edges[k]) })
	limit := sorted[len(sorted)*s.budget/len(edges)]
	s.arcs = s.arcs[:2*s.hubs]
	for _, a := range edges {
		if len(s.arcs)-2*s.hubs < s.budget*3/2 && s.reduced(a) <= limit {
			s.arcs = append(s.arcs, a)
		}
	}
}

// Step solves on the working set, prices every edge, and then widens the working set and the box. It has finished when
// rounding rules out further progress. An error is a [network.ErrInfeasible].
func (s *Solver) Step() (finished bool, err error) {
	if s.refining {
		return s.refinedStep(), nil
	}
	pivots, solved := s.optimise()
	// After little work, a sweep would cost more than it finds.
	if solved && pivots <= 5*s.hubs && s.artificial() && s.box <= s.widestBox {
		s.setBox(s.box * boxGrowth)
		var more int
		more, solved = s.optimise()
		pivots += more
	}
	s.reprice()
	s.priceEdges(laterCandidates)
	if !solved || s.Grace.Over() {
		return false, nil
	}
	s.prune()
	s.cursor = len(s.arcs)
	s.Pricer.EachCandidate(func(tail, head int) {
		if a := s.edge(tail, head); s.reduced(a) < -max(s.tolerance, 4*epsilon*math.Abs(a.cost)) {
			s.arcs = append(s.arcs, a)
		}
	})
	s.added = len(s.arcs) - s.cursor
	artificial := s.artificial()
	widens := artificial && s.box <= s.widestBox
	switch {
	case widens && pivots == 0 && s.added == 0:
		s.setBox(s.box * boxGrowth * boxGrowth)
	case widens && s.added <= len(s.y):
		s.setBox(s.box * boxGrowth)
	case s.added > 0:
	case artificial:
		return s.rebalance()
	default:
		return true, nil
	}
	return false, nil
}

// priceEdges sweeps at the potentials of the tree. The box can lift all prices by far more than they differ, and the
// certificate would lose those digits. So prices count from the first hub's if that makes the potentials smaller.
func (s *Solver) priceEdges(candidates int) {
	fromRoot := s.setPotentials(0)
	fromHub := s.setPotentials(s.priceOf(int32(s.firstHub)))
	if fromHub >= fromRoot {
		s.setPotentials(0)
	}
	s.Pricer.Sweep(s.y, -s.tolerance, candidates)
}

// rise is a node's potential less the centre, with the prices counted from origin.
func (s *Solver) rise(node int, origin float64) float64 {
	if node >= s.M {
		return -(s.priceOf(int32(node)) - origin)
	}
	return s.priceOf(int32(node)) - origin
}

// setPotentials takes them from the prices above origin, and returns their size.
func (s *Solver) setPotentials(origin float64) (size float64) {
	for node := range s.y {
		s.y[node] = s.centre[node] + s.rise(node, origin)
		size += s.Mass[node] * math.Abs(s.y[node])
	}
	return size
}
