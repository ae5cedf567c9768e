package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

const (
	// In a smaller matrix, looking for the zeros of x costs about as much as it can save.
	minPickedRows, minPickedColumns = 32, 256
	// One entry picked from a row costs as much as this many read in order. A gradient reads them all anyway.
	productPickCost, gradientPickCost = 32, 96
)

// support is the entries of a vector that are not zero.
type support[T simd.Float] struct {
	columns []int
	values  []T
}

func newSupport[T simd.Float](scratch *allocator[T], most int) support[T] {
	return support[T]{make([]int, most), scratch.array(most)}
}

// find lists the support of x, unless it has more than most entries.
func (s *support[T]) find(x []T, most int) bool {
	columns, values, found := s.columns[:most], s.values[:most], 0
	for j, value := range x {
		if value != 0 {
			if found == most {
				return false
			}
			columns[found], values[found] = j, value
			found++
		}
	}
	s.columns, s.values = columns[:found], values[:found]
	return true
}

// picker wraps the engine of a row-major matrix. When x is almost all zeros, as the output of a resolvent often is,
// it forms Ax from the columns that matter alone.
type picker[T simd.Float] struct {
	operands[T]
	lines[T]
	support[T]
	whole   engine[T]
	pool    *pool.Pool
	task    pool.Task
	blocks  int
	scratch []T
}

func newPicker[T simd.Float](b *backend[T], scratch *allocator[T], a lines[T], whole engine[T]) *picker[T] {
	e := &picker[T]{
		lines: a, whole: whole, pool: b.pool,
		support: newSupport(scratch, a.length/productPickCost), scratch: scratch.array(a.count),
	}
	e.task = e.block
	return e
}

func (e *picker[T]) Load(o operands[T]) {
	e.operands = o
	e.whole.Load(o)
}

func (e *picker[T]) MulTrans() { e.whole.MulTrans() }

func (e *picker[T]) Mul() {
	if e.sparse(e.length / productPickCost) {
		e.pool.Run(e.blocks, e.task)
	} else {
		e.whole.Mul()
	}
}

func (e *picker[T]) Gradient() {
	if e.sparse(e.length / gradientPickCost) {
		twoSweeps(e, e.operands, e.scratch)
	} else {
		e.whole.Gradient()
	}
}

// sparse reports whether at most that many entries of x are not zero, and then prepares the product.
func (e *picker[T]) sparse(most int) bool {
	if !e.find(e.x, most) {
		return false
	}
	e.blocks = blockCount(e.count*(len(e.columns)+1)*productPickCost/4, e.count/8)
	return true
}

func (e *picker[T]) block(block, _ int) {
	values := e.values[:len(e.columns)]
	for i, end := share(e.count, block, e.blocks, 8); i < end; i += 2 {
		next := min(i+1, end-1)
		upper, lower := e.data[i*e.stride:][:e.length], e.data[next*e.stride:][:e.length]
		var first, second T
		for k, j := range e.columns {
			first += upper[j] * values[k]
			second += lower[j] * values[k]
		}
		first, second = e.alpha*first, e.alpha*second
		if e.add != nil {
			first, second = first+e.beta*e.add[i], second+e.beta*e.add[next]
		}
		e.dst[i], e.dst[next] = first, second
	}
}
