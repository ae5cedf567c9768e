package prox

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/shifted"
	"github.com/resolvent/resolvent/kernel"
)

// AffineSet is the set {x : Ax = b}. A nil b is zero. Equations may repeat or depend on each other, but not
// contradict. Its projection is z − A⁺(Az − b), and is computed as the resolvent of [LeastSquares] is, with one
// factorisation for every step.
func AffineSet(a mat.Matrix, target []float64) Function {
	if s, ok := newSparseSystem("A", a, "b", target); ok {
		s = s.unitRows()
		return function{s.affineSet(), affineValue(s.times, s.vector)}
	}
	s := newSystem("A", a, "b", target)
	s.normalise(func(i int) []float64 { return s.matrix.RawRowView(i) })
	factorise, slow := factorisation(s, s.rowSpace)
	return function{operator{check: s.check, isSet: true, slow: slow, bind: func(b *builder, n int) Resolvent {
		space := keep(b, factorise)
		nearest := mapped(space.beta, func(k int, beta float64) float64 { return beta / space.sigma[k] })
		if space.missed > shifted.Contradiction*floats.Norm(s.vector, 2) {
			b.failed(fmt.Errorf("the set is empty: with rows of unit length, no x brings Ax nearer to b than %g", space.missed))
		}
		if space.v == nil {
			return b.resolvent(Zero(), n)
		}
		goal := b.upload("the least solution of Ax = b", nearest)
		entries := b.floats(len(nearest) * n)
		if b.err != nil {
			return nil
		}
		transpose := mat.NewDense(len(nearest), n, entries)
		transpose.Copy(space.v.T())
		return b.flat(transpose, kernel.Shrinkage{Scale: 1, Lowers: goal, Uppers: goal}, floats.Norm(nearest, 1) == 0)
	}}, affineValue(s.times, s.vector)}
}

func affineValue(times func([]float64) []float64, target []float64) valuation {
	return plain(func(x []float64) float64 {
		return indicator(floats.Distance(times(x), target, 2), math.Sqrt(float64(len(target)))*floats.Norm(x, 2))
	})
}

// normalise rescales each equation, so that none is lost for the units that it is written in.
func (s *shape) normalise(row func(i int) []float64) {
	for i := 0; i < len(s.vector) && s.err == nil; i++ {
		entries := row(i)
		length := floats.Norm(entries, 2)
		if length == 0 && s.vector[i] != 0 {
			s.err = fmt.Errorf("the set is empty: row %d of A is 0, but that entry of b is %g", i, s.vector[i])
		}
		if length > 0 {
			for j := range entries {
				entries[j] /= length
			}
			s.vector[i] /= length
		}
	}
}
