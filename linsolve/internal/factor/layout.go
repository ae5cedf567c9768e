package factor

import (
	"context"
	"fmt"
	"math"
)

// layout says where the supernodes lie, and what is added to each.
type layout struct {
	*partition
	// A supernode's panel is column-major, and has its own rows above those that rows lists, which increase.
	panelStart, rowStart []int
	rows                 []int32
	// The descendants that have rows in a supernode's columns, in increasing order.
	linkStart []int
	links     []int32
	// The entries of A in a supernode: their place in its panel, and their source as in lowerRows.
	entryStart []int32
	places     []int
	sources    []int32
}

// linkWords is the length of a link: the descendant, and the range of its rows below that are the ancestor's columns.
const linkWords = 3

func (l *layout) rowsBelow(s int) []int32 { return l.rows[l.rowStart[s]:l.rowStart[s+1]] }

// sizes sums over the supernodes.
type sizes struct {
	entries, rows float64
	links         float64 // at most
	// The largest height, width and number of rows below.
	tallest, widest, deepest int
}

func (p *partition) sizes() (total sizes) {
	ancestors := make([]int32, p.len())
	for s := p.len() - 1; s >= 0; s-- {
		if parent := p.parent[s]; parent != none {
			ancestors[s] = ancestors[parent] + 1
		}
		total.entries += float64(p.width(s)) * float64(p.height(s))
		total.rows += float64(p.below[s])
		total.links += float64(min(p.below[s], ancestors[s]))
		total.tallest, total.widest = max(total.tallest, p.height(s)), max(total.widest, p.width(s))
		total.deepest = max(total.deepest, int(p.below[s]))
	}
	return total
}

func newLayout(ctx context.Context, p *partition, total sizes, a lowerRows) (*layout, error) {
	if total.entries > math.MaxInt/8 {
		return nil, fmt.Errorf("a factor with %.3g entries is too large to index", total.entries)
	}
	count := p.len()
	var heap allocator
	l := &layout{
		partition: p, panelStart: take[int](&heap, count+1), rowStart: take[int](&heap, count+1),
		rows: take[int32](&heap, int(total.rows)), linkStart: take[int](&heap, count+1),
		entryStart: take[int32](&heap, count+2), places: take[int](&heap, len(a.source)), sources: take[int32](&heap, len(a.source)),
	}
	supernode, filled := take[int32](&heap, len(a.start)-1), take[int32](&heap, count)
	visited := take[int32](&heap, count)
	if heap.err != nil {
		return nil, heap.err
	}
	for s := range count {
		l.panelStart[s+1] = l.panelStart[s] + p.width(s)*p.height(s)
		l.rowStart[s+1] = l.rowStart[s] + int(p.below[s])
		for j := p.first[s]; j < p.first[s+1]; j++ {
			supernode[j] = int32(s)
		}
	}
	if err := l.findRows(ctx, a, supernode, filled, visited); err != nil {
		return nil, err
	}
	return l, l.link(supernode)
}

// findRows gives row i to the supernodes on the paths from its entries up the tree, and places those entries.
func (l *layout) findRows(ctx context.Context, a lowerRows, supernode, filled, visited []int32) error {
	// Counting two places ahead lets next[s+1] serve as the cursor of s and end up as its end.
	next := l.entryStart
	for _, j := range a.earlier {
		next[supernode[j]+2]++
	}
	for s := range l.len() {
		next[s+2] += next[s+1]
	}
	for row, own := range supernode {
		if row%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		i := int32(row)
		visited[own] = i
		for k := a.start[i]; k < a.start[i+1]; k++ {
			j := a.earlier[k]
			s := supernode[j]
			for t := s; visited[t] != i; t = l.parent[t] {
				visited[t], l.rows[l.rowStart[t]+int(filled[t])] = i, i
				filled[t]++
			}
			local := int(i - l.first[s])
			if s != own {
				local = l.width(int(s)) + int(filled[s]) - 1
			}
			l.places[next[s+1]], l.sources[next[s+1]] = int(j-l.first[s])*l.height(int(s))+local, a.source[k]
			next[s+1]++
		}
	}
	return nil
}

func (l *layout) link(supernode []int32) error {
	each := func(visit func(ancestor int32, s, from, to int)) {
		for s := range l.len() {
			rows := l.rowsBelow(s)
			for from, to := 0, 0; from < len(rows); from = to {
				ancestor := supernode[rows[from]]
				for end := l.first[ancestor+1]; to < len(rows) && rows[to] < end; {
					to++
				}
				visit(ancestor, s, from, to)
			}
		}
	}
	cursor := l.linkStart[1:]
	each(func(ancestor int32, _, _, _ int) { cursor[ancestor] += linkWords })
	total := 0
	for s, words := range cursor {
		cursor[s], total = total, total+words
	}
	var heap allocator
	l.links = take[int32](&heap, total)
	if heap.err != nil {
		return heap.err
	}
	each(func(ancestor int32, s, from, to int) {
		link := l.links[cursor[ancestor]:][:linkWords]
		link[0], link[1], link[2] = int32(s), int32(from), int32(to)
		cursor[ancestor] += linkWords
	})
	return nil
}
