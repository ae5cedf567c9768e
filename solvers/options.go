package solvers

import (
	"fmt"

	"github.com/resolvent/resolvent/kernel"
)

// Option configures [New] and [Solve]. A nil Option does nothing.
type Option func(*config)

type config struct {
	tolerance      float64
	maxIterations  int
	from, previous []float64
	unchecked      bool
	observers      []func(Progress)
	criterion      Criterion
}

const defaultIterations = 100_000

func newConfig(options []Option) (config, error) {
	c := config{tolerance: 1e-6, maxIterations: defaultIterations}
	for _, option := range options {
		if option != nil {
			option(&c)
		}
	}
	if !(c.tolerance >= 0 && c.tolerance < 1) {
		return c, fmt.Errorf("the tolerance is relative, so it must be 0 or more and below 1, but is %g", c.tolerance)
	}
	if c.maxIterations < 1 {
		return c, fmt.Errorf("the iteration limit must be 1 or more, but is %d", c.maxIterations)
	}
	return c, nil
}

// Tolerance sets the relative accuracy at which a run has converged. The default is 1e-6; float32 seldom reaches less
// than 1e-5. At 0, only a limit or a fault ends the run.
func Tolerance(tolerance float64) Option { return func(c *config) { c.tolerance = tolerance } }

// MaxIterations limits the iterations of a run. The default is 100,000. A time limit is the context's deadline.
func MaxIterations(n int) Option { return func(c *config) { c.maxIterations = n } }

// Start sets the first iterate x₁. The default is 0, or for an F that is not affine the feasible point nearest to 0.
func Start(x []float64) Option { return func(c *config) { c.from = x } }

// Previous sets the point x₀ before the start, from which inertial methods take their first Δ. The default is x₁.
func Previous(x []float64) Option { return func(c *config) { c.previous = x } }

// Unchecked runs parameters that break their method's conditions, and an F that is seen not to be monotone.
// Convergence is certified as strictly as ever.
func Unchecked() Option { return func(c *config) { c.unchecked = true } }

// Observe has the function called after every iteration, on the goroutine of the solve. It may be given repeatedly.
func Observe(observer func(Progress)) Option {
	if observer == nil {
		return nil
	}
	return func(c *config) { c.observers = append(c.observers, observer) }
}

// Criterion measures the relative error of an answer, such as a duality gap. The dual is absent unless the problem
// has a coupled term. It must leave both vectors as they are.
type Criterion func(x, dual kernel.Vector) float64

// StopOn has the criterion held against the tolerance, in place of the certificate. It is called when the
// residual suggests that it may pass, and at intervals of at most an eighth of the run.
func StopOn(criterion Criterion) Option { return func(c *config) { c.criterion = criterion } }
