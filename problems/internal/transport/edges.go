package transport

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/problems/internal/transport/network"
)

// paddingNodes is the number of dummy nodes, behind the real ones, at which the edges that fill up a bundle end.
const paddingNodes = 64

// edgeSet is a working set of edges in the layout of simd's flow: row by row, each row in whole bundles.
type edgeSet struct {
	tails, heads     []int32
	x, anchor, trial []float64
	cost, rate       []float64
	byRow            rowSorter
	pending          []network.Entry
}

func newEdgeSet(g *network.Network, edges int) edgeSet {
	edges += simd.Bundle * g.M
	e := edgeSet{
		tails: make([]int32, 0, edges/simd.Bundle), heads: make([]int32, 0, edges), pending: make([]network.Entry, 0, edges),
		byRow: newRowSorter(g.M, g.N, edges),
	}
	for _, array := range []*[]float64{&e.x, &e.anchor, &e.trial, &e.cost, &e.rate} {
		*array = make([]float64, 0, edges)
	}
	return e
}

// carrying appends the edges on which flows is positive.
func (e *edgeSet) carrying(entries []network.Entry, flows []float64) []network.Entry {
	for k, x := range flows {
		if x > 0 {
			entries = append(entries, network.Entry{Tail: e.tails[k/simd.Bundle], Head: e.heads[k], Mass: x})
		}
	}
	return entries
}

// rebuild makes the working set that of the pending entries, with their costs less y, in the given unit. It leaves the
// mass of the lighter end as the rate of each edge.
func (e *edgeSet) rebuild(g *network.Network, y []float64, unit float64) {
	e.tails, e.heads, e.x, e.cost, e.rate = e.tails[:0], e.heads[:0], e.x[:0], e.cost[:0], e.rate[:0]
	put := func(head int32, x, cost, rate float64) {
		e.heads, e.x, e.cost, e.rate = append(e.heads, head), append(e.x, x), append(e.cost, cost), append(e.rate, rate)
	}
	// A node with next to no mass would take huge steps, and its potential would spoil the bound.
	lightest := g.Total / 10 / float64(max(g.M, g.N))
	entries := e.byRow.merge(e.pending)
	for k, edge := range entries {
		if len(e.heads)%simd.Bundle == 0 {
			e.tails = append(e.tails, edge.Tail)
		}
		reduced := g.Reduced(y, int(edge.Tail), int(edge.Head)) / unit
		put(edge.Head, edge.Mass, math.Min(reduced, 1e100), max(min(g.Mass[edge.Tail], g.Mass[edge.Head]), lightest))
		for (k+1 == len(entries) || entries[k+1].Tail != edge.Tail) && len(e.heads)%simd.Bundle != 0 {
			put(int32(len(y)+len(e.heads)%paddingNodes), 0, 0, 0)
		}
	}
	e.anchor, e.trial = append(e.anchor[:0], e.x...), append(e.trial[:0], e.x...)
}

// rowSorter groups entries by row, in linear time.
type rowSorter struct {
	starts []int
	place  []int // of each column in the row at hand
	sorted []network.Entry
}

func newRowSorter(m, n, entries int) rowSorter {
	return rowSorter{make([]int, m+1), make([]int, m+n), make([]network.Entry, 0, entries)}
}

// merge returns the entries row by row, with those of one edge added up. They last until the next call.
func (r *rowSorter) merge(entries []network.Entry) []network.Entry {
	clear(r.starts)
	for _, e := range entries {
		r.starts[e.Tail+1]++
	}
	for i := range r.starts[1:] {
		r.starts[i+1] += r.starts[i]
	}
	r.sorted = append(r.sorted[:0], entries...)
	for _, e := range entries {
		r.sorted[r.starts[e.Tail]] = e
		r.starts[e.Tail]++
	}
	merged := r.sorted[:0]
	for _, e := range r.sorted {
		if k := r.place[e.Head]; k < len(merged) && merged[k].Tail == e.Tail && merged[k].Head == e.Head {
			merged[k].Mass += e.Mass
			continue
		}
		r.place[e.Head], merged = len(merged), append(merged, e)
	}
	return merged
}
