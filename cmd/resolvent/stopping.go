package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/signal"
	"syscall"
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
	run, endRun := context.WithTimeout(parent, cmp.Or(limit, math.MaxInt64))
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

// echo is how long a repeated signal counts as the same one: timeout(1) signals the process and then its group.
const echo = 500 * time.Millisecond

// exitAbandoned is the shell's status for a process that Ctrl-C has ended.
const exitAbandoned = 130

var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

// catchSignals returns a context that ends on Ctrl-C, SIGTERM or a hang-up, so that the answer can still be written.
// A second signal discards the unfinished files and ends the process.
func catchSignals(parent context.Context, files *outputs) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancel(parent)
	stops, pipes, released := make(chan os.Signal, 1), make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(stops, stopSignals...)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(stops, syscall.SIGHUP)
	}
	// A closed pipe is then an error of that one output, and does not end the process with the others half written.
	signal.Notify(pipes, syscall.SIGPIPE)
	go func() {
		var first time.Time
		for {
			select {
			case <-released:
				return
			case <-stops:
			}
			if first.IsZero() {
				first = time.Now()
				cancel()
			} else if time.Since(first) > echo {
				time.AfterFunc(echo, func() { os.Exit(exitAbandoned) }) // should a write be stuck
				files.discard()
				os.Exit(exitAbandoned)
			}
		}
	}()
	return ctx, func() {
		close(released)
		signal.Stop(pipes)
		// After a signal its echo may yet arrive, and must not end a process that is about to exit with its own status.
		if ctx.Err() == nil || parent.Err() != nil {
			signal.Stop(stops)
		}
		cancel()
	}
}
