package order

import (
	"context"
	"fmt"
)

// Tree is an order of elimination with the shape of its Cholesky factor L. Column k of L belongs to vertex Order[k].
type Tree struct {
	// Order is a postorder of the elimination tree. Of a column's children, the one with the most entries comes last.
	Order []int32
	// Parent[k] is the first row below the diagonal with an entry in column k, or −1.
	Parent []int32
	// Counts[k] is the number of entries in column k, the diagonal included.
	Counts []int32
	// Entries is the sum of the counts.
	Entries int64
	// Flops is the sum of their squares: the additions and multiplications of a Cholesky factorisation.
	Flops float64
}

// Analyse returns the tree of an order, in time nearly linear in the size of g. The tree's own order has the same fill.
// The argument lists the vertices as they are eliminated, and is left unchanged.
func Analyse(ctx context.Context, g Graph, order []int32) (Tree, error) {
	var scratch slab
	return analyse(ctx, g, order, &scratch)
}

// analysis numbers the vertices by their place in the given order.
type analysis struct {
	watch
	g             Graph
	order, place  []int32
	parent, count []int32
	// size counts the columns of a subtree, and rank is a column's place in the postorder.
	size, rank []int32
	spare      [3][]int32
}

func analyse(ctx context.Context, g Graph, order []int32, scratch *slab) (Tree, error) {
	n := g.Len()
	if len(order) != n {
		return Tree{}, fmt.Errorf("the order has %d entries for %d unknowns", len(order), n)
	}
	if err := g.checkSize(); err != nil {
		return Tree{}, err
	}
	if err := scratch.reserve(8 * n); err != nil {
		return Tree{}, err
	}
	s := *scratch
	a := analysis{
		watch: watch{ctx: ctx}, g: g, order: order, place: s.take(n), parent: s.take(n), count: s.take(n),
		size: s.take(n), rank: s.take(n), spare: [3][]int32{s.take(n), s.take(n), s.take(n)},
	}
	if err := a.invert(); err != nil {
		return Tree{}, err
	}
	if err := a.findParents(); err != nil {
		return Tree{}, err
	}
	a.postorder(a.size)
	if err := a.countColumns(); err != nil {
		return Tree{}, err
	}
	a.postorder(a.count)
	return a.tree()
}

func (a *analysis) invert() error {
	fill(a.place, none)
	for k, v := range a.order {
		if v < 0 || int(v) >= len(a.place) || a.place[v] != none {
			return fmt.Errorf("the order is not a permutation: entry %d is %d", k, v)
		}
		a.place[v] = int32(k)
	}
	return a.ctx.Err()
}

// findParents is Liu's algorithm: column k adopts the roots of the subtrees in which row k has entries.
func (a *analysis) findParents() error {
	place, parent, size, ancestor := a.place, a.parent, a.size, a.spare[0]
	for column, v := range a.order {
		k := int32(column)
		parent[k], ancestor[k], size[k] = none, k, 1
		neighbours := a.g.neighbours(v)
		for _, u := range neighbours {
			for j := place[u]; j < k; {
				above := ancestor[j]
				ancestor[j] = k
				if above == j {
					parent[j] = k
					size[k] += size[j]
					break
				}
				j = above
			}
		}
		if err := a.spend(len(neighbours) + 1); err != nil {
			return err
		}
	}
	return nil
}

// postorder ranks the columns, with the child of the greatest key last among its siblings.
func (a *analysis) postorder(key []int32) {
	size, rank, last, vacant := a.size, a.rank, a.spare[0], a.spare[1]
	fill(last, none)
	for k, p := range a.parent {
		if p != none && (last[p] == none || key[k] >= key[last[p]]) {
			last[p] = int32(k)
		}
	}
	// Parents come before their children here, and hand out the ranks below their own from the top.
	top := int32(len(rank) - 1)
	for k := top; k >= 0; k-- {
		switch p := a.parent[k]; {
		case p == none:
			rank[k] = top
			top -= size[k]
		case last[p] == k:
			rank[k] = rank[p] - 1
		default:
			rank[k] = vacant[p]
			vacant[p] -= size[k]
		}
		if child := last[k]; child != none {
			vacant[k] = rank[k] - 1 - size[child]
		}
	}
}

// countColumns is the algorithm of Gilbert, Ng and Peyton. Row i of L is a subtree with the root i. It puts +1 on each
// of its leaves, and −1 on the parent of i and wherever the paths from two successive leaves meet. The sum over the
// descendants of a column is then 1 for each row that has an entry in it.
func (a *analysis) countColumns() error {
	place, parent, count, rank := a.place, a.parent, a.count, a.rank
	byRank, latest, ancestor := a.spare[0], a.spare[1], a.spare[2]
	for k, r := range rank {
		byRank[r], latest[k], ancestor[k], count[k] = int32(k), none, int32(k), 0
	}
	for r, j := range byRank {
		first := int32(r) - a.size[j] + 1
		leaves := int32(0)
		if a.size[j] == 1 {
			leaves = 1
		}
		neighbours := a.g.neighbours(a.order[j])
		for _, u := range neighbours {
			i := place[u]
			if i < j {
				continue
			}
			previous := latest[i]
			latest[i] = int32(r)
			if previous >= first {
				continue
			}
			leaves++
			if previous != none {
				count[root(ancestor, byRank[previous])]--
			}
		}
		count[j] += leaves
		if p := parent[j]; p != none {
			ancestor[j] = p
			count[p] += count[j] - 1
		}
		if err := a.spend(len(neighbours) + 1); err != nil {
			return err
		}
	}
	return nil
}

// root finds the representative of a disjoint set, and halves the path to it.
func root(ancestor []int32, j int32) int32 {
	for ancestor[j] != j {
		ancestor[j] = ancestor[ancestor[j]]
		j = ancestor[j]
	}
	return j
}

func (a *analysis) tree() (Tree, error) {
	n := len(a.order)
	var s slab
	if err := s.reserve(3 * n); err != nil {
		return Tree{}, err
	}
	t := Tree{Order: s.take(n), Parent: s.take(n), Counts: s.take(n)}
	for k, r := range a.rank {
		p, count := a.parent[k], a.count[k]
		if p != none {
			p = a.rank[p]
		}
		t.Order[r], t.Parent[r], t.Counts[r] = a.order[k], p, count
		t.Entries += int64(count)
		t.Flops += float64(int64(count) * int64(count))
	}
	return t, nil
}
