package stored

import (
	"context"
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/linsolve/internal/order"
)

// Pairs is a pattern in which each entry knows its mirror image.
type Pairs struct {
	*Pattern
	// Mirror holds for each entry (i, j) the position of (j, i), and Diagonal the position of each (i, i).
	Mirror, Diagonal []int32
	// Triangle says that one side of the diagonal has no entries.
	Triangle bool
	// OffDiagonal counts the entries off the diagonal, and Lone those of them that have no mirror image.
	OffDiagonal, Lone int
}

// Pair finds the mirror images.
func (p *Pattern) Pair() (Pairs, error) {
	n := p.Dim()
	mirror, err1 := memory.New[int32](len(p.Index))
	diagonal, err2 := memory.New[int32](n)
	cursor, err3 := memory.New[int32](n)
	if err := errors.Join(err1, err2, err3); err != nil {
		return Pairs{}, err
	}
	start, index := p.Start, p.Index
	for k := range mirror {
		mirror[k] = Absent
	}
	var below, above, paired int
	for i := range int32(n) {
		k, end := start[i], start[i+1]
		// The rows come in order, so each cursor only moves right, from the diagonal on.
		for ; k < end && index[k] < i; k++ {
			j := index[k]
			c, last := cursor[j], start[j+1]
			for c < last && index[c] < i {
				c++
			}
			if c < last && index[c] == i {
				mirror[k], mirror[c] = c, k
				c, paired = c+1, paired+2
			}
			cursor[j] = c
		}
		below += int(k - start[i])
		diagonal[i] = Absent
		if k < end && index[k] == i {
			diagonal[i], mirror[k] = k, k
			k++
		}
		cursor[i], above = k, above+int(end-k)
	}
	return Pairs{p, mirror, diagonal, below == 0 || above == 0, below + above, below + above - paired}, nil
}

// Leads reports whether entry k, at (i, j), is the one that stands for a pair off the diagonal.
func (p *Pairs) Leads(k, i int, j int32) bool { return int(j) < i || p.Mirror[k] == Absent }

// Edges counts the entries that lead.
func (p *Pairs) Edges() int { return (p.OffDiagonal + p.Lone) / 2 }

// Graph returns the pattern of A + Aᵀ.
func (p *Pairs) Graph() (order.Graph, error) {
	n := p.Dim()
	next, err1 := memory.New[int](n + 2)
	adjacent, err2 := memory.New[int32](2 * p.Edges())
	if err := errors.Join(err1, err2); err != nil {
		return order.Graph{}, err
	}
	graph := order.Graph{Start: next[:n+1], Adjacent: adjacent}
	if p.Lone == 0 {
		end := 0
		for i := range n {
			columns, _ := p.Row(i)
			for _, j := range columns {
				if int(j) != i {
					adjacent[end] = j
					end++
				}
			}
			next[i+1] = end
		}
		return graph, nil
	}
	// Counting two places ahead lets next[v+1] serve as the cursor of v and end up as its end.
	for i := range n {
		columns, first := p.Row(i)
		for k, j := range columns {
			if p.Leads(first+k, i, j) {
				next[i+2]++
				next[j+2]++
			}
		}
	}
	for i := range n {
		next[i+2] += next[i+1]
	}
	for i := range n {
		columns, first := p.Row(i)
		for k, j := range columns {
			if p.Leads(first+k, i, j) {
				adjacent[next[i+1]], adjacent[next[j+1]] = j, int32(i)
				next[i+1]++
				next[j+1]++
			}
		}
	}
	return graph, nil
}

// RowGraph returns the pattern of AAᵀ, without the dense columns of A, each of which would fill it.
func (p *Pattern) RowGraph(ctx context.Context) (order.Graph, error) {
	n := p.Dim()
	columns, err1 := p.transpose()
	start, err2 := memory.New[int](n + 1)
	seen, err3 := memory.New[int32](n)
	if err := errors.Join(err1, err2, err3); err != nil {
		return order.Graph{}, err
	}
	dense := int(10 * math.Sqrt(float64(n)))
	each := func(visit func(i int, neighbour int32)) error {
		clear(seen)
		for i := 0; i < n && ctx.Err() == nil; i++ {
			seen[i] = int32(i + 1)
			own, _ := p.Row(i)
			for _, j := range own {
				rows, _ := columns.Row(int(j))
				for k := 0; k < len(rows) && len(rows) <= dense; k++ {
					if seen[rows[k]] != seen[i] {
						seen[rows[k]] = seen[i]
						visit(i, rows[k])
					}
				}
			}
		}
		return ctx.Err()
	}
	if err := each(func(i int, _ int32) { start[i+1]++ }); err != nil {
		return order.Graph{}, err
	}
	for i := range n {
		start[i+1] += start[i]
	}
	adjacent, err := memory.New[int32](start[n])
	if err != nil {
		return order.Graph{}, err
	}
	adjacent = adjacent[:0]
	err = each(func(_ int, neighbour int32) { adjacent = append(adjacent, neighbour) })
	return order.Graph{Start: start, Adjacent: adjacent}, err
}

func (p *Pattern) transpose() (*Pattern, error) {
	n, t := p.Dim(), new(Pattern)
	if err := t.reserve(n, len(p.Index)); err != nil {
		return nil, err
	}
	for _, j := range p.Index {
		t.Start[j]++
	}
	for j := range n {
		t.Start[j+1] += t.Start[j]
	}
	for i := n - 1; i >= 0; i-- {
		columns, _ := p.Row(i)
		for _, j := range columns {
			t.Start[j]--
			t.Index[t.Start[j]] = int32(i)
		}
	}
	return t, nil
}
