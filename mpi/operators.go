//go:build mpi

package mpi

import (
	"context"
	"errors"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/solvers"
)

// LeastSquares is [forward.LeastSquares] for the rows of all ranks. Each passes its own block of A and b, on the backend
// dev, and one without rows passes nil for both. An error on any rank is returned on all.
//
// An evaluation costs one all-reduce, which all ranks must join, so goroutines cannot share the operator. It is a
// [forward.Potential], and [forward.Bounded] by the norm of the whole of A.
func (w *World) LeastSquares(dev kernel.Backend, a *linop.Operator, b []float64) (forward.Operator, error) {
	if a != nil && b == nil {
		rows, _ := a.Dims()
		b = make([]float64, rows)
	}
	return w.potential(dev, a, b, "least squares", shards.LeastSquares)
}

// Logistic is to [forward.Logistic] as [World.LeastSquares] is to its namesake.
func (w *World) Logistic(dev kernel.Backend, a *linop.Operator, labels []float64) (forward.Operator, error) {
	return w.potential(dev, a, labels, "logistic", shards.Logistic)
}

func (w *World) potential(dev kernel.Backend, a *linop.Operator, b []float64, loss string,
	newBlock func(*linop.Operator, []float64) (shards.Block, error),
) (forward.Operator, error) {
	rows, cols, err := checkBlock(dev, a, b)
	if err := w.Agree(err); err != nil {
		return nil, err
	}
	peers := shards.Of(w)
	_, cols, err = peers.Shape(rows, cols)
	if err := errors.Join(err, peers.Same("the loss", loss), peers.SameArithmetic(dev)); err != nil {
		return nil, err
	}
	if rows == 0 {
		a, err = linop.FromMatrix(dev, shards.StandIn(cols))
	}
	var block shards.Block
	if err == nil {
		block, err = newBlock(a, b)
	}
	gradient, err := peers.Gradient(block, err)
	if err != nil {
		return nil, err
	}
	f := &potential{Gradient: gradient, peers: peers}
	if rows > 0 {
		f.own = block.Gradient.(forward.Potential)
	}
	return f, nil
}

func checkBlock(dev kernel.Backend, a *linop.Operator, b []float64) (rows, cols int, err error) {
	switch {
	case dev == nil:
		return 0, 0, errors.New("the backend is nil")
	case a != nil && a.Backend() != dev:
		return 0, 0, errors.New("the block of A is on another backend")
	case a != nil:
		rows, cols = a.Dims()
	}
	return rows, cols, errors.Join(dev.Err(), host.CheckLen("b", b, rows))
}

type potential struct {
	*shards.Gradient
	peers *shards.Peers
	own   forward.Potential // nil without rows
}

func (f *potential) Value(x kernel.Vector) float64 {
	if f.own == nil {
		return f.peers.Total(0)
	}
	return f.peers.Total(f.own.Value(x))
}

// Solve is [solvers.Solve] for a problem whose F comes from this world. All ranks get the same result, and ctx may end
// on any one of them. It is an error if their tolerances or iteration limits differ.
func (w *World) Solve(ctx context.Context, p solvers.Problem, m solvers.Method, options ...solvers.Option) (solvers.Result, error) {
	ctx, release := w.Context(ctx)
	defer release()
	solver, err := shards.Of(w).NewSolver(p, m, options...)
	if err != nil {
		return solvers.Result{Status: solvers.Failed}, err
	}
	return solver.Run(ctx)
}
