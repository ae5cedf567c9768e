package order

import (
	"context"
	"math"
)

// MinimumDegree returns the approximate minimum degree order of Amestoy, Davis and Duff, with dense rows last.
func MinimumDegree(ctx context.Context, g Graph) ([]int32, error) {
	var scratch slab
	limit, _ := quickLimit(g)
	return minimumDegree(ctx, g, limit, &scratch)
}

func minimumDegree(ctx context.Context, g Graph, limit int, scratch *slab) ([]int32, error) {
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
	sparse, err := placeDense(ctx, g, limit, order)
	if err != nil {
		return nil, err
	}
	q.load(g, limit, sparse < len(order))
	return order, q.eliminate(ctx, order[:sparse])
}

// load copies the vertices of g whose degree is within the limit.
func (q *quotient) load(g Graph, limit int, anyDense bool) {
	lists, start := q.lists, int32(0)
	for v := range q.nodes {
		if g.degree(v) > limit {
			q.nodes[v] = node{}
			continue
		}
		end := start
		for _, u := range g.neighbours(int32(v)) {
			if !anyDense || g.degree(int(u)) <= limit {
				lists[end] = u
				end++
			}
		}
		q.nodes[v] = node{start: start, length: end - start, weight: 1}
		start = end
	}
	q.inner, q.used = int32(g.Len()), start
}

// eliminate fills order with the inner variables, of which there must be as many.
func (q *quotient) eliminate(ctx context.Context, order []int32) error {
	q.order = order[:0]
	q.begin()
	w := watch{ctx: ctx}
	for len(q.order) < len(order) {
		if q.stamp >= math.MaxInt32-int32(len(q.nodes))-1 {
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
	for v := range q.nodes {
		i, x := int32(v), &q.nodes[v]
		q.ring[i], x.degree = i, x.length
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
