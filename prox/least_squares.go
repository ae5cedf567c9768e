package prox

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/shifted"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// LeastSquares is ½‖Ax − b‖². A nil b is zero. Its resolvent is (I + step·AᵀA)⁻¹(z + step·Aᵀb).
//
// The singular values of a dense A are found on the host, once, and the resolvent is then two products on the backend at
// any step. Any other A is treated as the matrix of [Quadratic] is, and AᵀA is never formed.
func LeastSquares(a mat.Matrix, target []float64) Function {
	if s, ok := newSparseSystem("A", a, "b", target); ok {
		return function{s.leastSquares(), misfitValue(s.times, s.vector)}
	}
	s := newSystem("A", a, "b", target)
	factorise, slow := factorisation(s, s.rowSpace)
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
	}}, misfitValue(s.times, s.vector)}
}

func misfitValue(times func([]float64) []float64, target []float64) valuation {
	return plain(func(x []float64) float64 { return math.Pow(floats.Distance(times(x), target, 2), 2) / 2 })
}

func (s sparseSystem) leastSquares() operator {
	examine := func(ctx context.Context) (examination, error) {
		system := &shifted.System{N: s.cols, Terms: []shifted.Term{{Entries: s.entries, Gram: true, Target: s.vector}}}
		return examination{system: system}, system.Analyse(ctx, nil)
	}
	dense := func(m mat.Matrix, b []float64) Operator { return LeastSquares(m, b) }
	return s.describe(s.check, examine, dense, func(b *builder, e examination) Resolvent {
		dev, solver := b.dev, b.solver(e.system, keep(b, func() (*linop.Operator, error) { return s.operator(b.dev) }))
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			solveOrSpoil(dev, solver, dst, z, shifted.Weights{step})
		})
	})
}
