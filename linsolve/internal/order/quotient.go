package order

import "math/bits"

// node is a vertex of a quotient graph. It is a variable until it is eliminated, and then an element: the clique of
// the variables that were its neighbours. Two nodes fill a cache line.
type node struct {
	// An element lists its variables. A variable lists its elements, and then the neighbours that none of them covers.
	start, length, elements int32
	// weight counts the indistinguishable vertices that a variable stands for. It is negated while the variable is in the
	// pivot's element, and is 0 for an element and for a variable that was merged into another.
	weight int32
	// degree bounds the weight of a variable's neighbours from above. For an element it is the weight of its variables.
	degree int32
	// mark is compared with the graph's stamp.
	mark int32
	// next and previous link the variables of one degree. In the pivot's element they are a hash chain and the hash.
	next, previous int32
}

const nodeWords = 8

// quotient represents a graph during elimination, in no more room than it took at the start.
type quotient struct {
	nodes []node
	lists []int32
	used  int32
	// The nodes from inner on are a halo: they count in degrees, but are never eliminated.
	inner int32
	// ring links the vertices of each variable in a cycle.
	ring []int32
	// byDegree has the first variable of each degree. There is none below least.
	byDegree []int32
	least    int32
	buckets  []int32
	// stamp is above every mark between two pivots. widest is the greatest weight that an element has had.
	stamp, widest int32
	// remaining is the weight of all variables.
	remaining int32
	order     []int32
}

// reset makes room for n nodes whose lists have that many entries. The caller writes every node, the lists and used.
func (q *quotient) reset(scratch *slab, n, entries int) error {
	room, buckets := entries+entries/4+2*n, 2<<bits.Len(uint(n))
	if err := scratch.reserve((nodeWords+2)*n + buckets + room); err != nil {
		return err
	}
	s := *scratch
	*q = quotient{
		nodes: takeRecords[node](&s, n), ring: s.take(n), byDegree: s.take(n), buckets: s.take(buckets), lists: s.take(room), stamp: 1,
	}
	return nil
}

func (q *quotient) list(x *node) []int32 { return q.lists[x.start : x.start+x.length] }

// enqueue puts a variable first among those of its degree.
func (q *quotient) enqueue(i int32, x *node) {
	first := q.byDegree[x.degree]
	x.next, x.previous = first, none
	if first != none {
		q.nodes[first].previous = i
	}
	q.byDegree[x.degree] = i
	q.least = min(q.least, x.degree)
}

func (q *quotient) dequeue(x *node) {
	if x.next != none {
		q.nodes[x.next].previous = x.previous
	}
	if x.previous != none {
		q.nodes[x.previous].next = x.next
	} else {
		q.byDegree[x.degree] = x.next
	}
}

// emit appends the vertices of a variable to the order.
func (q *quotient) emit(i int32) {
	for v := q.ring[i]; v != i; v = q.ring[v] {
		q.order = append(q.order, v)
	}
	q.order = append(q.order, i)
}

// compact closes the gaps between the lists. The first entry of each makes way for a tag that names its owner.
func (q *quotient) compact() {
	for i := range q.nodes {
		if x := &q.nodes[i]; x.length > 0 {
			x.start, q.lists[x.start] = q.lists[x.start], ^int32(i)
		}
	}
	to := int32(0)
	for from := int32(0); from < q.used; {
		tag := q.lists[from]
		if tag >= 0 {
			from++
			continue
		}
		x := &q.nodes[^tag]
		q.lists[from], x.start = x.start, to
		copy(q.lists[to:], q.lists[from:from+x.length])
		from += x.length
		to += x.length
	}
	q.used = to
}

// restamp starts the marks afresh.
func (q *quotient) restamp() {
	for i := range q.nodes {
		q.nodes[i].mark = 0
	}
	q.stamp = 1
}
