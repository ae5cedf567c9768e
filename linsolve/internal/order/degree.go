package order

import (
	"context"
	"math"
	"math/bits"
)

// MinimumDegree returns the approximate minimum degree order of Amestoy, Davis and Duff, with dense rows last.
func MinimumDegree(ctx context.Context, g Graph) ([]int32, error) {
	var scratch slab
	return minimumDegree(ctx, g, &scratch)
}

func minimumDegree(ctx context.Context, g Graph, scratch *slab) ([]int32, error) {
	if err := g.checkSize(); err != nil {
		return nil, err
	}
	var order slab
	if err := order.reserve(g.Len()); err != nil {
		return nil, err
	}
	var q quotient
	if err := q.reset(scratch, g.Len(), g.ends()); err != nil {
		return nil, err
	}
	limit := denseLimit(g)
	sparse := placeDense(g, limit, order)
	q.load(g, limit, sparse < len(order))
	return order, q.eliminate(ctx, order[:sparse])
}

// load copies the vertices of g whose degree is within the limit.
func (q *quotient) load(g Graph, limit int, anyDense bool) {
	q.inner = int32(g.Len())
	for v := range q.nodes {
		if g.degree(v) > limit {
			q.nodes[v] = node{}
			continue
		}
		list := q.lists[q.used:q.used]
		for _, u := range g.neighbours(int32(v)) {
			if !anyDense || g.degree(int(u)) <= limit {
				list = append(list, u)
			}
		}
		q.nodes[v] = node{start: q.used, length: int32(len(list)), weight: 1}
		q.used += int32(len(list))
	}
}

// eliminate fills order with the inner variables, of which there must be as many.
func (q *quotient) eliminate(ctx context.Context, order []int32) error {
	q.order = order[:0]
	q.begin()
	w := watch{ctx: ctx}
	for len(q.order) < len(order) {
		if q.stamp > math.MaxInt32-2*int32(len(q.nodes))-2 {
			q.restamp()
		}
		for q.byDegree[q.least] == none {
			q.least++
		}
		p := q.byDegree[q.least]
		q.gather(p)
		work := q.measureElements(p)
		q.updateVariables(p)
		q.mergeTwins(p)
		q.finish(p)
		if err := w.spend(work + 1); err != nil {
			return err
		}
	}
	return nil
}

func (q *quotient) begin() {
	fill(q.byDegree, none)
	q.stamp = absorbed + 2
	for v := range q.nodes {
		i, x := int32(v), &q.nodes[v]
		q.ring[i], x.degree, x.mark = i, x.length, absorbed+1
		switch {
		case x.weight == 0:
		case i >= q.inner:
			q.remaining++
		case x.length == 0:
			q.emit(i)
		default:
			q.remaining++
			q.enqueue(i, x)
		}
	}
}

// gather turns the pivot p into an element, which absorbs those that p belonged to.
func (q *quotient) gather(p int32) {
	nodes, pivot := q.nodes, &q.nodes[p]
	q.dequeue(pivot)
	q.remaining -= pivot.weight
	pivot.weight = 0
	inPlace := pivot.elements == 0
	if !inPlace && int(q.used)+int(pivot.degree) > len(q.lists) {
		q.compact()
	}
	own, lists := q.list(pivot), q.lists
	if !inPlace {
		pivot.start = q.used
	}
	end, weight := pivot.start, int32(0)
	for k := range pivot.elements + 1 {
		variables := own[pivot.elements:]
		if k < pivot.elements {
			e := &nodes[own[k]]
			variables = q.list(e)
			e.mark, e.length = absorbed, 0
		}
		for _, i := range variables {
			x := &nodes[i]
			if x.weight <= 0 {
				continue
			}
			weight += x.weight
			x.weight = -x.weight
			lists[end] = i
			end++
			if i < q.inner {
				q.dequeue(x)
			}
		}
	}
	pivot.length, pivot.degree = end-pivot.start, weight
	q.widest = max(q.widest, weight)
}

