package fft

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// term is a real 2 × 2 matrix, by rows, applied to the real and imaginary part of one entry of a sequence.
type term struct {
	entry  int
	matrix [4]float64
}

// times is c·z for an entry z, and timesConjugate is c·z̄.
func times(c complex128, entry int) term {
	return term{entry, [4]float64{real(c), -imag(c), imag(c), real(c)}}
}

func timesConjugate(c complex128, entry int) term {
	return term{entry, [4]float64{real(c), imag(c), imag(c), -real(c)}}
}

// recipe makes each entry of one sequence from two terms of another.
type recipe [][2]term

func scaling(n int, scale float64) recipe {
	r := make(recipe, n)
	for k := range r {
		r[k][0] = times(complex(scale, 0), k)
	}
	return r
}

// transposed returns the adjoint of a recipe that reads each of n entries for at most two results.
func (r recipe) transposed(n int) recipe {
	adjoint := make(recipe, n)
	for k, terms := range r {
		for _, t := range terms {
			to := &adjoint[t.entry][0]
			if to.entry != k && to.matrix != [4]float64{} {
				to = &adjoint[t.entry][1]
			}
			to.entry = k
			for i, from := range [4]int{0, 2, 1, 3} {
				to.matrix[i] += t.matrix[from]
			}
		}
	}
	return adjoint
}

// mixture is a recipe in the form of simd's Mix.
type mixture[T simd.Float] struct {
	picks   []int32
	weights []T
}

// newMixture reads entry k from row order[k] of a panel, or from row k if order is nil.
func newMixture[T simd.Float](r recipe, order []int32) (m mixture[T]) {
	for _, terms := range r {
		var weights [8]T
		for k, t := range terms {
			row := int32(t.entry)
			if order != nil {
				row = order[row]
			}
			m.picks = append(m.picks, row)
			for i, w := range t.matrix {
				weights[i/2*4+2*k+i%2] = T(w)
			}
		}
		if last := len(m.weights) - 8; last < 0 || !slices.Equal(m.weights[last:], weights[:]) {
			m.weights = append(m.weights, weights[:]...)
		}
		m.picks = append(m.picks, int32(len(m.weights)/8-1))
	}
	return m
}
