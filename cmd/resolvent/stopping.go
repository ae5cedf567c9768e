package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/resolvent/resolvent/internal/registry"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/solvers"
)

// grace is how long files may still be read after a run has been told to stop. Small ones then give an answer to write.
const grace = 250 * time.Millisecond

// errStopped stands for the end of the context on another rank.
var errStopped = fmt.Errorf("a rank was stopped: %w", context.Canceled)

func isStop(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// limited returns the context of a run, which --timeout ends, and that of its files, which ends a little later.
func limited(parent context.Context, limit time.Duration) (run, files context.Context, release func()) {
	if limit == 0 {
		limit = math.MaxInt64
	}
	run, endRun := context.WithTimeout(parent, limit)
	files, endFiles := context.WithCancel(context.WithoutCancel(parent))
	context.AfterFunc(run, func() { time.AfterFunc(grace, endFiles) })
	return run, files, func() { endRun(); endFiles() }
}

// stoppedEarly reports a run that has ended in the given phase, before it had an answer to write.
func (s *session) stoppedEarly(cause error, phase string, elapsed time.Duration, dev kernel.Backend) error {
	method := cmp.Or(registry.Get[string](s.values, "method"), string(solvers.Auto))
	result := solvers.Result{Status: solvers.Cancelled, Method: method, Residual: math.NaN(), Accuracy: math.NaN()}
	if errors.Is(cause, context.DeadlineExceeded) {
		result.Status = solvers.TimedOut
	}
	if err := s.report(report{outcome{Result: registry.Result{Result: result}}, elapsed, dev.Name()}); err != nil {
		return err
	}
	return stoppedShort{fmt.Errorf("not converged (%s): stopped %s, so there is no answer to write", result.Status, phase)}
}
