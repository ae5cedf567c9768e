package kerneltest

import (
	"errors"
	"fmt"
	"iter"
	"testing"

	"github.com/resolvent/resolvent/kernel"
)

// offered reports whether a New method made what it was asked for. A refusal shows as one skipped test of that name.
func (s *suite) offered(what string, err error) bool {
	s.Helper()
	if s.complete || !errors.Is(err, errors.ErrUnsupported) {
		s.must(err)
		return true
	}
	if !s.skipped[what] {
		s.skipped[what] = true
		s.Run(what, func(t *testing.T) { t.Skip(err) })
	}
	return false
}

// matrix returns nil for a structure that is refused.
func (s *suite) matrix(structure kernel.Structure) kernel.Matrix {
	m, err := s.dev.NewMatrix(structure)
	if !s.offered(fmt.Sprintf("%T", structure), err) {
		return nil
	}
	return m
}

// projectors yields the sets that are not refused.
func (s *suite) projectors(n int, sets ...kernel.Set) iter.Seq2[kernel.Set, kernel.Projector] {
	return func(yield func(kernel.Set, kernel.Projector) bool) {
		for _, set := range sets {
			p, err := s.dev.NewProjector(set, n)
			if s.offered(nameOf(set), err) && !yield(set, p) {
				return
			}
		}
	}
}

func nameOf(set kernel.Set) string {
	if groups, ok := set.(kernel.Groups); ok {
		return fmt.Sprintf("%T(%d)", set, groups.Shape)
	}
	return fmt.Sprintf("%T", set)
}

// curves yields those that are not refused.
func (s *suite) curves(yield func(kernel.Curve, kernel.Pointwise) bool) {
	for c := kernel.Quotient; c.Validate() == nil; c++ {
		f, err := s.dev.NewPointwise(c)
		if s.offered(fmt.Sprintf("%T(%[1]d)", c), err) && !yield(c, f) {
			return
		}
	}
}
