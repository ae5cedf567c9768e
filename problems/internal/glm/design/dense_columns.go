package design

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// denseColumns refers to contiguous columns wherever they lie. Arithmetic is in float64 at either precision.
type denseColumns[T simd.Float] struct {
	*Machine
	routines *simd.Routines[T]
	rows     int
	lines    [][]T
	own      []T // the memory of the lines, if they are reweighed
	one      [1]float64

	operands
	sums    partialSums
	weighed *denseColumns[float64]
	first   int
	crossed [][]float64
	fresh   [][]T     // for each worker, the stretch of the new columns that it is crossing
	scratch []float64 // for each worker, the sums and a widened stretch
}

// denseLoops are the bodies of the loops. A function literal would capture the type parameter, and so be allocated.
type denseLoops interface {
	dotsOn(Range)
	combineOn(Range)
	crossOn(Range)
	reweighOn(Range)
}

// reuseDense returns no columns, in the memory of old if that is of the same kind.
func reuseDense[T simd.Float](old Columns, h *Machine, rows int) *denseColumns[T] {
	if p, ok := old.(*denseColumns[T]); ok {
		p.lines, p.rows = p.lines[:0], rows
		return p
	}
	routines, ok := any(&h.Float64).(*simd.Routines[T])
	if !ok {
		routines = any(&h.Float32).(*simd.Routines[T])
	}
	return &denseColumns[T]{Machine: h, routines: routines, rows: rows}
}

func (p *denseColumns[T]) Work() int { return len(p.lines) * (p.rows + ColumnCost) }

func (p *denseColumns[T]) Dot(k int, u []float64) float64 {
	p.routines.Picks(p.one[:], p.lines[k:k+1], u[:p.rows])
	return p.one[0]
}

func (p *denseColumns[T]) Add(u []float64, k int, coef float64) {
	p.one[0] = coef
	p.routines.AddPicks(u[:p.rows], p.lines[k:k+1], p.one[:])
}

// Entries is for columns in float64: nothing that needs it works on a sketch.
func (p *denseColumns[T]) Entries(k int) ([]int32, []float64) {
	return nil, (*any(&p.lines[k]).(*[]float64))[:p.rows]
}

func (p *denseColumns[T]) Dots(out, u []float64) {
	p.out, p.in = out, u[:p.rows]
	Split[denseLoops](p.Machine, p, len(p.lines), p.Work(), denseLoops.dotsOn)
}

func (p *denseColumns[T]) dotsOn(r Range) {
	p.routines.Picks(p.out[r.Lo:r.Hi], p.lines[r.Lo:r.Hi], p.in)
}

// Combine divides the columns as Dots does, so that each thread finds its own in its cache.
func (p *denseColumns[T]) Combine(u, coefs []float64) {
	blocks := BlocksFor(p.Work(), min(max(len(p.lines)/32, 2), 16))
	p.in = coefs
	p.sums.begin(u, blocks)
	Divide[denseLoops](p.Machine, p, len(p.lines), blocks, denseLoops.combineOn)
	p.sums.finish(p.Machine)
}

func (p *denseColumns[T]) combineOn(r Range) {
	y := p.sums.of(r.Block)[:p.rows]
	for lo, step := r.Lo, max(1<<20/p.rows&^3, 4); lo < r.Hi && !p.grace.Over(); lo += step {
		p.routines.AddPicks(y, p.lines[lo:r.Hi], p.in[lo:min(lo+step, r.Hi)])
	}
}

// Cross holds a stretch of the new columns in cache while the others stream past it.
func (p *denseColumns[T]) Cross(out [][]float64, first int) {
	count, workers := first+len(out), p.Pool.Threads()
	p.crossed, p.first, p.fresh = out, first, slices.Grow(p.fresh[:0], workers*len(out))
	p.scratch = Resize(p.scratch, workers*simd.Padded(len(out)+min(cacheEntries/len(out), p.rows)))
	Split[denseLoops](p.Machine, p, count, count*len(out)*p.rows/4, denseLoops.crossOn)
}

func (p *denseColumns[T]) crossOn(r Range) {
	out, first, n := p.crossed, p.first, len(p.crossed)
	height, scratch := cacheEntries/n&^7, p.scratch[r.worker*len(p.scratch)/p.Pool.Threads():]
	fresh, sums, stretch := p.fresh[r.worker*n:(r.worker+1)*n], scratch[:n], scratch[n:]
	for top := 0; top < p.rows; top += height {
		for i := range fresh {
			fresh[i] = p.lines[first+i][top:]
		}
		for k := r.Lo; k < r.Hi; k++ {
			skip := max(k-first, 0)
			p.routines.Picks(sums[skip:], fresh[skip:], widen(stretch, p.lines[k][top:min(top+height, p.rows)]))
			for i := skip; i < n; i++ {
				if top > 0 {
					sums[i] += out[i][k]
				}
				out[i][k] = sums[i]
			}
		}
	}
}

// widen returns x in float64, in buffer if it has to be converted.
func widen[T simd.Float](buffer []float64, x []T) []float64 {
	if same, ok := any(&x).(*[]float64); ok {
		return *same
	}
	for i, v := range x {
		buffer[i] = float64(v)
	}
	return buffer[:len(x)]
}

func (p *denseColumns[T]) Pick(among []int, old Columns) Columns {
	q := reuseDense[T](old, p.Machine, p.rows)
	for _, k := range among {
		q.lines = append(q.lines, p.lines[k])
	}
	return q
}

func (p *denseColumns[T]) Reweigh(root, shifts, squares []float64, old Columns) Columns {
	q, stride := reuseDense[float64](old, p.Machine, p.rows), simd.Padded(p.rows)
	q.own = Resize(q.own, len(p.lines)*stride)
	for k := range p.lines {
		q.lines = append(q.lines, q.own[k*stride:][:p.rows])
	}
	p.weighed, p.out, p.in, p.shifts = q, squares, root[:p.rows], shifts
	Split[denseLoops](p.Machine, p, len(p.lines), 3*p.Work(), denseLoops.reweighOn)
	return q
}

func (p *denseColumns[T]) reweighOn(r Range) {
	for k := r.Lo; k < r.Hi; k++ {
		line := p.weighed.lines[k]
		entries := widen(line, p.lines[k][:p.rows])
		if shift := p.shifts[k]; shift != 0 {
			for i, v := range entries {
				line[i] = v - shift
			}
			entries = line
		}
		p.Float64.Multiply(line, p.in, entries, nil, 1, 0)
		p.out[k] = p.Machine.Dot(line, line)
	}
}
