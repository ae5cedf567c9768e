package glm

import (
	"fmt"
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// source is the caller's matrix A, in one of its layouts. Lists of columns are in increasing order.
type source interface {
	// survey measures every column, and sets v = Aᵀr in the same sweep.
	survey(s *survey, v, r []float64)
	// correlate sets v[j] = ⟨aⱼ, r⟩ for the given columns, or for all if that is no dearer. It reports which.
	correlate(v, r []float64, among []int) (all bool)
	// fetch returns the given columns. It may reuse the memory of old, which may be nil.
	fetch(among []int, old columns) columns
	// work is that of a sweep.
	work() int
}

// columns is a few columns P of A, in a form that is quick to work on.
type columns interface {
	// dot returns ⟨pₖ, u⟩, and add sets u += coef·pₖ.
	dot(k int, u []float64) float64
	add(u []float64, k int, coef float64)
	// dots sets out = Pᵀu, and combine sets u = P·coefs.
	dots(out, u []float64)
	combine(u, coefs []float64)
	// cross sets out[i][k] = ⟨pₖ, pₙ⟩ for k ≤ n, where n = first + i.
	cross(out [][]float64, first int)
	// entries returns the values of a column, and their rows unless it is dense.
	entries(k int) (rows []int32, values []float64)
	// pick returns some of the columns, as fetch does.
	pick(among []int, old columns) columns
	// reweigh returns the columns root∘(pₖ − shifts[k]), and sets their squared norms. It treats old as fetch does.
	reweigh(root, shifts, squares []float64, old columns) columns
	// work is that of reading all columns once.
	work() int
}

// survey describes the columns of A.
type survey struct {
	squares []float64
	sums    []float64 // only where there is an intercept
	abs     []float64 // l1 norms, only of a sparse matrix

	// norms bounds the Euclidean norm of each column, centred if there is an intercept, and sizes that of the raw column.
	norms, sizes []float64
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

func (m *Model) newSource() source {
	switch s := m.layout.Structure.(type) {
	case kernel.CSR:
		return &sparseSource{m.machine, s, m.layout.transposed}
	case kernel.Dense:
		if s.ColumnMajor {
			return &columnMajor{machine: m.machine, Dense: s}
		}
		return &rowMajor{machine: m.machine, Dense: s, whole: m.exactProduct}
	}
	panic("lasso: a matrix is dense or sparse")
}

// surveyColumns also checks the entries, since one that is not finite shows in the squares of its column.
func (m *Model) surveyColumns(v, r []float64) error {
	s := &m.survey
	s.squares, s.sizes = zeros(nil, m.cols), resize[float64](nil, m.cols)
	s.norms = s.sizes
	if m.Intercept {
		s.sums, s.norms = zeros(nil, m.cols), resize[float64](nil, m.cols)
	}
	m.source.survey(s, v, r)
	rows := float64(m.samples)
	m.split(m.cols, 16*m.cols, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			squares := s.squares[j] + leastSquares
			s.sizes[j] = math.Sqrt(squares)
			if s.sums != nil {
				s.norms[j] = math.Sqrt(squares*(1+4*rows*epsilon) - s.sums[j]*(s.sums[j]/rows))
			}
		}
	})
	total, _, top := m.Float64.Norms(s.sizes)
	m.widest = top
	if top <= largest && host.Finite(total) {
		if top > 1/largest || m.isZero() {
			return nil
		}
		return fmt.Errorf("no column has a norm above %g, so the squares leave the range of float64; rescale it", 1/largest)
	}
	structure, err := matrices.Describe(m.matrix)
	if err == nil {
		err = matrices.CheckEntries(m.host, structure)
	}
	if err = m.Peers.Agree(err); err == nil {
		err = fmt.Errorf("a column has a norm above %g, so the squares leave the range of float64; rescale it", largest)
	}
	return err
}

func (m *Model) isZero() bool {
	zero := true
	matrices.Each(m.layout.Structure, func(_, _ int, v float64) { zero = zero && v == 0 })
	return !m.Peers.Any(!zero)
}

// product applies the whole of A on a backend, to and from host memory.
type product struct {
	dev        kernel.Backend
	matrix     kernel.Matrix
	transposed bool
	x, z       kernel.Vector
}

func (m *Model) newProduct(dev kernel.Backend, matrix kernel.Matrix, transposed bool) *product {
	return &product{dev, matrix, transposed, must(dev.NewVector(m.cols)), must(dev.NewVector(max(m.rows, 1)))}
}

func (m *Model) productOn(dev kernel.Backend) *product {
	matrix, err := untilCurfew(m.curfew, onCPU(dev), func() (kernel.Matrix, error) { return dev.NewMatrix(m.layout.Structure) })
	return m.newProduct(dev, m.watched(must(matrix, err)), m.layout.transposed)
}

// exactProduct returns a product in float64, which it makes on the host unless there is one.
func (m *Model) exactProduct() *product {
	if m.exact == nil {
		m.exact = m.productOn(m.host)
	}
	return m.exact
}

func (p *product) predict(z, x []float64)   { p.apply(z, p.z, x, p.x, p.transposed) }
func (p *product) correlate(v, r []float64) { p.apply(v, p.x, r, p.z, !p.transposed) }

// apply leaves out the row that stands in for an empty shard.
func (p *product) apply(out []float64, dst kernel.Vector, in []float64, src kernel.Vector, adjoint bool) {
	p.dev.Upload(src.Slice(0, len(in)), in)
	if adjoint {
		p.matrix.MulTrans(dst, 1, src, kernel.Term{})
	} else {
		p.matrix.Mul(dst, 1, src, kernel.Term{})
	}
	p.dev.Download(out, dst.Slice(0, len(out)))
	must(out, p.dev.Err())
}
