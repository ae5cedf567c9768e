package glm

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/resolvent/resolvent/internal/cpu/await"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/solvers"
)

// grace is how long work goes on after the context has ended, so that the answer can have its evidence. Solves stop at
// once. Passes over A are abandoned after that time, by a panic that [catch] turns into errAbandoned.
const grace = 250 * time.Millisecond

var errAbandoned = errors.New("the work was abandoned")

// curfew is the end of the grace.
type curfew struct {
	passed atomic.Bool
	ctx    context.Context
	lift   func() bool
}

func newCurfew(ctx context.Context) *curfew {
	c := &curfew{ctx: ctx, lift: func() bool { return true }}
	if ctx.Done() == nil {
		return c
	}
	extended, cancel := context.WithCancel(context.Background())
	c.ctx = extended
	c.lift = context.AfterFunc(ctx, func() {
		time.AfterFunc(grace, func() {
			c.passed.Store(true)
			cancel()
		})
	})
	return c
}

// untilCurfew is for a conversion of A, which has no checkpoints. If it is detachable, it may be left to finish alone.
func untilCurfew[T any](c *curfew, detachable bool, convert func() (T, error)) (T, error) {
	if !detachable {
		return convert()
	}
	converted, err := await.Result(c.ctx, convert)
	if errors.Is(err, context.Canceled) {
		panic(refusal{errAbandoned})
	}
	return converted, err
}

// onCPU reports whether work on a backend may outlast the call. It may not on a device, which the caller could close.
func onCPU(dev kernel.Backend) bool {
	_, ok := host.MachineOf(dev)
	return ok
}

// watchedMatrix has a checkpoint before each product, for the estimates that methods make before their first step.
type watchedMatrix struct {
	kernel.Matrix
	checkpoint func()
}

// watchedCurveMatrix keeps the fused product of the logistic loss.
type watchedCurveMatrix struct {
	watchedMatrix
	fused kernel.CurveMatrix
}

func (h machine) watched(a kernel.Matrix) kernel.Matrix {
	if fused, ok := a.(kernel.CurveMatrix); ok {
		return watchedCurveMatrix{watchedMatrix{a, h.checkpoint}, fused}
	}
	return watchedMatrix{a, h.checkpoint}
}

func (a watchedCurveMatrix) PullBack(dst, values, x kernel.Vector, c kernel.Curve, first, second kernel.Parameter) {
	a.checkpoint()
	a.fused.PullBack(dst, values, x, c, first, second)
}

func (a watchedMatrix) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	a.checkpoint()
	a.Matrix.Mul(dst, alpha, x, add)
}

func (a watchedMatrix) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	a.checkpoint()
	a.Matrix.MulTrans(dst, alpha, x, add)
}

func (a watchedMatrix) Gradient(dst, residual, x, b kernel.Vector) {
	a.checkpoint()
	a.Matrix.Gradient(dst, residual, x, b)
}

// checkpoint abandons the work once the curfew has passed. A block of the pool must not call it.
func (h machine) checkpoint() {
	if h.curfew.passed.Load() {
		panic(refusal{errAbandoned})
	}
}

// interrupted is for loops that send no messages of their own, since ranks learn of the end of ctx in a message.
func (m *Model) interrupted(ctx context.Context) bool {
	m.Peers.Total(0)
	return ctx.Err() != nil
}

// unmeasured is the answer of abandoned work: the last iterate, or 0, without evidence.
func (m *Model) unmeasured(method solvers.Method) (solvers.Result, Evidence) {
	result := solvers.Result{X: make([]float64, m.cols), Method: string(solvers.WorkingSet), Residual: math.Inf(1), Accuracy: math.NaN()}
	if name, ok := method.(solvers.Name); !ok {
		result.Method = "custom"
	} else if name != solvers.Auto {
		result.Method = string(name)
	}
	if m.solver != nil {
		progress := m.solver.Progress()
		progress.Backend.Download(result.X, progress.Answer)
		result.Iterations, result.Evaluations = progress.Iteration, progress.Evaluations
	}
	e := Evidence{Objective: math.NaN(), Lambda: m.level.Value, Gap: 1}
	if m.Intercept {
		e.Intercept = math.NaN()
	}
	if m.level.Ball {
		e.Lambda = math.NaN()
	}
	return result, e
}

// interruption is the status of a run that ctx has ended.
func interruption(ctx context.Context) solvers.Status {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return solvers.TimedOut
	}
	return solvers.Cancelled
}
