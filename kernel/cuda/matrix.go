//go:build cuda

package cuda

// #include "args.h"
import "C"

import (
	"fmt"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

// product queues the kernels of one kind of matrix. Its methods run between enter and leave, on checked operands.
// Operations take turns on the device, so the goroutines that share a matrix can share its scratch memory too.
type product interface {
	mul(b *Backend, out C.Output, x C.Address)
	mulTrans(b *Backend, out C.Output, x C.Address)
}

// fusedProduct is a product that computes Aᵀ(Ax − b) in one sweep. It gets Ax − b as an Output, whose dst may be 0.
type fusedProduct interface {
	gradient(b *Backend, dst C.Address, residual C.Output, x C.Address)
}

// matrix holds what all kinds of matrix have in common.
type matrix struct {
	backend    *Backend
	rows, cols int
	product    product
	fused      fusedProduct // or nil
	residual   *buffer      // between the two halves of a gradient that is not fused
}

// NewMatrix implements [kernel.Backend]. It copies the matrix to the device, and a CSR matrix's transpose as well.
func (b *Backend) NewMatrix(structure kernel.Structure) (kernel.Matrix, error) {
	var construct func(*builder) product
	switch s := structure.(type) {
	case kernel.Dense:
		construct = func(on *builder) product { return newDense(on, s) }
	case kernel.CSR:
		construct = func(on *builder) product { return newSparse(on, s) }
	case kernel.Diagonal:
		construct = func(on *builder) product { return &diagonal{len(s.Entries), on.entries(s.Entries)} }
	case kernel.Convolution:
		construct = func(on *builder) product { return newConvolution(on, s) }
	case kernel.Marginals:
		construct = func(on *builder) product { return newMarginals(on, s) }
	case kernel.ImageGradient:
		construct = func(*builder) product { return newDifferences(s) }
	case kernel.RunningSum:
		construct = func(on *builder) product { return &runningSum{s} }
	default:
		return nil, fmt.Errorf("cuda: cannot make a matrix from a structure of type %T", structure)
	}
	if err := structure.Validate(); err != nil {
		return nil, err
	}
	m := &matrix{backend: b}
	m.rows, m.cols = structure.Dims()
	err := b.build(func(s *builder) {
		m.product = construct(s)
		m.fused, _ = m.product.(fusedProduct)
		if m.fused == nil {
			m.residual = s.scratch(m.rows)
		}
	})
	if err != nil {
		return nil, err
	}
	if d, ok := m.product.(*differences); ok {
		return variationMatrix{m, d}, nil
	}
	if plan, ok := m.product.(*marginals); ok {
		return planMatrix{m, plan}, nil
	}
	return m, nil
}

// into is the Output that stores a product as it is.
func into(dst C.Address) C.Output { return C.Output{dst: dst, alpha: 1} }

func (b *Backend) output(dst kernel.Vector, alpha float64, add kernel.Term) C.Output {
	out := C.Output{dst: b.address(dst), alpha: C.double(alpha)}
	if add.Active() {
		out.add, out.beta = b.address(add.Vector), C.double(add.Coef)
	}
	return out
}

func (m *matrix) Dims() (rows, cols int) { return m.rows, m.cols }

func (m *matrix) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	check.Mul(m.rows, m.cols, dst, x, add)
	m.multiply(product.mul, dst, alpha, x, add)
}

func (m *matrix) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	check.Mul(m.cols, m.rows, dst, x, add)
	m.multiply(product.mulTrans, dst, alpha, x, add)
}

func (m *matrix) multiply(
	direction func(product, *Backend, C.Output, C.Address), dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term,
) {
	b := m.backend
	if alpha == 0 {
		b.Combine(dst, kernel.Sum{add})
		return
	}
	defer b.dev.enter().leave()
	direction(m.product, b, b.output(dst, alpha, add), b.address(x))
}

func (m *matrix) Gradient(dst, residual, x, rhs kernel.Vector) {
	check.Gradient(m.rows, m.cols, dst, residual, x, rhs)
	b := m.backend
	defer b.dev.enter().leave()
	gradient, difference, point := b.address(dst), b.output(residual, 1, rhs.Times(-1)), b.address(x)
	if m.fused != nil {
		m.fused.gradient(b, gradient, difference, point)
		return
	}
	if residual.Absent() {
		difference.dst = m.residual.address
	}
	m.product.mul(b, difference, point)
	m.product.mulTrans(b, into(gradient), difference.dst)
}
