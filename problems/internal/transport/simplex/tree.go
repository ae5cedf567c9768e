package simplex

// arc carries flow from one node to another. Its reduced cost is cost − price[from] + price[to].
type arc struct {
	from, to int32
	cost     float64
}

// tree is a basis of the network simplex method: a spanning tree with whole flows, whose last node is the root. It is
// strongly feasible, which rules out cycling: every arc that points away from the root has flow.
type tree struct {
	links    []link
	arcCosts []float64 // of the arc to the parent
	// price makes the reduced cost of every arc of the tree 0.
	price []float64
	// next and previous thread the nodes in preorder, so a subtree is a run of its size.
	next, previous []int32
}

// link joins a node to its parent.
type link struct {
	parent int32
	size   int32 // of the subtree; 0 for an inactive leaf, which is in no thread, size or price
	flow   flow
	up     bool // the arc points to the parent
}

func newTree(nodes int) tree {
	return tree{
		links: make([]link, nodes), arcCosts: make([]float64, nodes), price: make([]float64, nodes),
		next: make([]int32, nodes), previous: make([]int32, nodes),
	}
}

func (t *tree) root() int32 { return int32(len(t.links) - 1) }

// reset leaves the root alone in the tree.
func (t *tree) reset() {
	root := t.root()
	t.links[root] = link{parent: -1, size: 1}
	t.join(root, root)
}

func (t *tree) join(a, b int32) { t.next[a], t.previous[b] = b, a }

// attach adds an inactive leaf.
func (t *tree) attach(node, parent int32, up bool, f flow, cost float64) {
	t.links[node], t.arcCosts[node] = link{parent, 0, f, up}, cost
}

// activate lets a node take part in pivots.
func (t *tree) activate(node int32) {
	if l := &t.links[node]; l.size == 0 {
		t.price[node] = t.priceByParent(node)
		t.join(node, t.next[l.parent])
		t.join(l.parent, node)
		t.send(node, -1, flow{}, 1)
	}
}

// deactivate spares the pivots a node, if it is a leaf.
func (t *tree) deactivate(node int32) {
	if t.links[node].size == 1 {
		t.join(t.previous[node], t.next[node])
		t.send(node, -1, flow{}, -1)
	}
}

func (t *tree) priceByParent(node int32) float64 {
	l := &t.links[node]
	if l.up {
		return t.price[l.parent] + t.arcCosts[node]
	}
	return t.price[l.parent] - t.arcCosts[node]
}

func (t *tree) priceOf(node int32) float64 {
	if t.links[node].size == 0 {
		return t.priceByParent(node)
	}
	return t.price[node]
}

func (t *tree) reduced(a arc) float64 { return a.cost - t.priceOf(a.from) + t.priceOf(a.to) }

// reprice computes the prices afresh, without the rounding that pivots pile up, and returns the largest magnitude.
func (t *tree) reprice() (largest float64) {
	root := t.root()
	for node := t.next[root]; node != root; node = t.next[node] {
		price := t.priceByParent(node)
		t.price[node] = price
		if price > largest || -price > largest {
			largest = max(price, -price)
		}
	}
	return largest
}

// pivot brings in an arc of negative reduced cost. Of the arcs that block the flow around its cycle, the last from the
// apex on leaves, and is returned.
func (t *tree) pivot(a arc, reduced float64) arc {
	links, none := t.links, flow{high: 1 << 62}
	tailFlow, headFlow, tailBlock, headBlock := none, none, int32(-1), int32(-1)
	apex, other := a.from, a.to
	for apex != other {
		if l, r := &links[apex], &links[other]; l.size < r.size {
			if l.up && l.flow.less(tailFlow) {
				tailFlow, tailBlock = l.flow, apex
			}
			apex = l.parent
		} else {
			if !r.up && !headFlow.less(r.flow) {
				headFlow, headBlock = r.flow, other
			}
			other = r.parent
		}
	}
	sent := lesser(tailFlow, headFlow)
	top, leaving, parent, up, shift, push := a.from, tailBlock, a.to, true, reduced, sent
	if sent == headFlow {
		top, leaving, parent, up, shift, push = a.to, headBlock, a.from, false, -reduced, sent.negated()
	}
	moved, left := links[leaving].size, arc{links[leaving].parent, leaving, t.arcCosts[leaving]}
	if links[leaving].up {
		left.from, left.to = left.to, left.from
	}
	t.send(parent, apex, push, moved)
	t.send(links[leaving].parent, apex, push.negated(), -moved)
	t.rethread(top, leaving, parent, shift)

	// The path from top to the leaving arc turns over.
	joint, cost := link{parent, moved, sent, up}, a.cost
	for node := top; ; {
		old := links[node]
		links[node] = joint
		t.arcCosts[node], cost = cost, t.arcCosts[node]
		if node == leaving {
			break
		}
		if old.up {
			old.flow = old.flow.minus(push)
		} else {
			old.flow = old.flow.plus(push)
		}
		joint, node = link{node, moved - old.size, old.flow, !old.up}, old.parent
	}
	return left
}

// send pushes a flow from a node up to an ancestor, and changes the sizes on the way.
func (t *tree) send(node, ancestor int32, f flow, growth int32) {
	signed := [2]flow{f.negated(), f}
	for node != ancestor {
		l := &t.links[node]
		var direction uint8
		if l.up {
			direction = 1
		}
		l.flow = l.flow.plus(signed[direction&1])
		l.size += growth
		node = l.parent
	}
}

// rethread moves the subtree of leaving behind parent, in the preorder that it has with top as its root, and shifts its
// prices. Each node on the way from top to leaving comes with those of its descendants that have not come yet.
func (t *tree) rethread(top, leaving, parent int32, shift float64) {
	next, price := t.next, t.price
	before := t.previous[leaving]
	last, after, done, left := int32(-1), int32(-1), int32(-1), int32(0)
	for node := top; ; done, node = node, t.links[node].parent {
		if last >= 0 {
			t.join(last, node)
		}
		size := t.links[node].size
		v := node
		for range size - left {
			if v == done {
				v = after
				t.join(last, v)
			}
			price[v] += shift
			last, v = v, next[v]
		}
		if v != done {
			after = v
		}
		left = size
		if node == leaving {
			break
		}
	}
	t.join(before, after)
	t.join(last, next[parent])
	t.join(parent, top)
}
