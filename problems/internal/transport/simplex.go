package transport

import "math"

const (
	// The first sweep picks firstPicks edges at each node, and each later one up to laterPicks violated ones.
	firstPicks, laterPicks = 8, 3
	// arcsPerHub sets the size of the working set, of which the hubs need the most.
	arcsPerHub = 12
	boxGrowth  = 4
)

// simplex is the network simplex method on a working set of arcs, which sweeps of the whole cost matrix fill.
//
// The nodes of the shorter side are hubs. Each has an arc to the root and one from it, which take up what the edges do
// not carry. The cost of those arcs is a box that keeps the potentials near a first guess, the centre, and it widens
// until they are empty. So mass first moves a short way, in small subtrees, and every sweep sees sensible potentials.
type simplex struct {
	*network
	tree
	pricer *pricer
	guide  *guide

	firstHub, hubs int
	// parks says that most nodes are leaves, which are then better left out of the pivots.
	parks bool

	units        []flow  // the masses
	noise        float64 // the mass that their rounding can strand
	dusty        bool    // some are dust
	rebalancings int

	centre, y      []float64
	box, widestBox float64
	tolerance      float64 // of a reduced cost

	arcs                  []arc // those of the hubs, then the working set, with costs less the centre
	cursor, budget, added int
	quantiles             quantiles

	refines             bool
	centreLow, lowering []float64

	incomplete bool // the last plan leaves out mass that has no allowed edge yet

	// Scratch, with an entry for each node.
	left     []flow
	slacks   []float64
	partners []int32
}

// newSimplex makes a guide of its own if it is given none.
func newSimplex(g *network, shared *guide) *simplex {
	nodes := g.m + g.n
	s := &simplex{
		network: g, tree: newTree(nodes + 1), pricer: newPricer(g, firstPicks), guide: shared, hubs: g.m,
		units: make([]flow, nodes), left: make([]flow, nodes), partners: make([]int32, nodes),
	}
	arrays := [...]*[]float64{&s.centre, &s.y, &s.centreLow, &s.lowering, &s.slacks}
	room := make([]float64, len(arrays)*nodes)
	for k, array := range arrays {
		*array = room[k*nodes:][:nodes:nodes]
	}
	if g.m > g.n {
		s.firstHub, s.hubs = g.m, g.n
	}
	s.countMasses()
	s.parks, s.budget = nodes > 4*s.hubs, arcsPerHub*s.hubs+nodes/8
	s.arcs = make([]arc, 0, 2*s.hubs+2*s.budget+len(s.pricer.picks))
	if shared == nil {
		s.guide = newGuide(s.pricer)
	}
	return s
}

func (s *simplex) isHub(node int) bool { return uint(node-s.firstHub) < uint(s.hubs) }

func (s *simplex) edge(tail, head int) arc {
	if s.refines {
		return arc{int32(tail), int32(head), s.refinedCost(tail, head)}
	}
	return arc{int32(tail), int32(head), s.at(tail, head-s.m) - s.centre[tail] - s.centre[head]}
}

// begin hangs every other node from its best hub, and the hubs from the root. It leaves no tree if it runs out of time.
func (s *simplex) begin(from start) {
	s.guide.guess(s.centre, from.potentials)
	s.pricer.sweep(s.centre, math.Inf(1), firstPicks)
	if s.grace.Over() {
		return
	}
	s.refines = false
	root := s.root()
	s.uproot()
	for hub := s.firstHub; hub < s.firstHub+s.hubs; hub++ {
		s.attach(int32(hub), root, true, s.units[hub], 0)
		s.unpark(int32(hub))
	}
	for node := range s.centre {
		if s.isHub(node) {
			continue
		}
		hub := int(s.pricer.picksOf(node)[0])
		s.centre[node] = s.pricer.bound[node]
		s.attach(int32(node), int32(hub), node < s.m, s.units[node], s.edge(min(node, hub), max(node, hub)).cost)
		s.links[hub].flow = s.links[hub].flow.minus(s.units[node])
		if !s.parks {
			s.unpark(int32(node))
		}
	}
	s.widestBox = float64(s.hubs) * s.spread
	for hub := s.firstHub; hub < s.firstHub+s.hubs; hub++ {
		l := &s.links[hub]
		if hub >= s.m {
			l.flow = l.flow.negated()
		}
		l.up = !l.flow.less(flow{})
		if !l.up {
			l.flow = l.flow.negated()
		}
		s.widestBox = max(s.widestBox, float64(s.hubs)*s.spread+math.Abs(s.centre[hub]-s.centre[s.firstHub]))
	}

	s.arcs, s.cursor = s.arcs[:2*s.hubs], 0
	s.pricer.eachPick(func(tail, head int) {
		if int(s.links[tail].parent) != head && int(s.links[head].parent) != tail {
			s.arcs = append(s.arcs, s.edge(tail, head))
		}
	})
	s.prune()
	edges := s.arcs[2*s.hubs:]
	s.setBox(s.quantiles.typical(s.network, s.centre, len(edges), func(k int) (int32, int32) { return edges[k].from, edges[k].to }))
	for _, e := range from.plan[:min(len(from.plan), s.budget)] {
		s.arcs = append(s.arcs, s.edge(int(e.tail), int(e.head)))
	}
}

