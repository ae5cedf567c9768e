package prox

import (
	"cmp"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/fallback"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

func (b *builder) matrix(m *mat.Dense) kernel.Matrix {
	return keep(b, func() (kernel.Matrix, error) {
		raw := m.RawMatrix()
		return fallback.NewMatrix(b.dev, kernel.Dense{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data})
	})
}

// workspace bounds the bytes that factorising a matrix and binding it take beside the matrix, with the garbage.
func workspace(rows, cols int) float64 {
	long, short := float64(max(rows, cols)), float64(min(rows, cols))
	return 8 * short * (4*long + 3*short)
}

// denseCopy returns the finite entries of m, with duplicates summed, if there is room to factorise them.
func denseCopy(name string, m mat.Matrix) (*mat.Dense, error) {
	s, err := matrices.Describe(m)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	rows, cols := s.Dims()
	if err := cmp.Or(matrices.CheckEntries(nil, s), memory.Fits(8*float64(rows)*float64(cols)+workspace(rows, cols))); err != nil {
		return nil, unfactorisable(name, rows, cols, err)
	}
	dense := mat.NewDense(rows, cols, nil)
	matrices.Each(s, dense.Set)
	return dense, nil
}

func unfactorisable(name string, rows, cols int, cause error) error {
	return fmt.Errorf("%s, which is factorised as a dense %d × %d matrix: %w", name, rows, cols, cause)
}

// system is a dense copy of a matrix, with its vector.
type system struct {
	shape
	matrix *mat.Dense
}

func newSystem(name string, m mat.Matrix, vectorName string, vector []float64) system {
	dense, err := denseCopy(name, m)
	if err != nil {
		return system{shape: shape{err: err}}
	}
	rows, cols := dense.Dims()
	return system{newShape(name, rows, cols, vectorName, vector), dense}
}

func (s system) times(x []float64) []float64 { return times(s.matrix, x) }

func denseWork(rows, cols int) float64 {
	return float64(rows) * float64(cols) * float64(min(rows, cols))
}

// factorisation returns a function that factorises s once, and that work as a task unless it takes only milliseconds.
func factorisation[T any](s system, factorise func() (T, error)) (once func() (T, error), slow *setupTask) {
	if s.err != nil {
		return nil, nil // the check stops Bind
	}
	rows, cols := s.matrix.Dims()
	once = sync.OnceValues(func() (none T, _ error) {
		// The room that the constructor saw may have gone to other factorisations.
		if err := memory.Fits(workspace(rows, cols)); err != nil {
			return none, unfactorisable(s.name, rows, cols, err)
		}
		return factorise()
	})
	const quick = 1 << 20
	if denseWork(rows, cols) <= quick {
		return once, nil
	}
	return once, &setupTask{work: func() { _, _ = once() }}
}

// times returns m·x.
func times(m mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(m, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// symmetricPart returns (m + mᵀ)/2.
func symmetricPart(m *mat.Dense) *mat.SymDense {
	n, _ := m.Dims()
	part := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			part.SetSym(i, j, m.At(i, j)/2+m.At(j, i)/2)
		}
	}
	return part
}

// monotoneSpectrum factorises the symmetric part of a square matrix, unless that has a negative eigenvalue.
func (s system) monotoneSpectrum(vectors bool) (*mat.EigenSym, error) {
	if err := s.checkSquare(s.matrix.RawMatrix().Cols); err != nil {
		return nil, err
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetricPart(s.matrix), vectors) {
		return nil, fmt.Errorf("the eigenvalues of %s did not converge", s.name)
	}
	if least := eigen.RawValues()[0]; least < -16*float64(len(s.vector))*0x1p-52*mat.Norm(s.matrix, 2) {
		return nil, fmt.Errorf("%s is not positive semidefinite: its symmetric part has the eigenvalue %g", s.name, least)
	}
	return &eigen, nil
}

// rowSpace is the system Ax = b in the singular vectors of A, as sigma·(Vᵀx) = beta, without the singular values that
// are 0 to rounding. missed is the norm of the part of b that no x reaches.
type rowSpace struct {
	v           *mat.Dense // nil if A = 0
	sigma, beta []float64
	missed      float64
}

func (s system) rowSpace() (rowSpace, error) {
	var svd mat.SVD
	if !svd.Factorize(s.matrix, mat.SVDThin) {
		return rowSpace{}, fmt.Errorf("the singular values of %s did not converge", s.name)
	}
	rows, cols := s.matrix.Dims()
	rank := svd.Rank(float64(max(rows, cols)) * 0x1p-52)
	if rank == 0 {
		return rowSpace{missed: floats.Norm(s.vector, 2)}, nil
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	left := u.Slice(0, rows, 0, rank)
	beta := times(left.T(), s.vector)
	return rowSpace{v.Slice(0, cols, 0, rank).(*mat.Dense), svd.Values(nil)[:rank], beta, floats.Distance(times(left, beta), s.vector, 2)}, nil
}
