package prox

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linsolve"
)

// Linear is G(x) = Mx + q, where M + Mᵀ is positive semidefinite and M need not be symmetric. A nil q is zero. Its
// resolvent is (I + step·M)⁻¹(z − step·q).
//
// A dense M is reduced once to UHUᵀ, with U orthogonal and H of Hessenberg form. The resolvent then takes O(n²)
// work at any step: two products on the backend, and between them a solve on the host. Any other M is treated as
// that of [Quadratic] is, with LU and GMRES.
func Linear(m mat.Matrix, q []float64) Operator {
	if s, ok := newSparseSystem("M", m, "q", q); ok {
		return s.monotone(false, Linear)
	}
	s := newSystem("M", m, "q", q)
	reduce, slow := factorisation(s, s.hessenberg)
	return operator{check: s.checkSquare, slow: slow, bind: func(b *builder, n int) Resolvent {
		form := keep(b, reduce)
		if b.err != nil {
			return nil
		}
		solver := &shiftedSolver{h: form.h, upper: b.floats(n * n), turns: make([]rotation, n)}
		dev, u, c, tilt, solve := b.dev, b.matrix(form.u), b.vector(n), b.upload("q", times(form.u.T(), s.vector)), b.onHost(n, solver.solve)
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			dev.Combine(dst, z)
			u.MulTrans(c, 1, dst, tilt.Times(-step))
			solve.Resolve(c, only(c), step)
			u.Mul(dst, 1, c, kernel.Term{})
		})
	}}
}

// hessenberg is a matrix as UHUᵀ. The entries of h below its first subdiagonal mean nothing.
type hessenberg struct {
	u *mat.Dense
	h []float64
}

func (s system) hessenberg() (hessenberg, error) {
	// Cholesky's method passes a definite matrix for a small part of the cost of its eigenvalues.
	if _, err := linsolve.NewDenseCholesky(context.Background(), symmetricPart(s.matrix)); err != nil {
		if _, err := s.monotoneSpectrum(false); err != nil {
			return hessenberg{}, err
		}
	}
	n := len(s.vector)
	h, tau, work := slices.Clone(s.matrix.RawMatrix().Data), make([]float64, n-1), make([]float64, 64*(n+65))
	var impl gonum.Implementation
	impl.Dgehrd(n, 0, n-1, h, n, tau, work, len(work))
	u := slices.Clone(h)
	impl.Dorghr(n, 0, n-1, u, n, tau, work, len(work))
	return hessenberg{mat.NewDense(n, n, u), h}, nil
}

// shiftedSolver solves (I + step·H)x = z by a QR factorisation, which it keeps while the step stays the same.
type shiftedSolver struct {
	h, upper []float64
	turns    []rotation
	step     float64
}

type rotation struct{ cos, sin float64 }

func (s *shiftedSolver) solve(z []float64, step float64) {
	n, impl := len(z), blas64.Implementation()
	if step != s.step {
		s.step = step
		floats.ScaleTo(s.upper, step, s.h)
		for i := range n {
			s.upper[i*n+i]++
		}
		for i := range n - 1 {
			above, below := s.upper[i*n+i:], s.upper[(i+1)*n+i:]
			length := math.Hypot(above[0], below[0])
			s.turns[i] = rotation{above[0] / length, below[0] / length}
			impl.Drot(n-i, above, 1, below, 1, s.turns[i].cos, s.turns[i].sin)
		}
	}
	for i, t := range s.turns[:n-1] {
		z[i], z[i+1] = t.cos*z[i]+t.sin*z[i+1], t.cos*z[i+1]-t.sin*z[i]
	}
	impl.Dtrsv(blas.Upper, blas.NoTrans, blas.NonUnit, n, s.upper, n, z, 1)
}
