//go:build capi

package main

// #include "bridge.h"
import "C"

import (
	"sync"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// matrix is an operator with its entries on the host, and with vectors that carry the caller's buffers.
type matrix struct {
	*linop.Operator
	entries mat.Matrix

	mu              sync.Mutex
	row, col, slope kernel.Vector
}

func matrixOf(handle C.resolvent_matrix) *matrix { return lookUp[*matrix]("a matrix", handle) }

func newMatrix(dev kernel.Backend, entries mat.Matrix) *matrix {
	a, err := linop.FromMatrix(dev, entries)
	check(dev, err)
	m := &matrix{Operator: a, entries: entries}
	rows, cols := a.Dims()
	check(dev, kernel.Allocate(dev, rows, &m.row))
	check(dev, kernel.Allocate(dev, cols, &m.col, &m.slope))
	return m
}

func shape(rows, cols C.size_t) (int, int) {
	if rows == 0 || cols == 0 {
		refuse("the matrix is empty: its shape is %d × %d", uint64(rows), uint64(cols))
	}
	return length("rows", rows), length("cols", cols)
}

//export resolvent_matrix_dense
func resolvent_matrix_dense(backend C.resolvent_backend, rows, cols C.size_t, data *C.const_double, stride C.size_t,
	flags C.int, out *C.resolvent_matrix) C.int {
	return create(out, func() any {
		dev := backendOf(backend)
		knownFlags(flags, C.RESOLVENT_COLUMN_MAJOR|C.RESOLVENT_BORROW)
		raw := blas64.General{Stride: length("stride", stride)}
		raw.Rows, raw.Cols = shape(rows, cols)
		if flags&C.RESOLVENT_COLUMN_MAJOR != 0 {
			raw.Rows, raw.Cols = raw.Cols, raw.Rows
		}
		if raw.Stride < raw.Cols {
			refuse("the stride %d is less than the %d entries it steps over", raw.Stride, raw.Cols)
		}
		if raw.Rows > maxLength/raw.Stride {
			refuse("no memory holds %d lines with the stride %d", raw.Rows, raw.Stride)
		}
		raw.Data = view[float64]("data", data, C.size_t((raw.Rows-1)*raw.Stride+raw.Cols))
		entries := new(mat.Dense)
		entries.SetRawMatrix(raw)
		if flags&C.RESOLVENT_BORROW == 0 {
			borrowed := entries
			entries = mat.NewDense(raw.Rows, raw.Cols, allocate[float64](raw.Rows*raw.Cols))
			entries.Copy(borrowed)
		}
		if flags&C.RESOLVENT_COLUMN_MAJOR != 0 {
			return newMatrix(dev, entries.T())
		}
		return newMatrix(dev, entries)
	})
}

func indices(name string, p *C.const_int64, n C.size_t) []int {
	given := view[int64](name, p, n)
	x := allocate[int](len(given))
	for i, index := range given {
		x[i] = int(index)
		if int64(x[i]) != index {
			refuse("%s[%d] is %d, which is out of range", name, i, index)
		}
	}
	return x
}

//export resolvent_matrix_csr
func resolvent_matrix_csr(backend C.resolvent_backend, rows, cols C.size_t, rowStart, columns *C.const_int64,
	values *C.const_double, count C.size_t, out *C.resolvent_matrix) C.int {
	return create(out, func() any {
		dev := backendOf(backend)
		m, n := shape(rows, cols)
		starts := indices("row_start", rowStart, rows+1)
		if starts[m] != length("count", count) {
			refuse("row_start ends at %d, but count is %d", starts[m], uint64(count))
		}
		return newMatrix(dev, sparse.NewCSR(m, n, starts, indices("columns", columns, count), owned(view[float64]("values", values, count))))
	})
}

//export resolvent_matrix_mul
func resolvent_matrix_mul(a C.resolvent_matrix, transposed C.int, alpha C.double, x *C.const_double, xLength C.size_t,
	beta C.double, y *C.double, yLength C.size_t) C.int {
	return guard(func() {
		m := matrixOf(a)
		dev, product, from, to := m.Backend(), m.Mul, m.col, m.row
		if transposed != 0 {
			product, from, to = m.MulTrans, to, from
		}
		input, output := sized("x", x, xLength, from.Len()), sized("y", y, yLength, to.Len())
		m.mu.Lock()
		defer m.mu.Unlock()
		dev.Upload(from, input)
		if beta != 0 {
			dev.Upload(to, output)
		}
		product(to, float64(alpha), from, to.Times(float64(beta)))
		dev.Download(output, to)
		check(dev, nil)
	})
}

//export resolvent_matrix_gradient
func resolvent_matrix_gradient(a C.resolvent_matrix, x *C.const_double, n C.size_t, b *C.const_double, bLength C.size_t,
	gradient *C.double) C.int {
	return guard(func() {
		m := matrixOf(a)
		dev, output := m.Backend(), sized("gradient", gradient, n, m.col.Len())
		m.mu.Lock()
		defer m.mu.Unlock()
		dev.Upload(m.col, sized("x", x, n, m.col.Len()))
		dev.Upload(m.row, sized("b", b, bLength, m.row.Len()))
		m.Gradient(m.slope, kernel.Vector{}, m.col, m.row)
		dev.Download(output, m.slope)
		check(dev, nil)
	})
}

//export resolvent_matrix_norm
func resolvent_matrix_norm(a C.resolvent_matrix, norm *C.double) C.int {
	return guard(func() {
		m := matrixOf(a)
		_, upper, err := m.Norm()
		check(m.Backend(), err)
		*required("norm", norm) = C.double(upper)
	})
}
