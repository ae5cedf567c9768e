package shifted

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linsolve"
)

// ProveSemidefinite decides on the host whether the only term, a symmetric M, is positive semidefinite but for the
// rounding of its entries, in any units. If that would cost too much, it reports false and no error.
func (s *System) ProveSemidefinite(ctx context.Context) (proven bool, err error) {
	m := s.Terms[0].Entries
	if m == nil {
		return false, nil
	}
	play := 16 * epsilon * float64(min(s.N, 1<<16))
	if dominant, err := inspectDiagonal(*m, play); dominant || err != nil {
		return dominant, err
	}
	if err := s.Analyse(ctx, nil); err != nil || !s.Factorises() {
		return false, err
	}
	f, err := s.allocate(ctx, nil)
	if err != nil {
		return false, ctx.Err()
	}
	values := slices.Clone(s.kkt.Values)
	for _, place := range s.kkt.diagonal {
		values[place] *= 1 + play
		if values[place] == 0 {
			values[place] = 1 // of an empty row
		}
	}
	if err := f.factorise(ctx, s.kkt.withValues(values)); err != nil {
		if ctx.Err() != nil {
			return false, ctx.Err()
		}
		return false, fmt.Errorf("%w: its elimination meets a negative pivot", ErrIndefinite)
	}
	return true, nil
}

// inspectDiagonal reports whether the diagonal dominates each row, and refuses a negative minor of order 1 or 2.
func inspectDiagonal(m kernel.CSR, play float64) (dominant bool, err error) {
	diagonal := make([]float64, m.Rows)
	matrices.Each(m, func(i, j int, v float64) {
		if i == j {
			diagonal[i] = v * (1 + play)
		}
	})
	if i := slices.IndexFunc(diagonal, func(d float64) bool { return d < 0 }); i >= 0 {
		return false, fmt.Errorf("%w: entry %d of its diagonal is negative", ErrIndefinite, i)
	}
	dominant = true
	for i, d := range diagonal {
		columns, values := matrices.Row(m, i)
		others := 0.0
		for p, j := range columns {
			if j == i {
				continue
			}
			entry := math.Abs(values[p])
			others += entry
			if entry > min(d, diagonal[j]) && entry > math.Sqrt(d)*math.Sqrt(diagonal[j]) {
				return false, fmt.Errorf("%w: the minor of rows %d and %d is negative", ErrIndefinite, i, j)
			}
		}
		dominant = dominant && others <= d
	}
	return dominant, nil
}

// ProbeSemidefinite looks on dev for a direction in which the only term, a symmetric M, curves downward. A bounded run
// of CG can miss a slight one. A solve that meets it later fails.
func (s *System) ProbeSemidefinite(ctx context.Context, dev kernel.Backend) error {
	const powerSteps, iterations = 4, 300
	it, err := newIterative(dev, s)
	if err != nil {
		return err
	}
	v, err := host.Random(dev, s.N, 3)
	if err != nil {
		return err
	}
	kernel.Copy(dev, it.rhs, v)
	norm := 0.0
	for range powerSteps {
		it.terms[0].Mul(it.d, 1/host.Norm(dev, v), v, kernel.Term{})
		norm = host.Norm(dev, it.d)
		if !(norm > 0) {
			return dev.Err()
		}
		dev.Combine(v, kernel.Sum{it.d.Times(1 / norm)})
	}
	it.weigh(Weights{1 / (math.Sqrt(dev.Epsilon()) * norm)})
	it.krylov.Tolerance, it.krylov.MaxIterations = 16*dev.Epsilon(), iterations
	result, err := it.krylov.Solve(ctx, it.x, it.rhs)
	if result.Status == linsolve.Indefinite {
		return fmt.Errorf("%w: conjugate gradients meet a direction of negative curvature", ErrIndefinite)
	}
	return err
}
