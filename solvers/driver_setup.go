package solvers

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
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
	result.Status, result.Residual, result.Accuracy = statusAfter(cause), math.Inf(1), math.NaN()
	return result, nil
}

// abandoned is the result of a set-up that has been called off, made with one vector.
func abandoned(p Problem, m Method, options []Option, cause error) (Result, error) {
	c, _ := newConfig(options)
	dev, n := p.Forward.Backend(), p.Forward.Dim()
	g, err1 := prox.Bind(dev, p.Backward, n)
	v, err2 := dev.NewVector(n)
	x, inPlace := v.Host()
	var err3 error
	if !inPlace {
		x, err3 = memory.New[float64](n)
	}
	if c.from != nil {
		err3 = cmp.Or(err3, host.Check(dev, "the start", c.from, n))
	}
	if err := cmp.Or(err1, err2, err3); err != nil {
		return Result{Status: Failed}, err
	}
	if c.from != nil {
		dev.Upload(v, c.from)
	}
	g.Resolve(v, only(v), tinyStep)
	dev.Download(x, v)
	result := Result{X: x, Status: statusAfter(cause), Method: "none", Residual: math.Inf(1), Accuracy: math.NaN()}
	if name, _ := Requested(m); name != "" && name != Auto {
		result.Method = string(name)
	}
	return result, dev.Err()
}

func statusAfter(cause error) Status {
	if errors.Is(cause, context.DeadlineExceeded) {
		return TimedOut
	}
	return Cancelled
}
