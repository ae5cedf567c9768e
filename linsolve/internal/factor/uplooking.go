package factor

import (
	"context"

	"github.com/resolvent/resolvent/internal/cpu/blas"
)

// upLooking computes L a row at a time, each by a sparse triangular solve, and keeps it by columns without its diagonal.
type upLooking struct {
	a             lowerRows
	order, parent []int32
	start         []int
	rows          []int32
	values, d     []float64
	work          []float64
	// filled counts the entries that a column has so far, and visited is the last row that reached it.
	filled, visited, reach []int32
}

func newUpLooking(p *Plan, a lowerRows) (*upLooking, error) {
	n := len(p.Order)
	var heap allocator
	f := &upLooking{
		a: a, order: p.Order, parent: p.tree.Parent, start: take[int](&heap, n+1),
		rows: take[int32](&heap, int(p.Entries)-n), values: take[float64](&heap, int(p.Entries)-n),
		d: take[float64](&heap, n), work: take[float64](&heap, n),
		filled: take[int32](&heap, n), visited: take[int32](&heap, n), reach: take[int32](&heap, n),
	}
	if heap.err != nil {
		return nil, heap.err
	}
	for j, count := range p.tree.Counts {
		f.start[j+1] = f.start[j] + int(count) - 1
	}
	return f, nil
}

func (f *upLooking) Pivots() []float64 { return f.d }

func (f *upLooking) Factorise(ctx context.Context, values, diagonal []float64, rule blas.Pivots) (replaced int, err error) {
	clear(f.work)
	for i, pivot := range diagonal {
		if i%64 == 0 && ctx.Err() != nil {
			return replaced, ctx.Err()
		}
		pivot -= f.eliminate(int32(i), f.scatterRow(int32(i), values))
		used, changed, err := rule.Accept(i, pivot)
		if err != nil {
			return replaced, err
		}
		f.d[i] = used
		if changed {
			replaced++
		}
	}
	return replaced, nil
}

// scatterRow puts row i of A into the work vector. It returns the columns of that row of L, which lie on the paths
// from its entries up the tree, each before its ancestors.
func (f *upLooking) scatterRow(i int32, values []float64) []int32 {
	visited, reach, parent := f.visited, f.reach, f.parent[:len(f.visited)]
	visited[i], f.filled[i] = i, 0
	first, end, top := f.a.start[i], f.a.start[i+1], len(reach)
	sources := f.a.source[first:end]
	for k, j := range f.a.earlier[first:end] {
		f.work[j] = values[sources[k]]
		length := 0
		for ; visited[j] != i; j = parent[j] {
			visited[j], reach[length] = i, j
			length++
		}
		for length > 0 {
			top, length = top-1, length-1
			reach[top] = reach[length]
		}
	}
	return reach[top:]
}

// eliminate appends row i to L, and returns what it takes from the diagonal.
func (f *upLooking) eliminate(i int32, columns []int32) (taken float64) {
	work, rows := f.work, f.rows
	values, start, filled, d := f.values[:len(rows)], f.start[:len(work)], f.filled[:len(work)], f.d[:len(work)]
	for _, j := range columns {
		y, k := work[j], start[j]
		l := y / d[j]
		for end := k + int(filled[j]); k < end; k++ {
			work[rows[k]] -= y * values[k]
		}
		rows[k], values[k], work[j] = i, l, 0
		filled[j]++
		taken += l * y
	}
	return taken
}

func (f *upLooking) column(j int) (rows []int32, values []float64) {
	return f.rows[f.start[j]:f.start[j+1]], f.values[f.start[j]:]
}

func (f *upLooking) Solve(x, b []float64, _ bool) {
	work, rows := f.work, f.rows
	values, start, order, d := f.values[:len(rows)], f.start[:len(work)+1], f.order[:len(work)], f.d[:len(work)]
	for j, v := range order {
		work[j] = b[v]
	}
	// The columns are short, and one cursor runs through them all.
	k := 0
	for j, end := range start[1:] {
		known := work[j]
		for ; k < end; k++ {
			work[rows[k]] -= known * values[k]
		}
		work[j] = known / d[j]
	}
	for j := len(work) - 1; j >= 0; j-- {
		sum := work[j]
		for first := start[j]; k > first; {
			k--
			sum -= values[k] * work[rows[k]]
		}
		work[j], x[order[j]] = sum, sum
	}
}

func (f *upLooking) SolveBlock(ctx context.Context, x blas.Matrix) {
	row := func(j int32) []float64 { return x.Data[int(f.order[j])*x.Down:][:x.Cols] }
	for j, pivot := range f.d {
		if j%64 == 0 && ctx.Err() != nil {
			return
		}
		rows, values := f.column(j)
		known := row(int32(j))
		for k, i := range rows {
			subtractMultiple(row(i), known, values[k])
		}
		for c := range known {
			known[c] /= pivot
		}
	}
	for j := len(f.d) - 1; j >= 0 && (j%64 != 0 || ctx.Err() == nil); j-- {
		rows, values := f.column(j)
		unknown := row(int32(j))
		for k, i := range rows {
			subtractMultiple(unknown, row(i), values[k])
		}
	}
}
