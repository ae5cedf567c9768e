// Package matrices turns gonum and james-bowman/sparse matrices into the structures that backends take.
package matrices

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Describe returns m as a [kernel.Dense] or a [kernel.CSR], which shares m's memory where the layout allows.
// Sparse and banded matrices stay sparse. It does not look at the values.
func Describe(m mat.Matrix) (s kernel.Structure, err error) {
	// The sparse package accepts slices that do not fit each other, and panics only when they are read.
	defer func() {
		if cause := recover(); cause != nil {
			s, err = nil, fmt.Errorf("the %T is malformed: reading it panicked: %v", m, cause)
		}
	}()
	inner, transposed := m, false
	for {
		if v := reflect.ValueOf(inner); inner == nil || v.Kind() == reflect.Pointer && v.IsNil() {
			return nil, errors.New("the matrix is nil")
		}
		t, ok := inner.(mat.Untransposer)
		if !ok {
			break
		}
		inner, transposed = t.Untranspose(), !transposed
	}
	rows, cols := m.Dims()
	if rows < 1 || cols < 1 {
		return nil, fmt.Errorf("the matrix is empty: its shape is %d × %d", rows, cols)
	}
	switch a := inner.(type) {
	case mat.RawMatrixer:
		raw := a.RawMatrix()
		dense := kernel.Dense{Rows: rows, Cols: cols, Stride: raw.Stride, ColumnMajor: transposed, Data: raw.Data}
		return dense, dense.Validate()
	case *sparse.CSR:
		return compressed(a.RawMatrix(), transposed)
	case *sparse.CSC:
		return compressed(a.RawMatrix(), !transposed)
	case *mat.TriDense: // half full, so faster as a dense matrix
	case mat.NonZeroDoer:
		return assemble(rows, cols, transposed, a.DoNonZero)
	case mat.Diagonal:
		return assemble(rows, cols, false, func(visit func(i, j int, v float64)) {
			for i := range a.Diag() {
				visit(i, i, a.At(i, i))
			}
		})
	}
	if err := memory.Fits(8 * float64(rows) * float64(cols)); err != nil {
		return nil, fmt.Errorf("a dense copy of the %d × %d matrix: %w", rows, cols, err)
	}
	return Describe(mat.DenseCopyOf(m))
}

// Each visits the stored entries of a Dense or a CSR in the order in which they lie in memory.
func Each(s kernel.Structure, visit func(i, j int, v float64)) {
	switch s := s.(type) {
	case kernel.Dense:
		lines, length := s.Rows, s.Cols
		if s.ColumnMajor {
			lines, length = length, lines
			byRows := visit
			visit = func(j, i int, v float64) { byRows(i, j, v) }
		}
		for i := range lines {
			for j, v := range s.Data[i*s.Stride:][:length] {
				visit(i, j, v)
			}
		}
	case kernel.CSR:
		for i := range s.Rows {
			for k := s.RowStart[i]; k < s.RowStart[i+1]; k++ {
				visit(i, s.Columns[k], s.Values[k])
			}
		}
	}
}

// CheckEntries returns an error that names the first entry of s that is not finite on dev.
func CheckEntries(dev kernel.Backend, s kernel.Structure) (err error) {
	largest := host.Largest(dev)
	Each(s, func(i, j int, v float64) {
		if !(-largest <= v && v <= largest) && err == nil {
			err = fmt.Errorf("the matrix entry [%d, %d] %s", i, j, host.Unfit(dev, v))
		}
	})
	return err
}
