// Package stored keeps the copy of a caller's matrix that a sparse factorisation reads, and refines its solutions against.
package stored

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// Pattern says where a square matrix has entries. Row i has them in the columns Index[Start[i]:Start[i+1]], which increase.
type Pattern struct {
	Start, Index []int32
	// Transposed says that these rows are the caller's columns.
	Transposed bool
}

// Dim returns the order of the matrix.
func (p *Pattern) Dim() int { return len(p.Start) - 1 }

// Row returns the columns of row i, and the position of the first among all entries.
func (p *Pattern) Row(i int) (columns []int32, first int) {
	return p.Index[p.Start[i]:p.Start[i+1]], int(p.Start[i])
}

// PatternOf returns the stored entries of a sparse matrix, zeros included, or the diagonal and nonzeros of a dense one.
func PatternOf(a mat.Matrix) (*Pattern, error) {
	p := new(Pattern)
	if columns, ok := a.(*sparse.CSC); ok && columns != nil && columns.RawMatrix().I == columns.RawMatrix().J {
		a, p.Transposed = columns.T(), true
	}
	s, err := matrices.Describe(a)
	if err != nil {
		return nil, err
	}
	n, cols := a.Dims()
	if n != cols {
		return nil, fmt.Errorf("the matrix is not square: its shape is %d × %d", n, cols)
	}
	if rows, ok := s.(kernel.CSR); ok {
		return p, p.copyRows(rows)
	}
	return p, p.findNonzeros(s.(kernel.Dense))
}

func (p *Pattern) reserve(n, entries int) error {
	if entries >= math.MaxInt32 {
		return fmt.Errorf("a matrix with %d entries is too large to factorise with 32-bit indices", entries)
	}
	var err1, err2 error
	p.Start, err1 = memory.New[int32](n + 1)
	p.Index, err2 = memory.New[int32](entries)
	return errors.Join(err1, err2)
}

func (p *Pattern) copyRows(s kernel.CSR) error {
	if err := p.reserve(s.Rows, len(s.Columns)); err != nil {
		return err
	}
	for i, k := range s.RowStart {
		p.Start[i] = int32(k)
	}
	for k, j := range s.Columns {
		p.Index[k] = int32(j)
	}
	return nil
}

func (p *Pattern) findNonzeros(s kernel.Dense) error {
	p.Transposed, s.ColumnMajor = s.ColumnMajor, false
	entries := 0
	matrices.Each(s, func(i, j int, v float64) {
		if v != 0 || i == j {
			entries++
		}
	})
	if err := p.reserve(s.Rows, entries); err != nil {
		return err
	}
	k := int32(0)
	matrices.Each(s, func(i, j int, v float64) {
		if v != 0 || i == j {
			p.Index[k] = int32(j)
			k++
			p.Start[i+1] = k
		}
	})
	return nil
}

// Absent is the position of an entry that is not stored.
const Absent = -1

// Find returns the position of entry (i, j).
func (p *Pattern) Find(i, j int) int32 {
	columns, first := p.Row(i)
	if k, found := slices.BinarySearch(columns, int32(j)); found {
		return int32(first + k)
	}
	return Absent
}

// PermuteRows returns the pattern that has the listed rows.
func (p *Pattern) PermuteRows(rows []int32) (*Pattern, error) {
	q := &Pattern{Transposed: p.Transposed}
	if err := q.reserve(p.Dim(), len(p.Index)); err != nil {
		return nil, err
	}
	for i, from := range rows {
		columns, _ := p.Row(int(from))
		q.Start[i+1] = q.Start[i] + int32(copy(q.Index[q.Start[i]:], columns))
	}
	return q, nil
}
