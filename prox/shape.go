package prox

import (
	"fmt"
	"slices"
)

// shape is what a dense and a sparse system share: a copy of a vector that has an entry for each row of the matrix.
type shape struct {
	name   string // of the matrix
	cols   int
	vector []float64
	err    error
}

// newShape takes a nil vector for zero.
func newShape(name string, rows, cols int, vectorName string, vector []float64) shape {
	s := shape{name: name, cols: cols, vector: slices.Clone(vector), err: checkOptional(vectorName, vector, rows)}
	if vector == nil || s.err != nil {
		s.vector = make([]float64, rows)
	}
	return s
}

func (s shape) check(n int) error {
	if s.err == nil && s.cols != n {
		return fmt.Errorf("%s has %d columns, but there are %d variables", s.name, s.cols, n)
	}
	return s.err
}

func (s shape) checkSquare(n int) error {
	if err := s.check(n); err != nil {
		return err
	}
	if len(s.vector) != n {
		return fmt.Errorf("%s must be square, but is %d × %d", s.name, len(s.vector), n)
	}
	return nil
}
