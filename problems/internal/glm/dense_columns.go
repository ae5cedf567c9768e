package glm

import "github.com/resolvent/resolvent/internal/cpu/simd"

// denseColumns refers to contiguous columns wherever they lie. Arithmetic is in float64 at either precision.
type denseColumns[T simd.Float] struct {
	machine
	routines *simd.Routines[T]
	rows     int
	lines    [][]T
	own      []T // the memory of the lines, if they are reweighed
	partials []float64
	one      [1]float64
}

// reuseDense returns no columns, in the memory of old if that is of the same kind.
func reuseDense[T simd.Float](old columns, h machine, rows int) *denseColumns[T] {
	if p, ok := old.(*denseColumns[T]); ok {
		p.lines, p.rows = p.lines[:0], rows
		return p
	}
	routines, ok := any(&h.Float64).(*simd.Routines[T])
	if !ok {
		routines = any(&h.Float32).(*simd.Routines[T])
	}
	return &denseColumns[T]{machine: h, routines: routines, rows: rows}
}

func (p *denseColumns[T]) work() int { return len(p.lines) * (p.rows + columnCost) }

func (p *denseColumns[T]) dot(k int, u []float64) float64 {
	p.routines.Picks(p.one[:], p.lines[k:k+1], u[:p.rows])
	return p.one[0]
}

func (p *denseColumns[T]) add(u []float64, k int, coef float64) {
	p.one[0] = coef
	p.routines.AddPicks(u[:p.rows], p.lines[k:k+1], p.one[:])
}

// entries is for columns in float64: nothing that needs it works on a sketch.
func (p *denseColumns[T]) entries(k int) ([]int32, []float64) {
	return nil, (*any(&p.lines[k]).(*[]float64))[:p.rows]
}

func (p *denseColumns[T]) dots(out, u []float64) {
	p.split(len(p.lines), p.work(), func(lo, hi int) { p.routines.Picks(out[lo:hi], p.lines[lo:hi], u[:p.rows]) })
}

// combine divides the columns as dots does, so that each thread finds its own in its cache.
func (p *denseColumns[T]) combine(u, coefs []float64) {
	blocks := blocksFor(p.work(), min(max(len(p.lines)/32, 2), 16))
	p.partials = p.sumParts(u, p.partials, len(p.lines), blocks, func(y []float64, lo, hi int) {
		for step := max(1<<20/p.rows&^3, 4); lo < hi && !p.curfew.passed.Load(); lo += step {
			p.routines.AddPicks(y[:p.rows], p.lines[lo:hi], coefs[lo:min(lo+step, hi)])
		}
	})
}

// sumParts sets u to the sum of what each of the blocks of 0 to n adds to zeros. It returns its scratch memory.
func (h machine) sumParts(u, scratch []float64, n, blocks int, add func(y []float64, lo, hi int)) []float64 {
	stride := simd.Padded(len(u))
	scratch = resize(scratch, (blocks-1)*stride)
	h.divide(n, blocks, func(block, lo, hi int) {
		y := u
		if block > 0 {
			y = scratch[(block-1)*stride:][:len(u)]
		}
		clear(y)
		add(y, lo, hi)
	})
	for block := range blocks - 1 {
		h.blend(u, 1, scratch[block*stride:], 1)
	}
	return scratch
}

// cross holds a stretch of the new columns in cache while the others stream past it.
func (p *denseColumns[T]) cross(out [][]float64, first int) {
	count := first + len(out)
	height := cacheEntries / len(out) &^ 7
	p.split(count, count*len(out)*p.rows/4, func(lo, hi int) {
		fresh, sums, stretch := make([][]T, len(out)), make([]float64, len(out)), make([]float64, min(height, p.rows))
		for top := 0; top < p.rows; top += height {
			for i := range fresh {
				fresh[i] = p.lines[first+i][top:]
			}
			for k := lo; k < hi; k++ {
				skip := max(k-first, 0)
				p.routines.Picks(sums[skip:], fresh[skip:], widen(stretch, p.lines[k][top:min(top+height, p.rows)]))
				for i := skip; i < len(out); i++ {
					if top > 0 {
						sums[i] += out[i][k]
					}
					out[i][k] = sums[i]
				}
			}
		}
	})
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

func (p *denseColumns[T]) pick(among []int, old columns) columns {
	q := reuseDense[T](old, p.machine, p.rows)
	for _, k := range among {
		q.lines = append(q.lines, p.lines[k])
	}
	return q
}

func (p *denseColumns[T]) reweigh(root, shifts, squares []float64, old columns) columns {
	q, stride := reuseDense[float64](old, p.machine, p.rows), simd.Padded(p.rows)
	q.own = resize(q.own, len(p.lines)*stride)
	for k := range p.lines {
		q.lines = append(q.lines, q.own[k*stride:][:p.rows])
	}
	p.split(len(p.lines), 3*p.work(), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			line := q.lines[k]
			entries := widen(line, p.lines[k][:p.rows])
			if shift := shifts[k]; shift != 0 {
				for i, v := range entries {
					line[i] = v - shift
				}
				entries = line
			}
			p.Float64.Multiply(line, root[:p.rows], entries, nil, 1, 0)
			squares[k] = p.machine.dot(line, line)
		}
	})
	return q
}
