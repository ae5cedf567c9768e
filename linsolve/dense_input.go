package linsolve

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/blas"
	"github.com/resolvent/resolvent/internal/cpu/memory"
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

// whole returns the matrix with all its entries stored, which takes a copy if it is halved.
func (in denseInput) whole() (blas.Matrix, error) {
	if !in.halved {
		return in.Matrix, nil
	}
	m, err := newColumns(in.Rows, in.Cols)
	if err == nil {
		for j := range m.Cols {
			copy(m.Column(j)[j:], in.Column(j)[j:])
		}
		mirrorLower(m)
	}
	return m, err
}

// newColumns allocates a matrix whose columns start an odd number of cache lines apart, and so share few cache sets.
func newColumns(rows, cols int) (blas.Matrix, error) {
	if err := memory.Fits(8 * (float64(rows) + 16) * float64(cols)); err != nil {
		return blas.Matrix{}, fmt.Errorf("a dense %d × %d matrix: %w", rows, cols, err)
	}
	stride := (rows+7)&^7 | 8
	data, err := memory.New[float64](stride * cols)
	return blas.Columns(data, rows, cols, stride), err
}

// eachMirrored visits the columns of a strict lower triangle, in pieces whose mirror images stay in the cache.
func eachMirrored(n int, visit func(top, bottom, j int)) {
	const band = 32
	for top := 0; top < n; top += band {
		bottom := min(top+band, n)
		for j := range bottom - 1 {
			visit(max(top, j+1), bottom, j)
		}
	}
}

func mirrorLower(m blas.Matrix) {
	eachMirrored(m.Rows, func(top, bottom, j int) {
		for i, v := range m.Column(j)[top:bottom] {
			*m.At(j, top+i) = v
		}
	})
}

// asymmetryAllowed is the share of the largest entry by which mirror images may differ. It is far above what rounding
// leaves in a product such as AᵀDA.
const asymmetryAllowed = 1e-10

// lower returns a column-major matrix with the lower triangle of a square input, which must be symmetric.
func (in denseInput) lower() (blas.Matrix, error) {
	m := in.Matrix
	if in.halved {
		return m, nil
	}
	if m.Down != 1 {
		m = m.T()
	}
	var largest, worst float64
	var row, column int
	eachMirrored(m.Rows, func(top, bottom, j int) {
		for i, v := range m.Column(j)[top:bottom] {
			if gap := math.Abs(v - m.Data[j+(top+i)*m.Across]); gap > worst || math.IsNaN(gap) {
				worst, row, column = gap, top+i, j
			}
		}
	})
	for j := 0; j < m.Cols && !(worst <= asymmetryAllowed*largest); j++ {
		for _, v := range m.Column(j)[j:] {
			largest = max(largest, math.Abs(v))
		}
	}
	if !(worst <= asymmetryAllowed*largest) {
		return m, in.blame(fmt.Errorf("the matrix is not symmetric: entry [%d, %d] is %v and entry [%d, %d] is %v",
			row, column, *in.At(row, column), column, row, *in.At(column, row)))
	}
	return m, nil
}

// blame returns an error that names an entry that is not finite, or else the given one. Such an entry always spoils a
// pivot, so there is no need to look for it until then.
func (in denseInput) blame(otherwise error) error {
	m := in.Matrix
	if m.Down != 1 {
		m = m.T()
	}
	for j := range m.Cols {
		for i, v := range m.Column(j) {
			if math.Abs(v) <= math.MaxFloat64 || in.halved && i < j {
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
	if !(math.Abs(pivot.Value) <= math.MaxFloat64) {
		reason = "the factors overflow"
	}
	return in.blame(fmt.Errorf("%s: %w", reason, err))
}