func (s *simplex) setBox(box float64) {
	s.box = box
	root := s.root()
	for k := range s.hubs {
		hub := int32(s.firstHub + k)
		s.arcs[2*k], s.arcs[2*k+1] = arc{hub, root, box}, arc{root, hub, box}
		if s.links[hub].parent == root {
			s.costs[hub] = box
		}
	}
}

// prune cuts a working set that has outgrown its budget back to the arcs of least reduced cost.
func (s *simplex) prune() {
	edges := s.arcs[2*s.hubs:]
	if len(edges) <= s.budget*3/2 {
		return
	}
	sorted := s.quantiles.of(len(edges), func(k int) float64 { return s.reduced(edges[k]) })
	limit := sorted[len(sorted)*s.budget/len(edges)]
	s.arcs = s.arcs[:2*s.hubs]
	for _, a := range edges {
		if len(s.arcs)-2*s.hubs < s.budget*3/2 && s.reduced(a) <= limit {
			s.arcs = append(s.arcs, a)
		}
	}
}

// step solves on the working set, prices every edge, and then widens the working set and the box.
func (s *simplex) step() outcome {
	if s.refines {
		return s.refine()
	}
	pivots, solved := s.optimise()
	// After little work, a sweep would cost more than it finds.
	if solved && pivots <= 5*s.hubs && s.strands() && s.box <= s.widestBox {
		s.setBox(s.box * boxGrowth)
		var more int
		more, solved = s.optimise()
		pivots += more
	}
	s.reprice()
	s.look(laterPicks)
	if !solved || s.grace.Over() {
		return running
	}
	s.prune()
	s.cursor = len(s.arcs)
	s.pricer.eachPick(func(tail, head int) {
		if a := s.edge(tail, head); s.reduced(a) < -max(s.tolerance, 4*epsilon*math.Abs(a.cost)) {
			s.arcs = append(s.arcs, a)
		}
	})
	s.added = len(s.arcs) - s.cursor
	strands := s.strands()
	widens := strands && s.box <= s.widestBox
	switch {
	case widens && pivots == 0 && s.added == 0:
		s.setBox(s.box * boxGrowth * boxGrowth)
	case widens && s.added <= len(s.y):
		s.setBox(s.box * boxGrowth)
	case s.added > 0:
	case strands:
		return s.settleStranded()
	default:
		return finished
	}
	return running
}

// look sweeps at the potentials of the tree. The box can lift all prices by far more than they differ, and the
// certificate would lose those digits. So prices count from the first hub's if that makes the potentials smaller.
func (s *simplex) look(picks int) {
	if size := s.level(0); s.level(s.priceOf(int32(s.firstHub))) >= size {
		s.level(0)
	}
	s.pricer.sweep(s.y, -s.tolerance, picks)
}

// level sets the potentials from the prices above origin, and returns their size.
func (s *simplex) level(origin float64) (size float64) {
	for node := range s.y {
		price := s.priceOf(int32(node)) - origin
		if node >= s.m {
			price = -price
		}
		s.y[node] = s.centre[node] + price
		size += s.mass[node] * math.Abs(s.y[node])
	}
	return size
}
