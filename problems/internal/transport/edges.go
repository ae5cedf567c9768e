package transport

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// spares is the number of idle nodes, behind the real ones, at which the edges that fill up a bundle end.
const spares = 64

// edgeSet is a working set of edges in the layout of simd's flow: row by row, each row in whole bundles.
type edgeSet struct {
	tails, heads     []int32
	x, anchor, trial []float64
	cost, rate       []float64
	byRow            rowSorter
	pending          []entry
}

func newEdgeSet(g *network, edges int) edgeSet {
	edges += simd.Bundle * g.m
	e := edgeSet{
		tails: make([]int32, 0, edges/simd.Bundle), heads: make([]int32, 0, edges), pending: make([]entry, 0, edges),
		byRow: newRowSorter(g.m, g.n, edges),
	}
	for _, array := range e.arrays() {
		*array = make([]float64, 0, edges)
	}
	return e
}

func (e *edgeSet) arrays() [5]*[]float64 {
	return [...]*[]float64{&e.x, &e.anchor, &e.trial, &e.cost, &e.rate}
}

// carrying appends the edges on which flows is positive.
func (e *edgeSet) carrying(entries []entry, flows []float64) []entry {
	for k, x := range flows {
		if x > 0 {
			entries = append(entries, entry{e.tails[k/simd.Bundle], e.heads[k], x})
		}
	}
	return entries
}

// rebuild makes the working set that of the pending entries, with their costs less y, in the given unit. It leaves the
// mass of the lighter end as the rate of each edge.
func (e *edgeSet) rebuild(g *network, y []float64, unit float64) {
	e.tails, e.heads, e.x, e.cost, e.rate = e.tails[:0], e.heads[:0], e.x[:0], e.cost[:0], e.rate[:0]
	put := func(head int32, x, cost, rate float64) {
		e.heads, e.x, e.cost, e.rate = append(e.heads, head), append(e.x, x), append(e.cost, cost), append(e.rate, rate)
	}
	// A node with next to no mass would take huge steps, and its potential would spoil the bound.
	lightest := g.total / 10 / float64(max(g.m, g.n))
	entries := e.byRow.merge(e.pending)
	for k, edge := range entries {
		if len(e.heads)%simd.Bundle == 0 {
			e.tails = append(e.tails, edge.tail)
		}
		reduced := (g.at(int(edge.tail), int(edge.head)-g.m) - y[edge.tail] - y[edge.head]) / unit
		put(edge.head, edge.mass, math.Min(reduced, 1e100), max(min(g.mass[edge.tail], g.mass[edge.head]), lightest))
		for (k+1 == len(entries) || entries[k+1].tail != edge.tail) && len(e.heads)%simd.Bundle != 0 {
			put(int32(len(y)+len(e.heads)%spares), 0, 0, 0)
		}
	}
	e.anchor, e.trial = append(e.anchor[:0], e.x...), append(e.trial[:0], e.x...)
}

// rowSorter groups entries by row, in linear time.
type rowSorter struct {
	starts []int
	place  []int // of each column in the row at hand
	sorted []entry
}

func newRowSorter(m, n, entries int) rowSorter {
	return rowSorter{make([]int, m+1), make([]int, m+n), make([]entry, 0, entries)}
}

// merge returns the entries row by row, with those of one edge added up. They last until the next call.
func (r *rowSorter) merge(entries []entry) []entry {
	clear(r.starts)
	for _, e := range entries {
		r.starts[e.tail+1]++
	}
	for i := range r.starts[1:] {
		r.starts[i+1] += r.starts[i]
	}
	r.sorted = append(r.sorted[:0], entries...)
	for _, e := range entries {
		r.sorted[r.starts[e.tail]] = e
		r.starts[e.tail]++
	}
	merged := r.sorted[:0]
	for _, e := range r.sorted {
		if k := r.place[e.head]; k < len(merged) && merged[k].tail == e.tail && merged[k].head == e.head {
			merged[k].mass += e.mass
			continue
		}
		r.place[e.head], merged = len(merged), append(merged, e)
	}
	return merged
}
