// Package shifted solves the systems that resolvents and ADMM meet,
//
//	x + s·Mx + Σ tₖ·Aₖᵀ(Aₖx − bₖ) = z,
//
// for a monotone M and weights that may change between solves. An infinite t makes x the projection of z onto Ax = b.
//
// It factorises the sparse matrix [I + sM, Aᵀ; A, −I/t] on the host where that pays, and otherwise iterates on the
// backend. Either way it measures the true residual, and says so if that is not at the level of rounding.
package shifted

import (
	"context"
	"errors"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

// Term is M or one of the A. It needs its entries, its operator or both.
type Term struct {
	Entries  *kernel.CSR
	Operator *linop.Operator // on the backend that the system is bound to
	Gram     bool            // it is an A
	Target   []float64       // its b, or nil for zero
}

// Weights holds s or t for each term.
type Weights [3]float64

// Accuracy relaxes a solve, as a share of the size of its terms. The zero value asks for rounding level.
type Accuracy struct {
	Goal  float64 // at which the solve ends
	Limit float64 // beyond which it has failed
}

// Solver solves a system on one backend, for one goroutine at a time. It allocates nothing.
type Solver interface {
	// Solve sets dst = x. The vectors of z may include dst. After an error dst must not be used.
	Solve(dst kernel.Vector, z kernel.Sum, w Weights, a Accuracy) error
	// Forget makes the next solves independent of the earlier ones.
	Forget()
}

// The failures of a solve.
var (
	ErrInexact    = errors.New("the residual stays above the level of rounding")
	ErrIndefinite = errors.New("the matrix is not positive semidefinite")
)

// System is the terms of a system in N variables, of which at most the first is an M. Once analysed, goroutines may share it.
type System struct {
	N           int
	Terms       []Term
	Unsymmetric bool // M is
	// Projection says that the only term is an A with rows of about unit length, and that its weight is infinite.
	Projection bool

	analysed bool
	kkt      *kkt // nil unless factorising pays
	order    []int
	lender   kernel.Backend // for whose threads kept was made
	kept     analysis
	rung     int // the regularisation to try first
}

// Analyse decides whether to factorise, with the threads of dev. A nil dev stands for any backend.
func (s *System) Analyse(ctx context.Context, dev kernel.Backend) error {
	if s.analysed || dev != nil && kernel.TraitsOf(dev).Offloaded {
		return nil
	}
	s.analysed = true
	for _, t := range s.Terms {
		if t.Entries == nil {
			return nil
		}
	}
	// The input is sound, so any other failure is one of size, and leaves the iterations.
	k, err := newKKT(s.N, s.Terms)
	if err == nil && !s.Unsymmetric {
		s.order, err = linsolve.Order(ctx, k.pattern(), linsolve.OnThreadsOf(dev))
	}
	if err != nil {
		return ctx.Err()
	}
	a, err := s.analyse(ctx, k, dev)
	if err != nil {
		return ctx.Err()
	}
	if factorisingPays(a.cost, k.CSR) {
		s.kkt = k
		if dev != nil {
			s.lender, s.kept = dev, a
		}
	}
	return nil
}

// factorisingPays compares the two routes over a short run, in the operations of a sparse product. Iterations must
// win clearly, since their number is a guess.
func factorisingPays(c linsolve.Cost, m kernel.CSR) bool {
	const (
		solves, iterations = 50, 200
		denseSpeed         = 16   // how much faster the operations of a factorisation run
		trifle             = 1e10 // of those
		margin             = 1.5
	)
	factorising := c.Operations/denseSpeed + solves*4*float64(c.Entries)
	iterating := solves * iterations * (2*float64(len(m.Values)) + 10*float64(m.Rows))
	return (c.Operations <= trifle || factorising <= margin*iterating) && memory.Fits(c.Bytes+directBytes(m)) == nil
}

// Factorises reports whether the analysis has chosen to, for a backend that is not offloaded.
func (s *System) Factorises() bool { return s.kkt != nil }

// Bind returns a solver on dev.
func (s *System) Bind(ctx context.Context, dev kernel.Backend) (Solver, error) {
	if s.Factorises() && !kernel.TraitsOf(dev).Offloaded {
		// The room that the analysis saw may have gone to other factorisations.
		if solver, err := s.bindDirect(ctx, dev); err == nil || ctx.Err() != nil {
			return solver, err
		}
	}
	if s.Projection {
		return newProjector(dev, s.Terms[0])
	}
	return newIterative(dev, s)
}