// measureElements marks each element that meets p with the stamp plus the weight of its variables outside p.
// It returns the length of the lists that this pivot has to update.
func (q *quotient) measureElements(p int32) (work int) {
	nodes, lists, stamp := q.nodes, q.lists, q.stamp
	for _, i := range q.list(&nodes[p]) {
		x := &nodes[i]
		work += int(x.length)
		weight := x.weight
		for _, j := range lists[x.start : x.start+x.elements] {
			e := &nodes[j]
			mark, fresh := e.mark, e.degree+stamp
			if mark == absorbed {
				continue
			}
			if mark < stamp {
				mark = fresh
			}
			e.mark = mark + weight
		}
	}
	return work
}

// updateVariables rids the variables of p of what p covers, and bounds the weight of their neighbours outside it.
// A variable that has none is eliminated with p.
func (q *quotient) updateVariables(p int32) {
	pivot := &q.nodes[p]
	for _, i := range q.list(pivot) {
		x := &q.nodes[i]
		outside := q.prune(x, p)
		if outside == 0 && i < q.inner {
			pivot.degree += x.weight
			q.remaining += x.weight
			x.weight, x.length = 0, 0
			q.emit(i)
			continue
		}
		x.degree = int32(min(int64(x.degree), outside))
	}
	q.stamp += q.widest + 1
}

// prune rewrites the list of x with p at its head, and hashes it. It returns the weight that x reaches outside p.
func (q *quotient) prune(x *node, p int32) (outside int64) {
	nodes, stamp, list := q.nodes, q.stamp, q.list(x)
	kept, hash := 0, int32(0)
	for _, j := range list[:x.elements] {
		e := &nodes[j]
		if beyond := e.mark - stamp; beyond > 0 {
			outside += int64(beyond)
			list[kept] = j
			kept++
			hash += j
		} else {
			e.mark, e.length = absorbed, 0
		}
	}
	elements := kept
	for _, j := range list[x.elements:] {
		if weight := nodes[j].weight; weight > 0 {
			outside += int64(weight)
			list[kept] = j
			kept++
			hash += j
		}
	}
	// The list has lost p or an element of p, so there is room for one more.
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = p
	x.length, x.elements, x.previous = int32(kept+1), int32(elements+1), hash
	return outside
}

// mergeTwins joins the variables of p that have equal lists.
func (q *quotient) mergeTwins(p int32) {
	nodes, variables := q.nodes, q.list(&q.nodes[p])
	if len(variables) < 2 {
		return
	}
	width := bits.Len(uint(len(variables)))
	buckets := q.buckets[:1<<width]
	fill(buckets, none)
	for k := len(variables) - 1; k >= 0; k-- {
		i := variables[k]
		x := &nodes[i]
		if x.weight == 0 {
			continue
		}
		bucket := &buckets[uint32(x.previous)*golden>>((32-width)&31)]
		j := *bucket
		for j != none && (nodes[j].previous != x.previous || (i < q.inner) != (j < q.inner) || !q.sameLists(x, &nodes[j])) {
			j = nodes[j].next
		}
		if j == none {
			x.next, *bucket = *bucket, i
			continue
		}
		nodes[j].weight += x.weight
		x.weight, x.length = 0, 0
		q.ring[i], q.ring[j] = q.ring[j], q.ring[i]
	}
}

// golden is 2³² over the golden ratio, which spreads consecutive numbers evenly over the high bits of a product.
const golden = 0x9e3779b9

func (q *quotient) sameLists(x, y *node) bool {
	if x.length != y.length || x.elements != y.elements {
		return false
	}
	if q.stamp == math.MaxInt32 {
		q.restamp()
	}
	nodes, stamp := q.nodes, q.stamp
	q.stamp++
	for _, j := range q.list(x)[1:] {
		nodes[j].mark = stamp
	}
	for _, j := range q.list(y)[1:] {
		if nodes[j].mark != stamp {
			return false
		}
	}
	return true
}

// finish drops the variables of p that are gone, and queues the others at their new degrees.
func (q *quotient) finish(p int32) {
	nodes, pivot := q.nodes, &q.nodes[p]
	variables, kept := q.list(pivot), int32(0)
	for _, i := range variables {
		x := &nodes[i]
		if x.weight == 0 {
			continue
		}
		x.weight = -x.weight
		x.degree = min(x.degree+pivot.degree, q.remaining) - x.weight
		if i < q.inner {
			q.enqueue(i, x)
		}
		variables[kept] = i
		kept++
	}
	pivot.length = kept
	q.used = max(q.used, pivot.start+kept)
	q.emit(p)
}
