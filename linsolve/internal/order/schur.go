package order

import (
	"context"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// orderNearlyDense rearranges rows that were set aside above a limit. They need not be dense among themselves: the
// long rows of a staircase meet only those of the next step.
func orderNearlyDense(ctx context.Context, g Graph, limit int, rows []int32) error {
	w := watch{ctx: ctx}
	contracted, err := contractComponents(g, limit, rows, &w)
	if err != nil {
		return err
	}
	schur, err := eliminateComponents(contracted, len(rows), &w)
	if err != nil {
		return err
	}
	order, err := MinimumDegree(ctx, schur)
	if err != nil {
		return err
	}
	permute(rows, order)
	return nil
}

// contractComponents returns the graph of the rows, followed by a vertex for each component within the limit that
// they meet. The list of a component is sorted.
func contractComponents(g Graph, limit int, rows []int32, w *watch) (Graph, error) {
	n, ends := g.Len(), 0
	for _, v := range rows {
		ends += g.degree(int(v))
	}
	var s slab
	if err := s.reserve(3*n + 2*ends); err != nil {
		return Graph{}, err
	}
	ancestor, name, lastRow, pairs := s.take(n), s.take(n), s.take(n), s.take(2 * ends)[:0]
	if err := joinComponents(g, limit, ancestor, w); err != nil {
		return Graph{}, err
	}
	fill(name, none)
	fill(lastRow, none)
	names := int32(len(rows))
	for k, v := range rows {
		name[v] = int32(k)
		for _, u := range g.neighbours(v) {
			c := root(ancestor, u)
			if name[c] == none && g.degree(int(u)) <= limit {
				name[c] = names
				names++
			}
			if name[c] != none && lastRow[c] != v {
				lastRow[c], pairs = v, append(pairs, name[c], int32(k))
			}
		}
		if err := w.spend(g.degree(int(v))); err != nil {
			return Graph{}, err
		}
	}
	return fromPairs(int(names), pairs)
}

// eliminateComponents returns the graph of the first vertices, in which each of the others has made its neighbours a
// clique. Large cliques are thinned to bands, as far as it takes to keep the work linear.
func eliminateComponents(g Graph, rows int, w *watch) (Graph, error) {
	band, size := rows, 0.0
	for ; ; band /= 2 {
		size = float64(g.ends())
		for c := rows; c < g.Len(); c++ {
			size += float64(g.degree(c)) * float64(min(g.degree(c), 2*band))
		}
		if size <= 16*float64(g.ends()) {
			break
		}
	}
	var s slab
	room := int(min(size, float64(rows)*float64(rows), math.MaxInt/2))
	if err := s.reserve(rows + room); err != nil {
		return Graph{}, err
	}
	lastRow, schur := s.take(rows), Graph{Start: make([]int, 1, rows+1), Adjacent: s.take(room)[:0]}
	fill(lastRow, none)
	for k := range int32(rows) {
		lastRow[k] = k
		for i, c := range g.neighbours(k) {
			near := g.neighbours(k)[i : i+1]
			if int(c) >= rows {
				clique := g.neighbours(c)
				at, _ := slices.BinarySearch(clique, k)
				near = clique[max(at-band, 0):min(at+band+1, len(clique))]
			}
			for _, j := range near {
				if lastRow[j] != k {
					lastRow[j], schur.Adjacent = k, append(schur.Adjacent, j)
				}
			}
			if err := w.spend(len(near)); err != nil {
				return Graph{}, err
			}
		}
		schur.Start = append(schur.Start, len(schur.Adjacent))
	}
	return schur, nil
}

// joinComponents makes a disjoint set of each component of the vertices within the limit.
func joinComponents(g Graph, limit int, ancestor []int32, w *watch) error {
	for v := range int32(g.Len()) {
		ancestor[v] = v
		if g.degree(int(v)) > limit {
			continue
		}
		for _, u := range g.neighbours(v) {
			if u < v && g.degree(int(u)) <= limit {
				ancestor[root(ancestor, u)] = v
			}
		}
		if err := w.spend(g.degree(int(v)) + 1); err != nil {
			return err
		}
	}
	return nil
}

// fromPairs returns the graph whose edges are pairs[0:2], pairs[2:4] and so on, listed in that order.
func fromPairs(n int, pairs []int32) (g Graph, err error) {
	if g.Start, err = memory.New[int](n + 1); err != nil {
		return Graph{}, err
	}
	if g.Adjacent, err = memory.Untouched[int32](len(pairs)); err != nil {
		return Graph{}, err
	}
	for _, v := range pairs {
		g.Start[v]++
	}
	for v := range n {
		g.Start[v+1] += g.Start[v]
	}
	for k, v := range slices.Backward(pairs) {
		g.Start[v]--
		g.Adjacent[g.Start[v]] = pairs[k^1]
	}
	return g, nil
}
