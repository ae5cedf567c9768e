package linsolve

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// cgRecurrence is the conjugate gradient method of Hestenes and Stiefel. An iteration takes one product, three updates
// and two inner products.
type cgRecurrence struct {
	*krylovSystem
	d, r, p, q kernel.Vector
	rho        float64 // ⟨r, M⁻¹r⟩
	length     float64 // ⟨p, Mp⟩, by recurrence
	// largest is the greatest diagonal entry of the Lanczos matrix so far, and carry the known part of the next.
	largest, carry float64
}

func newCG(s *krylovSystem) (recurrence, error) {
	c := &cgRecurrence{krylovSystem: s}
	return c, kernel.Allocate(s.dev, s.cols, &c.d, &c.r, &c.p, &c.q)
}

func (c *cgRecurrence) correction() kernel.Vector { return c.d }

func (c *cgRecurrence) begin() (float64, Status) {
	c.dev.Combine(c.d, kernel.Sum{})
	kernel.Copy(c.dev, c.r, c.residual)
	z, rho := c.precondition(c.q, c.r)
	kernel.Copy(c.dev, c.p, z)
	c.rho, c.length, c.largest, c.carry = rho, rho, 0, 0
	return metricNorm(rho)
}

func (c *cgRecurrence) step() (float64, Status) {
	c.a.Mul(c.q, c.shrink, c.p, kernel.Term{})
	curvature := c.dev.Dot(c.p, c.q)
	if status := c.judge(curvature); status != iterating {
		return 0, status
	}
	alpha := c.rho / curvature
	c.dev.Combine(c.r, kernel.Sum{c.r.Times(1), c.q.Times(-alpha)})
	z, rho := c.precondition(c.q, c.r)
	beta := rho / c.rho
	c.dev.Combine(c.d, kernel.Sum{c.d.Times(1), c.p.Times(alpha)})
	c.dev.Combine(c.p, kernel.Sum{z.Times(1), c.p.Times(beta)})
	c.rho, c.length, c.carry = rho, rho+beta*beta*c.length, beta/alpha
	return metricNorm(rho)
}

// judge holds the Rayleigh quotient of p against the largest eigenvalue, to tell a negative one from a rounded zero.
func (c *cgRecurrence) judge(curvature float64) Status {
	c.largest = max(c.largest, curvature/c.rho+c.carry)
	quotient := curvature / c.length
	switch {
	case !host.Finite(curvature):
		return NonFinite
	case quotient > singularRoundings*c.epsilon*c.largest:
		return iterating
	}
	scale := max(c.largest, 1) // so far p may have seen only the null space
	if c.m == nil {
		scale = max(c.largest, c.shrink*c.gain)
	}
	// A semidefinite matrix maps a direction without curvature to zero.
	_, image := c.precondition(c.scratch, c.q)
	if -quotient > 16*singularRoundings*c.epsilon*scale || image/c.length > math.Sqrt(c.epsilon)*scale*scale {
		return Indefinite
	}
	return Singular
}
