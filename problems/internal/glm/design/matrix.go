// Package design is the matrix A of a regression in the caller's layout: dense by rows or columns, sparse, or divided
// among ranks. It gives a solver a few columns at a time, and the threads to work on them.
package design

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/kernel"
)

const (
	epsilon = 0x1p-52
	// largest bounds the size of the data, so that sums of squares stay in range.
	largest = 1e140
	// Underflow stands in for a sum of squares that has underflowed.
	Underflow = 1e-300
)

// Matrix is A. It is ready for use after Describe and Measure.
type Matrix struct {
	*Machine
	Host    kernel.Backend // a CPU backend in float64
	Peers   *shards.Peers  // hold the other rows, if those are divided among ranks
	Centred bool           // there is an intercept

	Rows, Cols int
	Samples    int // the rows of all ranks
	Source
	Statistics

	matrix mat.Matrix
	layout layout
	// exact applies A in float64, and sweeper on the caller's backend. Each is nil until it is needed.
	exact, sweeper *product

	scratch []float64
	operands
	dotted Columns // by AccurateDots, with a vector of that length
	length float64
}

// Statistics describes the columns of A.
type Statistics struct {
	Squares []float64
	Sums    []float64 // only where there is an intercept
	Abs     []float64 // l1 norms, only of a sparse matrix

	// Norms bounds the Euclidean norm of each column, centred if there is an intercept, and Sizes that of the raw column.
	Norms, Sizes []float64
	Widest       float64 // the largest of the sizes
}

// Describe finds the layout of this rank's rows, and the shape of the whole.
func (a *Matrix) Describe(matrix mat.Matrix) (err error) {
	p := a.Peers
	if rows, cols := shards.Dims(matrix); rows > 0 || p == nil {
		a.Cols = cols // for the answer, should the description be abandoned
		a.layout, err = convert(a.Machine, a.Host, !isStandard(matrix), func() (layout, error) { return describe(matrix) })
		if err == nil {
			a.Rows, a.Cols = a.layout.dims()
		} else {
			err = fmt.Errorf("in A: %w", err)
		}
	}
	a.matrix, a.Samples = matrix, a.Rows
	if err := p.Agree(err); err != nil || p == nil {
		return err
	}
	a.Samples, a.Cols, err = p.Shape(a.Rows, a.Cols)
	if err == nil && a.Rows == 0 {
		a.matrix = shards.StandIn(a.Cols)
		a.layout, err = describe(a.matrix)
	}
	return err
}

// Measure takes the statistics, and sets v = Aᵀr in the same sweep. It also checks the entries, since one that is not
// finite shows in the squares of its column.
func (a *Matrix) Measure(v, r []float64) error {
	a.Source = a.wholeSource()
	s := &a.Statistics
	s.Squares, s.Sizes = Zeros(nil, a.Cols), Resize[float64](nil, a.Cols)
	s.Norms = s.Sizes
	if a.Centred {
		s.Sums, s.Norms = Zeros(nil, a.Cols), Resize[float64](nil, a.Cols)
	}
	a.measure(s, v, r)
	rows := float64(a.Samples)
	Split(a.Machine, s, a.Cols, 16*a.Cols, func(s *Statistics, own Range) {
		for j := own.Lo; j < own.Hi; j++ {
			squares := s.Squares[j] + Underflow
			s.Sizes[j] = math.Sqrt(squares)
			if s.Sums != nil {
				s.Norms[j] = math.Sqrt(squares*(1+4*rows*epsilon) - s.Sums[j]*(s.Sums[j]/rows))
			}
		}
	})
	total, _, top := a.Float64.Norms(s.Sizes)
	a.Widest = top
	if top <= largest && host.Finite(total) {
		if top > 1/largest || a.isZero() {
			return nil
		}
		return fmt.Errorf("no column has a norm above %g, so the squares leave the range of float64; rescale it", 1/largest)
	}
	structure, err := matrices.Describe(a.matrix)
	if err == nil {
		err = matrices.CheckEntries(a.Host, structure)
	}
	if err = a.Peers.Agree(err); err == nil {
		err = fmt.Errorf("a column has a norm above %g, so the squares leave the range of float64; rescale it", largest)
	}
	return err
}

func (a *Matrix) isZero() bool {
	zero := true
	matrices.Each(a.layout.Structure, func(_, _ int, v float64) { zero = zero && v == 0 })
	return !a.Peers.Any(!zero)
}
