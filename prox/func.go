package prox

import (
	"errors"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Func is the operator whose resolvent the function computes, by overwriting z with J(z). It must not keep z.
// It runs on the goroutine of the solve: in place on the float64 CPU backend, and through a kept buffer elsewhere.
type Func func(z []float64, step float64)

// Bind implements [Operator].
func (f Func) Bind(dev kernel.Backend, n int) (Resolvent, error) {
	if f == nil {
		return nil, errors.New("the function is nil")
	}
	if err := checkSpace(dev, n); err != nil {
		return nil, err
	}
	stage, err := host.NewStage(dev, n)
	if err != nil {
		return nil, err
	}
	return &hostResolvent{dev, stage, f}, nil
}

type hostResolvent struct {
	dev     kernel.Backend
	stage   host.Stage
	resolve Func
}

func (r *hostResolvent) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	r.dev.Combine(dst, z)
	r.resolve(r.stage.Read(dst), step)
	r.stage.Write(dst)
}

// SetFunc is the set onto which the function projects, by overwriting z. It runs as a [Func] does.
type SetFunc func(z []float64)

// Bind implements [Operator].
func (f SetFunc) Bind(dev kernel.Backend, n int) (Resolvent, error) {
	if f == nil {
		return Func(nil).Bind(dev, n)
	}
	return Func(func(z []float64, _ float64) { f(z) }).Bind(dev, n)
}

// IsSet implements [Indicator].
func (SetFunc) IsSet() bool { return true }
