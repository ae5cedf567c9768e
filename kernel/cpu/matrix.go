package cpu

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

// operands are those of dst = alpha·Ax + beta·add. For a gradient, add is b and beta is −1.
type operands[T simd.Float] struct {
	dst, x, add, residual []T
	alpha, beta           T
	link                  link[T]
	grace                 *grace.Period
}

// engine computes the products of one matrix for one goroutine at a time. It holds the operands and the scratch
// memory, and shares the entries with the matrix's other engines.
type engine[T simd.Float] interface {
	Load(operands[T])
	Mul()
	MulTrans()
	Gradient()
}

// Load lets an engine embed its operands.
func (o *operands[T]) Load(values operands[T]) { *o = values }

// factory makes the engines of a matrix.
type factory[T simd.Float] func(*allocator[T]) engine[T]

func (b *backend[T]) factory(s kernel.Structure) (factory[T], error) {
	switch s := s.(type) {
	case kernel.Dense:
		return b.dense(s)
	case kernel.CSR:
		return b.sparse(s)
	case kernel.Diagonal:
		return b.diagonal(s)
	case kernel.Convolution:
		return b.convolution(s)
	case kernel.Marginals:
		return b.marginals(s), nil
	case kernel.ImageGradient:
		return b.differences(s), nil
	case kernel.RunningSum:
		return b.runningSum(s), nil
	}
	return nil, fmt.Errorf("no matrix of type %T", s)
}

func (b *backend[T]) NewMatrix(s kernel.Structure) (kernel.Matrix, error) {
	if b.err != nil {
		return nil, b.err
	}
	if s != nil {
		if err := s.Validate(); err != nil {
			return nil, err
		}
	}
	newEngine, err := b.factory(s)
	if err != nil {
		return nil, fmt.Errorf("cpu: %w", err)
	}
	var scratch allocator[T]
	first := newEngine(&scratch)
	if scratch.err != nil {
		return nil, fmt.Errorf("cpu: scratch space of a matrix: %w", scratch.err)
	}
	m := &matrix[T]{backend: b, engines: newFreeList(first, func() engine[T] {
		var scratch allocator[T]
		if e := newEngine(&scratch); scratch.err == nil {
			return e
		}
		return nil
	})}
	m.rows, m.cols = s.Dims()
	if dense, ok := first.(*grouped[T]); ok && max(m.rows, m.cols) <= maxSmallSide {
		return newSmallMatrix(m, dense.lines), nil
	}
	switch s.(type) {
	case kernel.ImageGradient:
		return variationMatrix[T]{m}, nil
	case kernel.Marginals:
		return planMatrix[T]{m}, nil
	}
	return m, nil
}

// matrix checks operands and hands them to a free engine.
type matrix[T simd.Float] struct {
	backend    *backend[T]
	rows, cols int
	engines    *freeList[engine[T]]
	grace      *grace.Period
}

func (m *matrix[T]) Dims() (rows, cols int) { return m.rows, m.cols }

func (m *matrix[T]) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	check.Mul(m.rows, m.cols, dst, x, add)
	m.product(false, dst, alpha, x, add)
}

func (m *matrix[T]) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	check.Mul(m.cols, m.rows, dst, x, add)
	m.product(true, dst, alpha, x, add)
}

func (m *matrix[T]) product(transposed bool, dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	if alpha == 0 {
		m.backend.Combine(dst, kernel.Sum{add})
		return
	}
	o := operands[T]{dst: entries[T](dst), x: entries[T](x), alpha: T(alpha)}
	if add.Active() {
		o.add, o.beta = entries[T](add.Vector), T(add.Coef)
	}
	e := m.take(o)
	if transposed {
		e.MulTrans()
	} else {
		e.Mul()
	}
	m.release(e)
}

func (m *matrix[T]) Gradient(dst, residual, x, b kernel.Vector) {
	check.Gradient(m.rows, m.cols, dst, residual, x, b)
	e := m.take(operands[T]{
		dst: entries[T](dst), x: entries[T](x), add: entries[T](b), residual: entries[T](residual), alpha: 1, beta: -1,
	})
	e.Gradient()
	m.release(e)
	if m.grace.Over() {
		entries[T](dst)[0] = T(math.NaN())
	}
}

// AbandonAfter lets the products of a convolution, which can take seconds, stop once the period is over. Their results
// are void from then on, and a gradient has a NaN to say so.
func (m *matrix[T]) AbandonAfter(period *grace.Period) { m.grace = period }

func (m *matrix[T]) take(o operands[T]) engine[T] {
	e := m.engines.take()
	o.grace = m.grace
	e.Load(o)
	return e
}

func (m *matrix[T]) release(e engine[T]) {
	e.Load(operands[T]{})
	m.engines.put(e)
}

// twoSweeps is the gradient by one product each way. The residual goes to scratch unless the caller wants it.
func twoSweeps[T simd.Float](e engine[T], o operands[T], scratch []T) {
	if o.residual != nil {
		scratch = o.residual
	}
	e.Load(operands[T]{dst: scratch, x: o.x, add: o.add, alpha: 1, beta: -1, grace: o.grace})
	e.Mul()
	e.Load(operands[T]{dst: o.dst, x: scratch, alpha: 1, grace: o.grace})
	e.MulTrans()
}

// minWork is the number of matrix entries that repay a hand-over to another thread.
const minWork = 1 << 14

// blockCount returns how many blocks to make of the given work, within limit. A power of two divides evenly among
// the usual numbers of threads.
func blockCount(work, limit int) int {
	return 1 << (bits.Len(uint(max(min(work/minWork, limit, 64), 1))) - 1)
}

// share returns the part of 0 to n that falls to one of several blocks, cut at multiples of grain.
func share(n, block, blocks, grain int) (lo, hi int) {
	units := ceilDiv(n, grain)
	return min(n, block*units/blocks*grain), min(n, (block+1)*units/blocks*grain)
}
