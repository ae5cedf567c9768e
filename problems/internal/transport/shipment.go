package transport

import "math"

// plan appends the flows of the tree. While some pass through the root, it cuts the edges of the hubs that carry too
// much, and pairs off what is then left by the north-west corner rule. So the plan is feasible at every step, unless
// that rule meets a forbidden edge, which leaves it incomplete.
func (s *simplex) plan(entries []entry) []entry {
	root, strands := s.root(), s.strands()
	clear(s.left)
	for hub := s.firstHub; strands && hub < s.firstHub+s.hubs; hub++ {
		s.left[hub] = s.lack(hub)
	}
	for node, l := range s.links[:root] {
		if l.parent == root || !l.flow.positive() {
			continue
		}
		tail, head := min(int32(node), l.parent), max(int32(node), l.parent)
		if over := lesser(s.left[tail], s.left[head]).negated(); over.positive() {
			cut := lesser(l.flow, over)
			s.left[tail], s.left[head], l.flow = s.left[tail].plus(cut), s.left[head].plus(cut), l.flow.minus(cut)
		}
		// Rounding can leave a trace of flow on an edge between two groups of nodes that balance on their own.
		if mass := l.flow.mass(); mass > s.noise || mass > traceShare*min(s.mass[tail], s.mass[head]) {
			entries = append(entries, entry{tail, head, mass})
		}
	}
	s.incomplete = false
	for tail, head := 0, s.m; strands && tail < s.m && head < len(s.left); {
		f := lesser(s.left[tail], s.left[head])
		switch {
		case !f.positive():
		case math.IsInf(s.at(tail, head-s.m), 1):
			s.incomplete = true
		default:
			entries = append(entries, entry{int32(tail), int32(head), f.mass()})
		}
		s.left[tail], s.left[head] = s.left[tail].minus(f), s.left[head].minus(f)
		if s.left[tail] == (flow{}) {
			tail++
		} else {
			head++
		}
	}
	if s.dusty {
		return s.serveDust(entries)
	}
	return entries
}

// serveDust fits the plan to the masses that flows are too coarse for. It scales their edges, and takes what they still
// lack from a node that is too heavy to notice.
func (s *simplex) serveDust(entries []entry) []entry {
	served := s.slacks
	clear(served)
	for _, e := range entries {
		served[e.tail] += e.mass
		served[e.head] += e.mass
	}
	for k, e := range entries {
		fitted := math.Inf(1)
		for _, node := range [...]int32{e.tail, e.head} {
			if s.mass[node] < dust {
				fitted = min(fitted, e.mass/served[node]*s.mass[node])
			}
		}
		if !math.IsInf(fitted, 1) {
			entries[k].mass = fitted
		}
	}
	lacks := served
	copy(lacks, s.mass)
	for _, e := range entries {
		lacks[e.tail] -= e.mass
		lacks[e.head] -= e.mass
	}
	for node, lack := range lacks {
		if s.mass[node] >= dust || lack <= traceShare*s.mass[node] {
			continue
		}
		other := s.bestPartner(node, func(other int, cost float64) float64 {
			if lack > epsilon*s.mass[other] {
				return math.Inf(1)
			}
			return cost - s.pricer.y[other]
		})
		if other != s.root() {
			entries = append(entries, entry{min(int32(node), other), max(int32(node), other), lack})
		}
	}
	return entries
}
