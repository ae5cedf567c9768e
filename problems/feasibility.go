package problems

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// Feasibility is the answer to a split feasibility problem.
type Feasibility struct {
	solvers.Result
	// Distance is that from AX to the target. A converged run has minimised it, so if it is not near 0 there is no
	// feasible point. It is NaN if the context ended before the target was factorised.
	Distance float64
}

// SplitFeasibility seeks x in the set domain with Ax in the set target, by minimising the distance from Ax to target.
// For an operator that is no matrix, use [forward.SplitFeasibility].
func SplitFeasibility(ctx context.Context, a mat.Matrix, domain, target prox.Operator, options ...Option) (Feasibility, error) {
	c, release := configure(options)
	defer release()
	if !prox.IsSet(domain) {
		return Feasibility{}, errors.New("the domain of a split feasibility problem must be a set")
	}
	matrix, err := linop.FromMatrix(c.dev, a)
	if err != nil {
		return Feasibility{}, fmt.Errorf("in A: %w", err)
	}
	// Binding the target may factorise it. A stand-in takes its place only if ctx has ended, and so is never iterated on.
	rows, _ := matrix.Dims()
	target, ended := prox.Prepare(ctx, target, rows)
	f, err := forward.SplitFeasibility(matrix, target)
	if err != nil {
		return Feasibility{}, err
	}
	result, err := c.solve(ctx, solvers.Problem{Forward: f, Backward: domain})
	if err != nil {
		return Feasibility{Result: result}, err
	}
	if ended != nil {
		result.Residual, result.Accuracy = math.Inf(1), math.NaN()
		return Feasibility{result, math.NaN()}, nil
	}
	distance, err := distanceOfImage(matrix, result.X, target)
	return Feasibility{result, distance}, err
}

func distanceOfImage(a *linop.Operator, point []float64, set prox.Operator) (float64, error) {
	dev := a.Backend()
	rows, _ := a.Dims()
	x, err1 := kernel.FromSlice(dev, point)
	projection, err2 := prox.Bind(dev, set, rows)
	var image, nearest kernel.Vector
	if err := errors.Join(err1, err2, kernel.Allocate(dev, rows, &image, &nearest)); err != nil {
		return 0, err
	}
	a.Mul(image, 1, x, kernel.Term{})
	projection.Resolve(nearest, kernel.Sum{image.Times(1)}, 1)
	dev.Combine(image, kernel.Sum{image.Times(1), nearest.Times(-1)})
	return host.Norm(dev, image), dev.Err()
}
