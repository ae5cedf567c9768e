package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// lines is a dense matrix as it lies in memory: rows, or columns if it is column-major. It has two products: inner
// products with the lines, and a combination of the lines.
type lines[T simd.Float] struct {
	data                  []T
	count, length, stride int
	columnMajor           bool
}

// maxLineBytes is the longest line of which a panel stays in the last-level cache.
const maxLineBytes = 2 << 20

func (b *backend[T]) dense(s kernel.Dense) (factory[T], error) {
	a := lines[T]{count: s.Rows, length: s.Cols, stride: s.Stride, columnMajor: s.ColumnMajor}
	if s.ColumnMajor {
		a.count, a.length = s.Cols, s.Rows
	}
	if err := b.adopt(&a, s.Data); err != nil {
		return nil, err
	}
	work, size := a.count*a.length, simd.SizeOf[T]()
	// Each block of whole lines has a partial result as long as a line, which should be small beside the block.
	groups := blockCount(work, max(a.count/64, min(a.count/16, 8)))
	if groups > 2 && work < 2*groups*minWork {
		groups /= 2 // passing a partial result between cores takes a good part of the time of such a block
	}
	strips := blockCount(work, a.length*size/minStripBytes)
	// The gradient takes one sweep where the blocks hold whole rows.
	byStrips := a.count < 32 && strips > 1
	if s.ColumnMajor {
		byStrips = strips > 1 && a.count <= min(a.length, 2048)
	}
	return func(scratch *allocator[T]) (e engine[T]) {
		if byStrips || a.length*size > maxLineBytes {
			e = newStripped(b, scratch, a, strips)
		} else {
			e = newGrouped(b, scratch, a, groups)
		}
		if s.ColumnMajor || a.count < minPickedRows || a.length < minPickedColumns {
			return e
		}
		if whole, ok := e.(*grouped[T]); ok && a.packable() {
			return newPacker(scratch, whole)
		}
		return newPicker(b, scratch, a, e)
	}, nil
}

// adopt gives a its entries: values itself at float64, otherwise a rounded copy with aligned lines.
func (b *backend[T]) adopt(a *lines[T], values []float64) (err error) {
	if same, ok := any(values).([]T); ok {
		a.data = same
		return nil
	}
	from := a.stride
	a.stride = a.length
	if a.length > 128 {
		a.stride = padded(a.length)
	}
	if a.data, err = memory.New[T](a.count * a.stride); err != nil {
		return err
	}
	blocks := blockCount(a.count*a.length, a.count)
	b.pool.Run(blocks, func(block, _ int) {
		for i, end := share(a.count, block, blocks, 1); i < end; i++ {
			convert(a.data[i*a.stride:], values[i*from:][:a.length])
		}
	})
	return nil
}

// denseEngine is what the two ways to divide a dense matrix have in common.
type denseEngine[T simd.Float] struct {
	operands[T]
	lines[T]
	pool                *pool.Pool
	blocks              int
	byStrips            bool // a block has a part of every line, and not whole lines
	workspaces          []workspace[T]
	partials            *partials[T]
	dots, combine, both pool.Task
	direction           pool.Direction
	scratch             []T // the residual, where the gradient takes two sweeps
}

func (e *denseEngine[T]) sweep(task pool.Task) { e.pool.Alternate(&e.direction, e.blocks, task) }

func (e *denseEngine[T]) Mul()      { e.product(e.columnMajor) }
func (e *denseEngine[T]) MulTrans() { e.product(!e.columnMajor) }

func (e *denseEngine[T]) product(combines bool) {
	if combines {
		e.sweep(e.combine)
	} else {
		e.sweep(e.dots)
	}
	if combines != e.byStrips { // the sums run across the blocks
		e.partials.sum(e.dst, e.alpha, e.add, e.beta)
	}
}

// oneSweep holds where the blocks have whole rows.
func (e *denseEngine[T]) oneSweep() bool { return e.columnMajor == e.byStrips }

func (e *denseEngine[T]) Gradient() {
	if !e.oneSweep() {
		twoSweeps(e, e.operands, e.scratch)
		return
	}
	e.sweep(e.both)
	e.partials.sum(e.dst, 1, nil, 0)
}

// denseCall bounds the entries of one call into assembly, like maxCall. Each call starts new streams from memory.
const denseCall = 1 << 18

// addLines adds to y the lines from lo to hi−1, from their entry at on, times their coefficients. It needs y padded.
func (a *lines[T]) addLines(ws *workspace[T], y, coefs []T, lo, hi, at, ahead int) {
	if gap := (hi - lo) / 4; mostlyNonzero(coefs[lo:hi]) {
		for k, step := 0, max(denseCall/4/len(y), 1); k < gap; k += step {
			ws.simd.AddRows(y, a.data[(lo+k)*a.stride+at:], min(step, gap-k), a.stride, gap, ahead, coefs[lo+k:])
		}
		lo += 4 * gap
	}
	if lo < hi {
		ws.addLines(y, a.data[lo*a.stride+at:], a.stride, 1, coefs[lo:hi], y, 1)
	}
}

// mostlyNonzero judges by a sample.
func mostlyNonzero[T simd.Float](x []T) bool {
	balance := 0
	for i := 0; i < len(x); i += len(x)/16 | 1 {
		balance++
		if x[i] == 0 {
			balance -= 4
		}
	}
	return balance > 0
}
