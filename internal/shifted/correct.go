package shifted

import (
	"context"
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

// equations is what a corrector solves.
type equations interface {
	// product sets dst = alpha·(the left side at x) + add.
	product(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term)
	// move changes x by the Krylov method's solution for a residual.
	move(d kernel.Vector)
}

// corrector is iterative refinement around a Krylov method. It holds the residual against its own rounding error, as
// measured. A bound from the norm of the matrix would pass any x in mixed units.
type corrector struct {
	dev       kernel.Backend
	equations equations
	krylov    *linsolve.Krylov
	jacobi    linsolve.Preconditioner // or nil
	gram      bool                    // the matrix is semidefinite by construction, whatever rounding suggests

	x, multiple            kernel.Vector
	rhs, residual, d, room kernel.Vector
}

// In units of its rounding error, a residual is as small as it gets at the first of these, and is more than that beyond the second.
const settledNoise, tolerableNoise = 2, 32

func (c *corrector) allocate(dev kernel.Backend, rows, n int) error {
	c.dev = dev
	return errors.Join(kernel.Allocate(dev, n, &c.x, &c.multiple), kernel.Allocate(dev, rows, &c.rhs, &c.residual, &c.d, &c.room))
}

func (c *corrector) bind(method linsolve.Method, e equations, m linop.Map) error {
	c.equations = e
	a, err := linop.New(c.dev, m)
	if err == nil {
		c.krylov, err = linsolve.NewKrylov(method, a, linsolve.Preconditioned(c.jacobi))
	}
	return err
}

func (c *corrector) setResidual() { c.equations.product(c.residual, -1, c.x, c.rhs.Times(1)) }

// sizes are the norms of a vector as it is and over the diagonal, which shows the small rows.
type sizes [2]float64

func (c *corrector) sizes(v kernel.Vector) sizes {
	plain := host.Norm(c.dev, v)
	if c.jacobi == nil {
		return sizes{plain, plain}
	}
	c.jacobi.Precondition(c.room, v)
	return sizes{plain, host.Norm(c.dev, c.room)}
}

// noise measures the rounding error of the residual. A multiple of the system has the same one but other roundings.
func (c *corrector) noise(round int) sizes {
	factor := float64(float32(0.7071 + 0.0137*float64(round)))
	c.dev.Combine(c.multiple, kernel.Sum{c.x.Times(factor)})
	c.equations.product(c.d, -1, c.multiple, c.rhs.Times(factor))
	c.dev.Combine(c.d, kernel.Sum{c.d.Times(1 / factor), c.residual.Times(-1)})
	return c.sizes(c.d)
}

// correct improves x, whose residual is set. The rounding of a vector of the norm size is excused.
func (c *corrector) correct(size float64, a Accuracy) error {
	const mostRounds, patience = 16, 3
	epsilon, rhs, best, idle := c.dev.Epsilon(), c.sizes(c.rhs), math.Inf(1), 0
	underflow := host.LeastNormal(c.dev) * float64(c.rhs.Len())
	for round := 0; ; round++ {
		residual, reach := c.sizes(c.residual), size+host.Norm(c.dev, c.x)
		var noise sizes
		excess := func(share float64) (most float64) {
			for k, r := range residual {
				most = max(most, r/(epsilon*(rhs[k]+reach)+noise[k]+share*rhs[k]+underflow))
			}
			return most
		}
		if excess(a.Goal/settledNoise) > settledNoise {
			noise = c.noise(round)
		}
		missed := excess(a.Goal / settledNoise)
		if !(missed < best/2) {
			idle++
		}
		best = min(best, missed)
		switch {
		case missed <= settledNoise || idle > 0 && missed <= tolerableNoise:
			return nil
		case !host.Finite(missed):
			return ErrInexact
		case idle >= patience || round == mostRounds:
			if excess(a.Limit) <= 1 {
				return nil
			}
			return ErrInexact
		}
		c.dev.Combine(c.d, kernel.Sum{})
		c.krylov.Tolerance = min(max(0.5/missed, math.Pow(epsilon, 0.75)), 0.1)
		result, err := c.krylov.Solve(context.Background(), c.d, c.residual)
		switch {
		case err != nil:
			return err
		case result.Status == linsolve.Indefinite && !c.gram:
			return ErrIndefinite
		}
		c.equations.move(c.d)
		c.setResidual()
	}
}
