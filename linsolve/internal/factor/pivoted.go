package factor

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/resolvent/resolvent/linsolve/internal/order"
	"github.com/resolvent/resolvent/linsolve/internal/stored"
)

// ErrSingular says that elimination with partial pivoting found no pivot.
var ErrSingular = errors.New("the matrix is singular: a row or a column is a combination of the others")

// Pivoted is Gilbert and Peierls's LU factorisation with partial pivoting, of the transpose of a stored matrix. It
// finds the shape of the factors as it goes, so it is stable where a Plan is not, but has no dense blocks and grows.
type Pivoted struct {
	// Step k eliminates column order[k] with row pivots[k], and step is the inverse of pivots.
	order, pivots, step []int32
	// The columns of both leave out the pivot, and number their rows as the matrix does.
	l, u    growing
	d, work []float64

	// A search follows only the first searched[k] entries of column k of L. The others are reached through them.
	searched, visited, stack, cursor, reach []int32
}

// growing is a sparse matrix that gains a column at a time.
type growing struct {
	start  []int
	rows   []int32
	values []float64
}

func (g *growing) column(k int32) (rows []int32, values []float64) {
	return g.rows[g.start[k]:g.start[k+1]], g.values[g.start[k]:]
}

// open starts column k, with room for that many entries.
func (g *growing) open(k int32, entries int) error {
	used := g.start[k]
	g.start[k+1] = used
	if used+entries <= len(g.rows) {
		return nil
	}
	var heap allocator
	rows, values := take[int32](&heap, 2*used+entries), take[float64](&heap, 2*used+entries)
	if heap.err == nil {
		copy(rows, g.rows[:used])
		copy(values, g.values[:used])
		g.rows, g.values = rows, values
	}
	return heap.err
}

func (g *growing) add(k, row int32, value float64) {
	g.rows[g.start[k+1]], g.values[g.start[k+1]] = row, value
	g.start[k+1]++
}

// NewPivoted orders the stored rows of A for the Cholesky factor of AAᵀ, which bounds the fill under any pivots.
func NewPivoted(ctx context.Context, a *stored.Pattern, threads int) (*Pivoted, error) {
	graph, err := a.RowGraph(ctx)
	if err != nil {
		return nil, err
	}
	tree, err := order.Best(ctx, graph, threads)
	if err != nil {
		return nil, err
	}
	n := a.Dim()
	var heap allocator
	indices := func() []int32 { return take[int32](&heap, n) }
	f := &Pivoted{
		order: tree.Order, pivots: indices(), step: indices(), d: take[float64](&heap, n), work: take[float64](&heap, n),
		l: growing{start: take[int](&heap, n+1)}, u: growing{start: take[int](&heap, n+1)},
		searched: indices(), visited: indices(), stack: indices(), cursor: indices(), reach: indices(),
	}
	return f, heap.err
}

// Factorise returns ErrSingular, the context's error, or that memory is short.
func (f *Pivoted) Factorise(ctx context.Context, a stored.Matrix) error {
	for i := range f.step {
		f.step[i], f.visited[i], f.work[i] = none, none, 0
	}
	for k := range int32(len(f.order)) {
		rows, first := a.Row(int(f.order[k]))
		for p, i := range rows {
			f.work[i] = a.Values[first+p]
		}
		reach := f.search(k, rows)
		if err := errors.Join(ctx.Err(), f.l.open(k, len(reach)), f.u.open(k, len(reach))); err != nil {
			return err
		}
		if !f.eliminate(k, reach) {
			return ErrSingular
		}
		f.prune(k)
	}
	return nil
}

// search returns the rows of column k of the factors, each before those that it updates.
func (f *Pivoted) search(k int32, roots []int32) []int32 {
	top := len(f.reach)
	for _, root := range roots {
		if f.visited[root] == k {
			continue
		}
		f.visited[root], f.stack[0], f.cursor[0] = k, root, 0
		for depth := 0; depth >= 0; {
			i, next := f.stack[depth], f.cursor[depth]
			var rows []int32
			if step := f.step[i]; step != none {
				rows = f.l.rows[f.l.start[step]:][:f.searched[step]]
			}
			for int(next) < len(rows) && f.visited[rows[next]] == k {
				next++
			}
			if int(next) == len(rows) {
				top, depth = top-1, depth-1
				f.reach[top] = i
				continue
			}
			f.cursor[depth] = next + 1
			depth++
			f.visited[rows[next]], f.stack[depth], f.cursor[depth] = k, rows[next], 0
		}
	}
	return f.reach[top:]
}

// eliminate moves column k from the work vector to the factors, and reports whether it has a pivot.
func (f *Pivoted) eliminate(k int32, reach []int32) bool {
	work, pivot, largest := f.work, int32(none), 0.0
	for _, i := range reach {
		if step := f.step[i]; step != none {
			rows, values := f.l.column(step)
			subtractScattered(work, rows, values, work[i])
			f.u.add(k, i, work[i])
		} else if math.Abs(work[i]) > largest {
			pivot, largest = i, math.Abs(work[i])
		}
	}
	if pivot == none {
		return false
	}
	f.pivots[k], f.step[pivot], f.d[k] = pivot, k, work[pivot]
	for _, i := range reach {
		if f.step[i] == none {
			f.l.add(k, i, work[i]/f.d[k])
		}
		work[i] = 0
	}
	f.searched[k] = int32(f.l.start[k+1] - f.l.start[k])
	return true
}

// prune is Eisenstat and Liu's. If an earlier column updates column k and has its pivot row, column k has all of that
// column's rows that are not yet pivots.
func (f *Pivoted) prune(k int32) {
	updating, _ := f.u.column(k)
	for _, i := range updating {
		step := f.step[i]
		rows, values := f.l.column(step)
		if int(f.searched[step]) < len(rows) || !slices.Contains(rows, f.pivots[k]) {
			continue
		}
		kept := int32(0)
		for p, row := range rows {
			if f.step[row] != none {
				rows[p], rows[kept], values[p], values[kept] = rows[kept], row, values[kept], values[p]
				kept++
			}
		}
		f.searched[step] = kept
	}
}

// Solve sets x = A⁻¹b or A⁻ᵀb for the stored matrix. The two may be the same slice.
func (f *Pivoted) Solve(x, b []float64, transposed bool) {
	work, n := f.work, int32(len(f.work))
	if !transposed {
		for k := range n {
			rows, values := f.u.column(k)
			work[f.pivots[k]] = (b[f.order[k]] - dotGathered(work, rows, values)) / f.d[k]
		}
		for k := n - 1; k >= 0; k-- {
			rows, values := f.l.column(k)
			work[f.pivots[k]] -= dotGathered(work, rows, values)
		}
		copy(x, work)
		return
	}
	copy(work, b)
	for k := range n {
		rows, values := f.l.column(k)
		subtractScattered(work, rows, values, work[f.pivots[k]])
	}
	for k := n - 1; k >= 0; k-- {
		rows, values := f.u.column(k)
		x[f.order[k]] = work[f.pivots[k]] / f.d[k]
		subtractScattered(work, rows, values, x[f.order[k]])
	}
}
