package shifted

import (
	"context"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linsolve"
)

// kkt is [M, Aᵀ; A, 0] with every diagonal entry stored. Its unknowns are x and then y = t·(Ax − b).
type kkt struct {
	kernel.CSR
	n        int
	diagonal []int  // the place of each entry
	signs    []int8 // of the pivots
	starts   []int  // the rows of term k run from starts[k] to starts[k+1]; M has none
	// norms bounds the norm of M, or of AᵀA, for each term.
	norms Weights
}

func newKKT(n int, terms []Term) (*kkt, error) {
	k := &kkt{n: n, starts: []int{n}}
	order := n
	for i, t := range terms {
		if t.Gram {
			order += t.Entries.Rows
		}
		k.starts, k.norms[i] = append(k.starts, order), normBound(*t.Entries, t.Gram)
	}
	var err error
	k.CSR, err = matrices.Assemble(order, order, func(visit func(i, j int, v float64)) {
		for term, t := range terms {
			if !t.Gram {
				matrices.Each(*t.Entries, visit)
				continue
			}
			matrices.Each(*t.Entries, func(i, j int, v float64) {
				visit(k.starts[term]+i, j, v)
				visit(j, k.starts[term]+i, v)
			})
		}
		for i := range order {
			visit(i, i, 0)
		}
	})
	if err != nil {
		return nil, err
	}
	k.diagonal, k.signs = make([]int, order), make([]int8, order)
	for i := range order {
		columns, _ := matrices.Row(k.CSR, i)
		place, _ := slices.BinarySearch(columns, i)
		k.diagonal[i], k.signs[i] = k.RowStart[i]+place, 1
		if i >= n {
			k.signs[i] = -1
		}
	}
	return k, nil
}

// normBound uses ‖A‖² ≤ ‖A‖₁·‖A‖∞.
func normBound(a kernel.CSR, squared bool) float64 {
	rows, cols := make([]float64, a.Rows), make([]float64, a.Cols)
	matrices.Each(a, func(i, j int, v float64) {
		rows[i] += math.Abs(v)
		cols[j] += math.Abs(v)
	})
	if squared {
		return slices.Max(rows) * slices.Max(cols)
	}
	return max(slices.Max(rows), slices.Max(cols))
}

func (k *kkt) pattern() *sparse.CSR { return matrices.Shared(k.CSR) }

// withValues returns another matrix of the same pattern.
func (k *kkt) withValues(values []float64) *sparse.CSR {
	m := k.CSR
	m.Values = values
	return matrices.Shared(m)
}

// analysis is that of LDLᵀ or of LU.
type analysis struct {
	cost     linsolve.Cost
	allocate func(ctx context.Context) (factors, error)
}

type factors struct {
	linsolve.Factorisation
	factorise func(ctx context.Context, m *sparse.CSR) error
}

func (s *System) analyse(ctx context.Context, k *kkt, dev kernel.Backend) (analysis, error) {
	if s.Unsymmetric {
		return analyseLU(ctx, k, dev)
	}
	a, err := linsolve.AnalyseLDL(ctx, k.pattern(), s.order, linsolve.OnThreadsOf(dev))
	if err != nil {
		return analysis{}, err
	}
	return analysis{a.Cost(), func(ctx context.Context) (factors, error) {
		f, err := a.Allocate(ctx)
		return factors{f, func(ctx context.Context, m *sparse.CSR) error {
			return f.Factorise(ctx, m, linsolve.Regularisation{Signs: k.signs})
		}}, err
	}}, nil
}

// analyseLU shows the analysis a dominant diagonal, since that is where the pivots of a monotone matrix lie at any weights.
func analyseLU(ctx context.Context, k *kkt, dev kernel.Backend) (analysis, error) {
	values := slices.Repeat([]float64{1}, len(k.Values))
	for _, place := range k.diagonal {
		values[place] = float64(k.Rows)
	}
	a, err := linsolve.AnalyseLU(ctx, k.withValues(values), linsolve.OnThreadsOf(dev))
	if err != nil {
		return analysis{}, err
	}
	return analysis{a.Cost(), func(ctx context.Context) (factors, error) {
		f, err := a.Allocate(ctx)
		return factors{f, func(ctx context.Context, m *sparse.CSR) error { return f.Factorise(ctx, m) }}, err
	}}, nil
}

// allocate returns the storage of a factorisation on the threads of dev.
func (s *System) allocate(ctx context.Context, dev kernel.Backend) (factors, error) {
	if dev != nil && dev == s.lender {
		return s.kept.allocate(ctx)
	}
	a, err := s.analyse(ctx, s.kkt, dev)
	if err != nil {
		return factors{}, err
	}
	return a.allocate(ctx)
}
