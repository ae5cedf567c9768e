package linsolve

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/blas"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// denseInput is a caller's matrix, in place where its type allows.
type denseInput struct {
	blas.Matrix
	halved bool // symmetric, and only its lower triangle is stored
}

func denseInputOf(a mat.Matrix) (denseInput, error) {
	// These cases allocate nothing, which matrices.Describe cannot promise.
	inner, transposed := a, false
	if t, ok := a.(mat.Transpose); ok {
		inner, transposed = t.Matrix, true
	}
	switch m := inner.(type) {
	case *mat.Dense:
		if m != nil && !m.IsEmpty() {
			raw := m.RawMatrix()
			if transposed {
				raw.Rows, raw.Cols = raw.Cols, raw.Rows
			}
			return denseView(kernel.Dense{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, ColumnMajor: transposed, Data: raw.Data})
		}
	case *mat.SymDense:
		if m != nil && !m.IsEmpty() {
			raw := m.RawSymmetric() // the upper triangle by rows, which is the lower by columns
			in, err := denseView(kernel.Dense{Rows: raw.N, Cols: raw.N, Stride: raw.Stride, ColumnMajor: true, Data: raw.Data})
			in.halved = true
			return in, err
		}
	}
	structure, err := matrices.Describe(a)
	if err != nil {
		return denseInput{}, err
	}
	if dense, ok := structure.(kernel.Dense); ok {
		return denseView(dense)
	}
	return denseInput{}, fmt.Errorf("the %T is sparse or banded: use a sparse routine, or mat.DenseCopyOf if it is small", a)
}

func denseView(d kernel.Dense) (denseInput, error) {
	view := blas.Columns(d.Data, d.Rows, d.Cols, d.Stride)
	if !d.ColumnMajor {
		view.Down, view.Across = d.Stride, 1
	}
	return denseInput{Matrix: view}, d.Validate()
}

// byColumns returns the matrix or its transpose, whichever is column-major.
func (in denseInput) byColumns() blas.Matrix {
	if in.Down != 1 {
		return in.T()
	}
	return in.Matrix
}

// whole returns the matrix with all its entries stored, which takes a copy if it is halved.
func (in denseInput) whole(ctx context.Context) (blas.Matrix, error) {
	if !in.halved {
		return in.Matrix, nil
	}
	m, err := newColumns(in.Rows, in.Cols)
	if err == nil {
		for j := range m.Cols {
			copy(m.Column(j)[j:], in.Column(j)[j:])
		}
		mirrorLower(ctx, m)
	}
	return m, err
}

// newColumns allocates a matrix whose columns start an odd number of cache lines apart, and so share few cache sets.
// The system provides its pages when they are first written, so the unused half of a triangle costs nothing.
func newColumns(rows, cols int) (blas.Matrix, error) {
	if err := memory.Fits(8 * (float64(rows) + 16) * float64(cols)); err != nil {
		return blas.Matrix{}, fmt.Errorf("a dense %d × %d matrix: %w", rows, cols, err)
	}
	stride := (rows+7)&^7 | 8
	data, err := memory.Untouched[float64](stride * cols)
	return blas.Columns(data, rows, cols, stride), err
}

// blame returns an error that names an entry that is not finite, or else the given one. Such an entry always spoils a
// pivot, so there is no need to look for it until then.
func (in denseInput) blame(otherwise error) error {
	m := in.byColumns()
	for j := range m.Cols {
		for i, v := range m.Column(j) {
			if host.Finite(v) || in.halved && i < j {
				continue
			}
			if in.halved || in.Down != 1 {
				return fmt.Errorf("the matrix entry [%d, %d] is %v", j, i, v)
			}
			return fmt.Errorf("the matrix entry [%d, %d] is %v", i, j, v)
		}
	}
	return otherwise
}

// explain puts the error of a factorisation into the caller's terms. A finite pivot fails for the given reason.
func (in denseInput) explain(err error, reason string) error {
	pivot, ok := errors.AsType[*blas.PivotError](err)
	if !ok {
		return err
	}
	if !host.Finite(pivot.Value) {
		reason = "the factors overflow"
	}
	return in.blame(fmt.Errorf("%s: %w", reason, err))
}
