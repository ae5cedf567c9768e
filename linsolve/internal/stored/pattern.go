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
	"github.com/resolvent/resolvent/linsolve/internal/order"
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

// Pairs is a pattern in which each entry knows its mirror image.
type Pairs struct {
	*Pattern
	// Mirror holds for each entry (i, j) the position of (j, i), and Diagonal the position of each (i, i).
	Mirror, Diagonal []int32
	// Triangle says that one side of the diagonal has no entries.
	Triangle bool
}

// Pair finds the mirror images.
func (p *Pattern) Pair() (Pairs, error) {
	n := p.Dim()
	mirror, err1 := memory.New[int32](len(p.Index))
	diagonal, err2 := memory.New[int32](n)
	cursor, err3 := memory.New[int32](n)
	if err := errors.Join(err1, err2, err3); err != nil {
		return Pairs{}, err
	}
	var below, above bool
	for i := range int32(n) {
		diagonal[i], cursor[i] = Absent, p.Start[i]
		for k := p.Start[i]; k < p.Start[i+1]; k++ {
			mirror[k] = Absent
			switch j := p.Index[k]; {
			case j > i:
				above = true
			case j == i:
				diagonal[i], mirror[k] = k, k
			default:
				below = true
				c, end := cursor[j], p.Start[j+1]
				for c < end && p.Index[c] < i {
					c++
				}
				if c < end && p.Index[c] == i {
					mirror[k], mirror[c] = c, k
					c++
				}
				cursor[j] = c
			}
		}
	}
	return Pairs{p, mirror, diagonal, !below || !above}, nil
}

// Leads reports whether entry k, at (i, j), is the one that stands for a pair off the diagonal.
func (p *Pairs) Leads(k, i int, j int32) bool { return int(j) < i || p.Mirror[k] == Absent }

// Graph returns the pattern of A + Aᵀ.
func (p *Pairs) Graph() (order.Graph, error) {
	n := p.Dim()
	// Counting two places ahead lets next[v+1] serve as the cursor of v and end up as its end.
	next, err := memory.New[int](n + 2)
	if err != nil {
		return order.Graph{}, err
	}
	for i := range n {
		columns, first := p.Row(i)
		for k, j := range columns {
			if p.Leads(first+k, i, j) {
				next[i+2]++
				next[j+2]++
			}
		}
	}
	for i := range n {
		next[i+2] += next[i+1]
	}
	adjacent, err := memory.New[int32](next[n+1])
	if err != nil {
		return order.Graph{}, err
	}
	for i := range n {
		columns, first := p.Row(i)
		for k, j := range columns {
			if p.Leads(first+k, i, j) {
				adjacent[next[i+1]], adjacent[next[j+1]] = j, int32(i)
				next[i+1]++
				next[j+1]++
			}
		}
	}
	return order.Graph{Start: next[:n+1], Adjacent: adjacent}, nil
}
