// Package problems solves the common jobs in one call each, from plain matrices and slices.
//
// Each call runs on the CPU in float64 with [solvers.Auto], unless an [Option] says otherwise. An error means bad input
// or a failed device. Whether the answer converged is in its Status.
package problems

import (
	"context"
	"slices"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/solvers"
)

// Option configures any call of this package. A nil one does nothing.
type Option func(*config)

type config struct {
	dev     kernel.Backend
	method  solvers.Method
	solving []solvers.Option
}

// On chooses the backend, which stays open.
func On(dev kernel.Backend) Option { return func(c *config) { c.dev = dev } }

// Using chooses the method.
func Using(method solvers.Method) Option { return func(c *config) { c.method = method } }

// Solving passes options to the solver: the tolerance, the iteration limit, the start, observers.
func Solving(options ...solvers.Option) Option {
	return func(c *config) { c.solving = append(c.solving, options...) }
}

// configure applies the options. The caller defers release, which closes a backend that was opened here.
func configure(options []Option) (c config, release func()) {
	for _, option := range options {
		if option != nil {
			option(&c)
		}
	}
	if c.method == nil {
		c.method = solvers.Auto
	}
	if c.dev != nil {
		return c, func() {}
	}
	dev := cpu.New()
	c.dev = dev
	return c, func() { dev.Close() }
}

// solve runs the chosen method. The user's options override the job's defaults.
func (c config) solve(ctx context.Context, p solvers.Problem, defaults ...solvers.Option) (solvers.Result, error) {
	return solvers.Solve(ctx, p, c.method, slices.Concat(defaults, c.solving)...)
}
