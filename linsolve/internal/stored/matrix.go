package stored

import (
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/matrices"
)

// Matrix is a pattern with values.
type Matrix struct {
	*Pattern
	Values []float64
}

// NewMatrix returns the matrix of zeros.
func (p *Pattern) NewMatrix() (Matrix, error) {
	values, err := memory.New[float64](len(p.Index))
	return Matrix{p, values}, err
}

// Load copies the values of a, which must be finite, and zero outside the pattern. It allocates nothing for a CSR or a CSC.
func (m Matrix) Load(a mat.Matrix) error {
	var err error
	switch raw, transposed := compressed(a); {
	case raw == nil || raw.I != m.Dim() || raw.J != m.Dim() || len(raw.Indptr) != m.Dim()+1:
		err = m.loadAny(a)
	case transposed == m.Transposed && m.equals(raw):
		copy(m.Values, raw.Data)
	case !m.loadLines(raw, transposed):
		err = m.loadAny(a) // which names the fault
	}
	if err != nil {
		return err
	}
	for k, v := range m.Values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			i, j := m.place(k)
			return fmt.Errorf("the matrix entry [%d, %d] is %v", i, j, v)
		}
	}
	return nil
}

func compressed(a mat.Matrix) (raw *blas.SparseMatrix, transposed bool) {
	if rows, ok := a.(*sparse.CSR); ok && rows != nil {
		return rows.RawMatrix(), false
	}
	if columns, ok := a.(*sparse.CSC); ok && columns != nil {
		return columns.RawMatrix(), true
	}
	return nil, false
}

func (p *Pattern) equals(raw *blas.SparseMatrix) bool {
	same := func(kept int32, given int) bool { return int(kept) == given }
	n := len(p.Index)
	return min(len(raw.Ind), len(raw.Data)) >= n && slices.EqualFunc(p.Start, raw.Indptr, same) && slices.EqualFunc(p.Index, raw.Ind[:n], same)
}

// loadLines takes entries in any order, and reports whether all had a place.
func (m Matrix) loadLines(raw *blas.SparseMatrix, transposed bool) bool {
	if raw.Indptr[0] != 0 || !slices.IsSorted(raw.Indptr) || raw.Indptr[raw.I] > min(len(raw.Ind), len(raw.Data)) {
		return false
	}
	clear(m.Values)
	for i := range raw.I {
		for k := raw.Indptr[i]; k < raw.Indptr[i+1]; k++ {
			if j := raw.Ind[k]; j < 0 || j >= raw.J || !m.add(i, j, raw.Data[k], transposed) {
				return false
			}
		}
	}
	return true
}

func (m Matrix) loadAny(a mat.Matrix) error {
	s, err := matrices.Describe(a)
	if err != nil {
		return err
	}
	if rows, cols := a.Dims(); rows != m.Dim() || cols != m.Dim() {
		return fmt.Errorf("the matrix is %d × %d, and the one that was analysed has the order %d", rows, cols, m.Dim())
	}
	clear(m.Values)
	matrices.Each(s, func(i, j int, v float64) {
		if err == nil && !m.add(i, j, v, false) {
			err = fmt.Errorf("the matrix entry [%d, %d] = %v lies outside the pattern that was analysed", i, j, v)
		}
	})
	return err
}

func (m Matrix) add(i, j int, v float64, transposed bool) (placed bool) {
	if v == 0 {
		return true
	}
	if transposed != m.Transposed {
		i, j = j, i
	}
	k := m.Find(i, j)
	if k != Absent {
		m.Values[k] += v
	}
	return k != Absent
}

// place returns the row and the column of entry k, as the caller has them.
func (p *Pattern) place(k int) (i, j int) {
	next, _ := slices.BinarySearch(p.Start, int32(k+1))
	if p.Transposed {
		return int(p.Index[k]), next - 1
	}
	return next - 1, int(p.Index[k])
}

// At returns the value at a position, which may be Absent.
func (m Matrix) At(position int32) float64 {
	if position == Absent {
		return 0
	}
	return m.Values[position]
}

// roundedApart is how far two sums of the same terms may lie apart, relative to their size. A product such as AᵀDA is
// only that symmetric.
const roundedApart = 1e-13

// CheckSymmetric returns an error unless m is one triangle, or equals its transpose up to rounding.
func (p *Pairs) CheckSymmetric(m Matrix) error {
	if p.Triangle {
		return nil
	}
	mirror := p.Mirror[:len(m.Values)]
	for k, v := range m.Values {
		w := m.At(mirror[k])
		if v == w {
			continue
		}
		i, j := p.place(k)
		size := max(math.Abs(v), math.Sqrt(math.Abs(m.At(p.Diagonal[i])))*math.Sqrt(math.Abs(m.At(p.Diagonal[j]))))
		if math.Abs(v-w) > roundedApart*size {
			return fmt.Errorf("the matrix is not symmetric: the entry [%d, %d] is %v and [%d, %d] is %v", i, j, v, j, i, w)
		}
	}
	return nil
}
