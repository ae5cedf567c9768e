package solvers

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/resolvent/resolvent/prox"
)

// prepare waits for the factorisations of G and H. If ctx ends first, it returns its error and a problem with stand-ins.
func (p Problem) prepare(ctx context.Context) (Problem, error) {
	if p.validate() != nil {
		return p, nil // New reports it
	}
	var backward, coupled error
	p.Backward, backward = prox.Prepare(ctx, p.Backward, p.Forward.Dim())
	p.Coupled, coupled = prox.Prepare(ctx, p.Coupled, p.dualDim())
	return p, cmp.Or(backward, coupled)
}

// unprepared is the result of a solver on stand-ins: the start, with no evidence, since that would be of another problem.
func (s *Solver) unprepared(cause error) (Result, error) {
	result, err := s.Result()
	if err != nil {
		return result, err
	}
	result.Status, result.Residual, result.Accuracy = Cancelled, math.Inf(1), math.NaN()
	if errors.Is(cause, context.DeadlineExceeded) {
		result.Status = TimedOut
	}
	return result, nil
}
