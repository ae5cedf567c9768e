package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

// maxSmallSide is the most rows or columns of a small matrix, which the first-level cache then holds.
const maxSmallSide = 64

// smallMatrix is a dense matrix whose products take less time than borrowing an engine. They work on the caller's stack.
type smallMatrix[T simd.Float] struct {
	*matrix[T]
	lines[T]
	simd    *simd.Routines[T]
	offsets []int // of the lines
}

func newSmallMatrix[T simd.Float](m *matrix[T], a lines[T]) *smallMatrix[T] {
	s := &smallMatrix[T]{m, a, m.backend.simd, make([]int, a.count)}
	for i := range s.offsets {
		s.offsets[i] = i * a.stride
	}
	return s
}

func (s *smallMatrix[T]) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	check.Mul(s.rows, s.cols, dst, x, add)
	s.product(s.columnMajor, dst, alpha, x, add)
}

func (s *smallMatrix[T]) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	check.Mul(s.cols, s.rows, dst, x, add)
	s.product(!s.columnMajor, dst, alpha, x, add)
}

func (s *smallMatrix[T]) product(combines bool, dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	if alpha == 0 {
		s.backend.Combine(dst, kernel.Sum{add})
		return
	}
	var addend []T
	if add.Active() {
		addend = entries[T](add.Vector)
	}
	var room [maxSmallSide]T
	scratch, from := onStack(&room)[:s.count], entries[T](x)
	if !combines {
		s.simd.Dots(scratch, s.data, s.stride, from)
		s.axpby(entries[T](dst), T(alpha), scratch, addend, T(add.Coef))
		return
	}
	if alpha != 1 {
		s.axpby(scratch, T(alpha), from, nil, 0)
		from = scratch
	}
	s.simd.Taps(entries[T](dst), s.data, s.offsets, from, addend, T(add.Coef))
}

func (s *smallMatrix[T]) axpby(dst []T, alpha T, x, add []T, beta T) {
	coef := [1]T{alpha}
	s.simd.Taps(dst, x, s.offsets[:1], onStack(&coef)[:], add, beta)
}

func (s *smallMatrix[T]) Gradient(dst, residual, x, b kernel.Vector) {
	check.Gradient(s.rows, s.cols, dst, residual, x, b)
	var room [maxSmallSide]T
	r := entries[T](residual)
	if r == nil {
		r = onStack(&room)[:s.rows]
	}
	if s.columnMajor {
		s.simd.Taps(r, s.data, s.offsets, entries[T](x), entries[T](b), -1)
		s.simd.Dots(entries[T](dst), s.data, s.stride, r)
		return
	}
	s.simd.Dots(r, s.data, s.stride, entries[T](x))
	for i, target := range entries[T](b) {
		r[i] -= target
	}
	s.simd.Taps(entries[T](dst), s.data, s.offsets, r, nil, 0)
}
