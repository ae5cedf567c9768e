package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// cachedPiece is a length of which a few vectors fit the first-level cache together.
const cachedPiece = 1024

func (b *backend[T]) diagonal(s kernel.Diagonal) (factory[T], error) {
	d, err := borrow[T](s.Entries)
	return func(*allocator[T]) engine[T] {
		e := &diagonal[T]{backend: b, d: d, length: blockLength(len(d))}
		e.mulTask, e.gradientTask = e.mulBlock, e.gradientBlock
		return e
	}, err
}

type diagonal[T simd.Float] struct {
	operands[T]
	backend               *backend[T]
	d                     []T
	length                int
	mulTask, gradientTask pool.Task
}

func (e *diagonal[T]) Mul()      { e.backend.pool.Run(ceilDiv(len(e.d), e.length), e.mulTask) }
func (e *diagonal[T]) MulTrans() { e.Mul() }
func (e *diagonal[T]) Gradient() { e.backend.pool.Run(ceilDiv(len(e.d), e.length), e.gradientTask) }

func (e *diagonal[T]) mulBlock(block, _ int) {
	for lo, end := block*e.length, min((block+1)*e.length, len(e.d)); lo < end; lo += maxCall {
		hi := min(lo+maxCall, end)
		e.backend.simd.Multiply(e.dst[lo:hi], e.d[lo:], e.x[lo:], window(e.add, lo, hi), e.alpha, e.beta)
	}
}

func (e *diagonal[T]) gradientBlock(block, _ int) {
	residual := e.residual
	if residual == nil {
		residual = e.dst
	}
	for lo, end := block*e.length, min((block+1)*e.length, len(e.d)); lo < end; lo += cachedPiece {
		hi := min(lo+cachedPiece, end)
		e.backend.simd.Multiply(residual[lo:hi], e.d[lo:], e.x[lo:], window(e.add, lo, hi), 1, -1)
		e.backend.simd.Multiply(e.dst[lo:hi], e.d[lo:], residual[lo:], nil, 1, 0)
	}
}
