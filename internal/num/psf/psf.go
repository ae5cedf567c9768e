// Package psf has point spread functions that are read a row at a time, so that one far larger than the image is never
// stored.
package psf

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// maxSide is the longest side of a point spread function.
const maxSide = 8191

// Spread is a point spread function, centred at index size/2.
type Spread struct {
	rows, cols int
	fill       func(row []float64, i int) // sets the entries that are not 0
}

// Of returns the spread with the entries of m, which it reads in place.
func Of(m mat.Matrix) (*Spread, error) {
	if s, ok := m.(*Spread); ok {
		return s, nil
	}
	entries, err := matrices.Describe(m)
	if err != nil {
		return nil, fmt.Errorf("the point spread function: %w", err)
	}
	s := &Spread{}
	s.rows, s.cols = entries.Dims()
	if max(s.rows, s.cols) > maxSide {
		return nil, fmt.Errorf("the point spread function is %d × %d, but no side may pass %d", s.rows, s.cols, maxSide)
	}
	s.fill = func(row []float64, i int) {
		switch a := entries.(type) {
		case kernel.CSR:
			for k := a.RowStart[i]; k < a.RowStart[i+1]; k++ {
				row[a.Columns[k]] = a.Values[k]
			}
		case kernel.Dense:
			down, across := a.Stride, 1
			if a.ColumnMajor {
				down, across = across, down
			}
			for j := range row {
				row[j] = a.Data[i*down+j*across]
			}
		}
	}
	return s, nil
}

// Dims implements [mat.Matrix].
func (s *Spread) Dims() (rows, cols int) { return s.rows, s.cols }

// At implements [mat.Matrix], at the cost of a row.
func (s *Spread) At(i, j int) float64 {
	row := make([]float64, s.cols)
	s.fill(row, i)
	return row[j]
}

// T implements [mat.Matrix].
func (s *Spread) T() mat.Matrix { return mat.Transpose{Matrix: s} }

// eachRow stops early once the period is over.
func (s *Spread) eachRow(period *grace.Period, visit func(row []float64, i int)) {
	row := make([]float64, s.cols)
	for i := 0; i < s.rows && !period.Over(); i++ {
		clear(row)
		s.fill(row, i)
		visit(row, i)
	}
}

// Norm returns the Euclidean norm of the entries.
func (s *Spread) Norm(period *grace.Period) (norm float64) {
	s.eachRow(period, func(row []float64, _ int) { norm = math.Hypot(norm, floats.Norm(row, 2)) })
	return norm
}

// Dense writes the spread out.
func (s *Spread) Dense() (*mat.Dense, error) {
	taps, err := s.newTaps(s.rows, s.cols)
	if err != nil {
		return nil, err
	}
	for i := range s.rows {
		s.fill(taps[i*s.cols:][:s.cols], i)
	}
	return mat.NewDense(s.rows, s.cols, taps), nil
}

func (s *Spread) newTaps(rows, cols int) ([]float64, error) {
	taps, err := memory.Untouched[float64](rows * cols)
	if err != nil {
		return nil, fmt.Errorf("the %d × %d point spread function: %w", s.rows, s.cols, err)
	}
	return taps, nil
}
