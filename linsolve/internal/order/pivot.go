package order

import (
	"math"
	"math/bits"
)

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
			e.degree, e.length = 0, 0 // so that prune finds nothing of e outside p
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
		// An element with nothing outside p is absorbed, whether or not p belonged to it.
		e := &nodes[j]
		beyond := e.mark - stamp
		keep := positive(beyond)
		e.length &= keep
		list[kept] = j
		kept -= int(keep)
		hash += j & keep
		outside += int64(beyond & keep)
	}
	elements := kept
	for _, j := range list[x.elements:] {
		weight := nodes[j].weight
		keep := positive(weight)
		list[kept] = j
		kept -= int(keep)
		hash += j & keep
		outside += int64(weight & keep)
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
	width := 1 + bits.Len(uint(len(variables)))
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
