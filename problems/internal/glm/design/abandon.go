package design

import (
	"context"
	"errors"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// ErrAbandoned is the error of work that has outlasted the period of grace.
var ErrAbandoned = errors.New("the work was abandoned")

// abort carries a lack of memory, the failure of a device or [ErrAbandoned] from deep in an iteration to [Catch].
type abort struct{ error }

// Must hands an error to the caller that has deferred [Catch].
func Must[T any](value T, err error) T {
	if err != nil {
		panic(abort{err})
	}
	return value
}

// Catch Must be deferred by whoever works on a [Matrix]. It sets the error of work that was aborted.
func Catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case abort:
		*err = cause.error
	default:
		panic(cause)
	}
}

// Checkpoint abandons the work once the period of grace is over. The body of a loop Must not call it.
func (h *Machine) Checkpoint() {
	if h.grace.Over() {
		panic(abort{ErrAbandoned})
	}
}

// Interrupted is for loops that send no messages of their own, since ranks learn of the end of ctx in a message.
func (a *Matrix) Interrupted(ctx context.Context) bool {
	a.Peers.Total(0)
	return ctx.Err() != nil
}

// convert runs a conversion of A for a backend, which has no checkpoints. It may be left to finish alone, unless it runs
// the caller's code or is for a device, which the caller could close.
func convert[T any](h *Machine, dev kernel.Backend, callsBack bool, work func() (T, error)) (T, error) {
	if _, onCPU := host.MachineOf(dev); callsBack || !onCPU {
		return work()
	}
	converted, err := grace.Await(h.grace, work)
	if err != nil && errors.Is(err, h.grace.Err()) {
		panic(abort{ErrAbandoned})
	}
	return converted, err
}

// watchedMatrix has a checkpoint before each product, for the estimates that methods make before their first step.
type watchedMatrix struct {
	kernel.Matrix
	machine *Machine
}

// watchedCurveMatrix keeps the fused product that a loss may use.
type watchedCurveMatrix struct {
	watchedMatrix
	fused kernel.CurveMatrix
}

func (h *Machine) watched(a kernel.Matrix) kernel.Matrix {
	if fused, ok := a.(kernel.CurveMatrix); ok {
		return watchedCurveMatrix{watchedMatrix{a, h}, fused}
	}
	return watchedMatrix{a, h}
}

func (a watchedCurveMatrix) PullBack(dst, values, x kernel.Vector, c kernel.Curve, first, second kernel.Parameter) {
	a.machine.Checkpoint()
	a.fused.PullBack(dst, values, x, c, first, second)
}

func (a watchedMatrix) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	a.machine.Checkpoint()
	a.Matrix.Mul(dst, alpha, x, add)
}

func (a watchedMatrix) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	a.machine.Checkpoint()
	a.Matrix.MulTrans(dst, alpha, x, add)
}

func (a watchedMatrix) Gradient(dst, residual, x, b kernel.Vector) {
	a.machine.Checkpoint()
	a.Matrix.Gradient(dst, residual, x, b)
}
