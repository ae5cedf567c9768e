package linop

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/resolvent/resolvent/kernel"
)

// VStack returns the operator with the blocks above one another: x goes to (A₀x, A₁x, …).
func VStack(blocks ...*Operator) (*Operator, error) { return newStack(blocks, true, false) }

// HStack returns the operator with the blocks side by side: (x₀, x₁, …) goes to A₀x₀ + A₁x₁ + ….
func HStack(blocks ...*Operator) (*Operator, error) { return newStack(blocks, false, true) }

// BlockDiagonal returns the operator that takes (x₀, x₁, …) to (A₀x₀, A₁x₁, …).
func BlockDiagonal(blocks ...*Operator) (*Operator, error) {
	a, err := newStack(blocks, true, true)
	if err != nil {
		return nil, err
	}
	blocks = slices.Clone(blocks)
	a.norm = func(ctx context.Context) (largest interval, err error) {
		for _, block := range blocks {
			norm, failure := block.norm(ctx)
			largest, err = interval{max(largest.lower, norm.lower), max(largest.upper, norm.upper)}, cmp.Or(err, failure)
		}
		return largest, err
	}
	return a, nil
}

// axis is the rows or the columns of a stack. The blocks either share them, or divide them at the starts.
type axis struct {
	length int
	starts []int
}

// add places the next block, and reports whether it fits.
func (s *axis) add(length int, divided bool) bool {
	switch {
	case divided:
		s.starts, s.length = append(s.starts, s.length), s.length+length
	case s.length == 0:
		s.length = length
	}
	return divided || s.length == length
}

func (s *axis) start(k int) int {
	if s.starts == nil {
		return 0
	}
	return s.starts[k]
}

// part returns the entries of v that belong to block k, which has that many.
func (s *axis) part(v kernel.Vector, k, length int) kernel.Vector {
	if s.starts == nil || v.Absent() {
		return v
	}
	return v.Slice(s.starts[k], s.starts[k]+length)
}

// stack is blocks that divide the rows, the columns or both. If they divide neither, it is their sum.
type stack struct {
	blocks     []*Operator
	rows, cols axis
}

func newStack(blocks []*Operator, divideRows, divideCols bool) (*Operator, error) {
	dev, err := sharedBackend(blocks)
	if err != nil {
		return nil, err
	}
	s := &stack{blocks: slices.Clone(blocks)}
	for k, a := range blocks {
		rowsFit, colsFit := s.rows.add(a.rows, divideRows), s.cols.add(a.cols, divideCols)
		if !rowsFit || !colsFit {
			return nil, fmt.Errorf("block %d of the stack is %d × %d, which does not fit block 0 of %d × %d", k, a.rows, a.cols, blocks[0].rows, blocks[0].cols)
		}
	}
	fused := &rowStack{stack: s}
	if divideRows && !divideCols {
		if err := kernel.Allocate(dev, s.cols.length, &fused.term); err != nil {
			return nil, err
		}
	}
	var m Map = fused
	if !divideRows {
		m = s
	}
	a, err := New(dev, m)
	if err == nil {
		a.pieces = s.pieces()
	}
	return a, err
}

func (s *stack) Dims() (rows, cols int) { return s.rows.length, s.cols.length }

func (s *stack) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	s.multiply(false, dst, alpha, x, add)
}

func (s *stack) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	s.multiply(true, dst, alpha, x, add)
}

func (s *stack) multiply(transposed bool, dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	if !add.Active() {
		add = kernel.Term{}
	}
	for k, a := range s.blocks {
		product, out, rows, in, cols := (*Operator).Mul, &s.rows, a.rows, &s.cols, a.cols
		if transposed {
			product, out, rows, in, cols = (*Operator).MulTrans, in, cols, out, rows
		}
		product(a, out.part(dst, k, rows), alpha, in.part(x, k, cols), out.part(add.Vector, k, rows).Times(add.Coef))
		if out.starts == nil {
			add = dst.Times(1)
		}
	}
}

// rowStack is a stack whose blocks have rows of their own, so that each keeps its single sweep in a gradient.
type rowStack struct {
	*stack
	mu   sync.Mutex
	term kernel.Vector // one block's gradient, if they share the columns
}

func (s *rowStack) Gradient(dst, residual, x, b kernel.Vector) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for k, a := range s.blocks {
		into, adds := s.cols.part(dst, k, a.cols), k > 0 && !s.term.Absent()
		if adds {
			into = s.term
		}
		a.Gradient(into, s.rows.part(residual, k, a.rows), s.cols.part(x, k, a.cols), s.rows.part(b, k, a.rows))
		if adds {
			a.dev.Combine(dst, kernel.Sum{dst.Times(1), into.Times(1)})
		}
	}
}
