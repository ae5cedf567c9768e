package forward

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// FuncOption declares a fact about the function given to [Func]. A nil one does nothing.
type FuncOption func(*function)

// Lipschitz declares a Lipschitz constant, from which fixed-step methods take their step.
func Lipschitz(constant float64) FuncOption {
	return func(f *function) { f.lower, f.upper = constant, constant }
}

// Declare declares traits. A false one can slow a solver or mislead its checks.
func Declare(traits Traits) FuncOption { return func(f *function) { f.traits = traits } }

// Func returns the operator in n variables that apply computes. It must set all of dst, leave x as it is, and keep
// neither. It runs on the goroutine of the solve, one call at a time: in place on the float64 CPU backend, and
// through kept buffers elsewhere.
func Func(dev kernel.Backend, n int, apply func(dst, x []float64), options ...FuncOption) (Operator, error) {
	domain, err := newSpace(dev, n)
	if err != nil {
		return nil, err
	}
	if apply == nil {
		return nil, errors.New("the function is nil")
	}
	f := &function{space: domain, apply: apply, upper: math.Inf(1)}
	for _, option := range options {
		if option != nil {
			option(f)
		}
	}
	if !(f.lower >= 0) || math.IsInf(f.lower, 1) {
		return nil, fmt.Errorf("the Lipschitz constant must be finite and not negative, but is %g", f.lower)
	}
	if f.input, err = host.NewStage(dev, n); err != nil {
		return nil, err
	}
	if f.output, err = host.NewStage(dev, n); err != nil {
		return nil, err
	}
	return f, nil
}

type function struct {
	space
	apply         func(dst, x []float64)
	traits        Traits
	lower, upper  float64
	mu            sync.Mutex
	input, output host.Stage
}

func (f *function) Apply(dst, x kernel.Vector) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.apply(f.output.Blank(dst), f.input.Read(x))
	f.output.Write(dst)
}

func (f *function) Traits() Traits                               { return f.traits }
func (f *function) Lipschitz() (lower, upper float64, err error) { return f.lower, f.upper, nil }
