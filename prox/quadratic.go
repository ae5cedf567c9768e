package prox

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
)

// Quadratic is ½⟨x, Qx⟩ + ⟨q, x⟩ for a positive semidefinite Q, of which only the symmetric part counts. A nil q is
// zero. Its resolvent is (I + step·Q)⁻¹(z − step·q).
//
// A dense Q is diagonalised on the host, once, and the resolvent is then two products on the backend at any step. A sparse
// one is factorised for each new step. Conjugate gradients serve a [linop.View], a GPU and a factor that is too large.
// The result is NaN where rounding level cannot be reached.
func Quadratic(matrix mat.Matrix, q []float64) Function {
	if s, ok := newSparseSystem("Q", matrix, "q", q); ok {
		dense := func(m mat.Matrix, q []float64) Operator { return Quadratic(m, q) }
		return function{s.monotone(true, dense), quadraticValue(s.times, s.vector)}
	}
	s := newSystem("Q", matrix, "q", q)
	spectrum, slow := factorisation(s, func() (*mat.EigenSym, error) { return s.monotoneSpectrum(true) })
	return function{operator{check: s.checkSquare, slow: slow, bind: func(b *builder, n int) Resolvent {
		eigen := keep(b, spectrum)
		if b.err != nil {
			return nil
		}
		basis := eigen.RawQ().(*mat.Dense)
		dev, v, quotient, c := b.dev, b.matrix(basis), b.curve(kernel.Quotient), b.vector(n)
		curvatures := b.upload("the eigenvalues of Q", mapped(eigen.RawValues(), func(_ int, e float64) float64 { return max(e, 0) }))
		tilt := b.upload("q", times(basis.T(), s.vector))
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			dev.Combine(dst, z)
			v.MulTrans(c, 1, dst, tilt.Times(-step))
			quotient.Apply(c, only(c), scalar(1), kernel.Parameter{Value: step, Factors: curvatures})
			v.Mul(dst, 1, c, kernel.Term{})
		})
	}}, quadraticValue(s.times, s.vector)}
}

func quadraticValue(times func([]float64) []float64, q []float64) valuation {
	return plain(func(x []float64) float64 { return floats.Dot(x, times(x))/2 + floats.Dot(q, x) })
}
