package prox

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
)

// LeastSquares is ½‖Ax − b‖². A nil b is zero. Its resolvent is (I + step·AᵀA)⁻¹(z + step·Aᵀb).
//
// The singular values of a dense copy of A are found on the host, once. The resolvent is then two products on the
// backend, at any step. For a large A, forward.LeastSquares needs no factorisation.
func LeastSquares(a mat.Matrix, target []float64) Function {
	s := newSystem("A", a, "b", target)
	factorise, slow := factorisation(s, s.rowSpace)
	value := func(x []float64) float64 { return math.Pow(floats.Distance(times(s.matrix, x), s.vector, 2), 2) / 2 }
	return function{operator{check: s.check, slow: slow, bind: func(b *builder, n int) Resolvent {
		space := keep(b, factorise)
		if space.v == nil {
			return b.resolvent(Zero(), n)
		}
		dev, v, quotient := b.dev, b.matrix(space.v), b.curve(kernel.Quotient)
		before, after := b.vector(len(space.sigma)), b.vector(len(space.sigma))
		squares := b.upload("the squared singular values of A", mapped(space.sigma, func(_ int, s float64) float64 { return s * s }))
		rhs := b.upload("Aᵀb", mapped(space.sigma, func(k int, s float64) float64 { return s * space.beta[k] }))
		// Only the coordinates in the row space of A change.
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			dev.Combine(dst, z)
			v.MulTrans(before, 1, dst, kernel.Term{})
			quotient.Apply(after, kernel.Sum{before.Times(1), rhs.Times(step)}, scalar(1), kernel.Parameter{Value: step, Factors: squares})
			dev.Combine(after, kernel.Sum{after.Times(1), before.Times(-1)})
			v.Mul(dst, 1, after, dst.Times(1))
		})
	}}, plain(value)}
}
