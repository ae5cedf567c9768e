package shifted

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// Contradiction is the share of b by which the equations of a projection may contradict each other.
const Contradiction = 1e-9

// Projecting are the weights of a projection.
var Projecting = Weights{math.Inf(1)}

var errDependent = errors.New("its rows are so nearly dependent that a projection cannot be computed to rounding")

func errEmpty(missed float64) error {
	return fmt.Errorf("the set is empty, or its equations are nearly dependent: with rows of unit length, no x was found that brings Ax nearer to b than %g", missed)
}

// ProveConsistent decides on the host whether a projection that is factorised has a solution that can be computed. It
// finds the best regularisation, and moves a b that misses by a trifle into the range of A.
func (s *System) ProveConsistent(ctx context.Context) error {
	d, err := s.newDirect(ctx, nil)
	if err != nil {
		s.kkt = nil
		return ctx.Err()
	}
	d.load(Projecting)
	clear(d.rhs)
	host.Uniform(d.rhs[:s.N], 5)
	fewest := math.MaxInt
	for at := 0; at < len(d.rungs) && fewest > 3; at++ {
		if d.factorise(ctx, Projecting, at) == nil && d.refine(d.factors.Factorisation, Accuracy{}) && d.solves < fewest {
			s.rung, fewest = at, d.solves
		}
	}
	if fewest == math.MaxInt {
		return errors.Join(ctx.Err(), errDependent)
	}
	d.aim()
	x := make([]float64, s.N)
	if d.factorise(ctx, Projecting, s.rung) == nil && d.solve(ctx, x, Projecting, Accuracy{}) == nil {
		return nil
	}
	clear(x)
	d.at = -1
	_ = d.solve(ctx, x, Projecting, Accuracy{Limit: 16 * Contradiction}) // the miss decides
	t := &s.Terms[0]
	reached := make([]float64, t.Entries.Rows)
	matrices.Each(*t.Entries, func(i, j int, v float64) { reached[i] += v * x[j] })
	if missed := floats.Distance(reached, t.Target, 2); !(missed <= Contradiction*floats.Norm(t.Target, 2)) {
		return errors.Join(ctx.Err(), errEmpty(missed))
	}
	t.Target = reached
	return nil
}

// ProbeConsistent is ProveConsistent for a solver that iterates. It leaves any other alone.
func ProbeConsistent(solver Solver) error {
	p, iterates := solver.(*projector)
	if !iterates {
		return nil
	}
	defer p.Forget()
	x, err := p.dev.NewVector(p.x.Len())
	if err != nil || p.Solve(x, kernel.Sum{}, Projecting, Accuracy{}) == nil {
		return err
	}
	if missed := host.Norm(p.dev, p.residual); !(missed <= Contradiction*host.Norm(p.dev, p.rhs)) {
		return errors.Join(p.dev.Err(), errEmpty(missed))
	}
	p.a.Mul(p.rhs, 1, x, kernel.Term{})
	return nil
}
