package design

import (
	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// Source is the caller's matrix A, in one of its layouts. Lists of columns are in increasing order.
type Source interface {
	// measure takes the statistics of every column, and sets v = Aᵀr in the same sweep.
	measure(s *Statistics, v, r []float64)
	// Correlate sets v[j] = ⟨aⱼ, r⟩ for the given columns, or for all if that is no dearer. It reports which.
	Correlate(v, r []float64, among []int) (all bool)
	// Fetch returns the given columns. It may reuse the memory of old, which may be nil.
	Fetch(among []int, old Columns) Columns
	// Work is that of a sweep.
	Work() int
}

// Columns is a few columns P of A, in a form that is quick to work on.
type Columns interface {
	// Dot returns ⟨pₖ, u⟩, and Add sets u += coef·pₖ.
	Dot(k int, u []float64) float64
	Add(u []float64, k int, coef float64)
	// Dots sets out = Pᵀu, and Combine sets u = P·coefs.
	Dots(out, u []float64)
	Combine(u, coefs []float64)
	// Cross sets out[i][k] = ⟨pₖ, pₙ⟩ for k ≤ n, where n = first + i.
	Cross(out [][]float64, first int)
	// Entries returns the values of a column, and their rows unless it is dense.
	Entries(k int) (rows []int32, values []float64)
	// Pick returns some of the columns, as Fetch does.
	Pick(among []int, old Columns) Columns
	// Reweigh returns the columns root∘(pₖ − shifts[k]), and sets their squared norms. It treats old as Fetch does.
	Reweigh(root, shifts, squares []float64, old Columns) Columns
	// Work is that of reading all columns once.
	Work() int
}

// layout is the caller's matrix as it is stored: A, or Aᵀ if transposed.
type layout struct {
	kernel.Structure
	transposed bool
}

// describe keeps a matrix that is compressed by columns that way.
func describe(a mat.Matrix) (layout, error) {
	inner, transposed := untranspose(a)
	csc, _ := inner.(*sparse.CSC)
	csr, _ := inner.(*sparse.CSR)
	if csc != nil && !transposed || csr != nil && transposed {
		if s, err := matrices.Describe(a.T()); err == nil { // an error is worded for A below
			return layout{s, true}, nil
		}
	}
	s, err := matrices.Describe(a)
	return layout{s, false}, err
}

func untranspose(a mat.Matrix) (inner mat.Matrix, transposed bool) {
	for t, ok := a.(mat.Untransposer); ok; t, ok = a.(mat.Untransposer) {
		a, transposed = t.Untranspose(), !transposed
	}
	return a, transposed
}

// isStandard reports whether reading a matrix runs none of the caller's code.
func isStandard(a mat.Matrix) bool {
	switch inner, _ := untranspose(a); inner.(type) {
	case *mat.Dense, *sparse.CSR, *sparse.CSC, *sparse.COO, *sparse.DOK:
		return true
	}
	return false
}

func (l layout) dims() (rows, cols int) {
	rows, cols = l.Dims()
	if l.transposed {
		return cols, rows
	}
	return rows, cols
}

func (a *Matrix) newSource() Source {
	switch s := a.layout.Structure.(type) {
	case kernel.CSR:
		return &sparseSource{Machine: a.Machine, stored: s, transposed: a.layout.transposed}
	case kernel.Dense:
		if s.ColumnMajor {
			return &columnMajor{Machine: a.Machine, Dense: s}
		}
		return &rowMajor{Machine: a.Machine, Dense: s, whole: a.exactProduct}
	}
	panic("lasso: a matrix is dense or sparse")
}
