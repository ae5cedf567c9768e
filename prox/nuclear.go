package prox

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// Nuclear is lambda times the sum of the singular values of a row-major rows × cols matrix. Its resolvent lowers each
// by step·lambda. It runs on the host.
func Nuclear(lambda float64, rows, cols int) Function {
	check := func(n int) error { return cmp.Or(checkNonNegative("lambda", lambda), checkShape(rows, cols, n)) }
	return newFunction(check,
		func(x []float64) float64 { return lambda * nuclearNorm(x, rows, cols) },
		func(b *builder, _ int) Resolvent {
			return onSingularValues(b, rows, cols, func(sigma []float64, step float64) { floats.AddConst(-step*lambda, sigma) })
		})
}

// NuclearBall is the set of row-major rows × cols matrices whose singular values sum to at most radius. Its projection
// is that of [L1Ball] on the singular values. It runs on the host.
func NuclearBall(radius float64, rows, cols int) Function {
	check := func(n int) error { return cmp.Or(checkRadius(radius), checkShape(rows, cols, n)) }
	return newSet(check,
		func(x []float64) float64 { return indicator(nuclearNorm(x, rows, cols)-radius, radius) },
		func(b *builder, _ int) Resolvent {
			scratch := b.floats(min(rows, cols))
			return onSingularValues(b, rows, cols, func(sigma []float64, _ float64) {
				if floats.Sum(sigma) > radius {
					projectCapped(sigma, scratch, radius, radius)
				}
			})
		})
}

func nuclearNorm(x []float64, rows, cols int) float64 {
	var svd mat.SVD
	if slices.ContainsFunc(x, notFinite) || !svd.Factorize(mat.NewDense(rows, cols, x), mat.SVDNone) {
		return math.NaN()
	}
	return floats.Sum(svd.Values(nil))
}

// onSingularValues returns the resolvent that lowers the singular values by f, which may make them negative for 0.
func onSingularValues(b *builder, rows, cols int, f func(sigma []float64, step float64)) Resolvent {
	long, short := max(rows, cols), min(rows, cols)
	s := &singular{long: long, short: short, vt: b.floats(long * short), work: b.floats(max(long, 4*short))}
	for _, array := range []*[]float64{&s.sigma, &s.beside, &s.tauQ, &s.tauP, &s.lowered, &s.line} {
		*array = b.floats(short)
	}
	s.down, s.across = cols, 1
	if rows < cols {
		s.down, s.across = 1, cols
	}
	return b.onHost(rows*cols, func(z []float64, step float64) {
		if !s.factorise(z) {
			fill(z, math.NaN())
			return
		}
		copy(s.lowered, s.sigma)
		f(s.lowered, step)
		s.rebuild(z)
	})
}

// singular sees the matrix, or its transpose, as a tall Z = UΣVᵀ with entry (i, j) at i·down + j·across. The result is
// Z·V·diag(f(σ)/σ)·Vᵀ, so the long vectors U are never formed.
type singular struct {
	long, short, down, across                          int
	vt, work, sigma, beside, tauQ, tauP, lowered, line []float64
}

// factorise takes the steps of Dgesvd itself, in their unblocked forms, because gonum's driver allocates.
func (s *singular) factorise(z []float64) (converged bool) {
	unit, n := max(floats.Norm(z, math.Inf(1)), 0x1p-1022), s.short
	for i := range s.long {
		for j := range n {
			s.vt[i*n+j] = z[i*s.down+j*s.across] / unit
		}
	}
	var impl gonum.Implementation
	impl.Dgebd2(s.long, n, s.vt, n, s.sigma, s.beside, s.tauQ, s.tauP, s.work)
	impl.Dorgbr(lapack.GeneratePT, n, n, s.long, s.vt, n, s.tauP, s.work, n)
	converged = impl.Dbdsqr(blas.Upper, n, n, 0, 0, s.sigma, s.beside, s.vt, n, nil, 1, nil, 1, s.work)
	floats.Scale(unit, s.sigma)
	return converged
}

func (s *singular) rebuild(z []float64) {
	n, result := s.short, s.work[:s.short]
	for i := range s.long {
		for j := range n {
			s.line[j], result[j] = z[i*s.down+j*s.across], 0
		}
		for k := 0; k < n && s.lowered[k] > 0; k++ {
			v := s.vt[k*n:][:n]
			floats.AddScaled(result, s.lowered[k]/s.sigma[k]*floats.Dot(s.line, v), v)
		}
		for j, v := range result {
			z[i*s.down+j*s.across] = v
		}
	}
}
