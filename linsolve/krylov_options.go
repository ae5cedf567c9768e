package linsolve

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/linop"
)

// Option configures a Krylov method. A nil one does nothing.
type Option func(*krylovConfig)

type krylovConfig struct {
	tolerance, damping     float64
	maxIterations, restart int
	preconditioner         Preconditioner
}

// Tolerance sets the Accuracy of a [Result] that counts as converged. The default is 1e-8, or 1e-4 in float32.
func Tolerance(tolerance float64) Option { return func(c *krylovConfig) { c.tolerance = tolerance } }

// MaxIterations limits the iterations of one solve. The default is ten for each unknown, and at least 1000.
func MaxIterations(n int) Option { return func(c *krylovConfig) { c.maxIterations = n } }

// Damping adds damping²·‖x‖² to what LSQR minimises.
func Damping(damping float64) Option { return func(c *krylovConfig) { c.damping = damping } }

// Restart sets the iterations in a cycle of GMRES, which keeps a vector for each. The default is 30.
func Restart(n int) Option { return func(c *krylovConfig) { c.restart = n } }

// Preconditioned gives a preconditioner M ≈ A, or M ≈ AᵀA + damping²·I for LSQR. It must be linear, and except for GMRES
// symmetric and positive definite. A nil one is none.
func Preconditioned(m Preconditioner) Option { return func(c *krylovConfig) { c.preconditioner = m } }

func configureKrylov(method Method, a *linop.Operator, options []Option) (krylovConfig, error) {
	rows, cols := a.Dims()
	c := krylovConfig{tolerance: 1e-8, maxIterations: 10 * min(max(cols, 100), math.MaxInt/10), restart: 30}
	if host.Single(a.Backend()) {
		c.tolerance = 1e-4
	}
	for _, option := range options {
		if option != nil {
			option(&c)
		}
	}
	switch {
	case method != CG && method != MINRES && method != GMRES && method != LSQR:
		return c, fmt.Errorf("there is no Krylov method %q, only %s, %s, %s and %s", method, CG, MINRES, GMRES, LSQR)
	case method != LSQR && rows != cols:
		return c, fmt.Errorf("%s needs a square operator, but this is %d × %d; %s takes any shape", method, rows, cols, LSQR)
	case c.restart < 1:
		return c, fmt.Errorf("the restart must be 1 or more, but is %d", c.restart)
	}
	return c, nil
}

func (k *Krylov) checkSettings() error {
	switch {
	case !(k.Tolerance >= 0) || !host.Finite(k.Tolerance):
		return fmt.Errorf("the tolerance must be finite and not negative, but is %g", k.Tolerance)
	case k.MaxIterations < 0:
		return fmt.Errorf("the limit on iterations must be 0 or more, but is %d", k.MaxIterations)
	case !(k.Damping >= 0 && k.Damping <= host.Largest(k.system.dev)):
		return fmt.Errorf("the damping must be finite on the backend and not negative, but is %g", k.Damping)
	case k.Damping != 0 && !k.system.leastSquares:
		return fmt.Errorf("only %s takes a damping", LSQR)
	}
	return nil
}
