package problems

import (
	"context"
	"errors"

	"github.com/resolvent/resolvent/solvers"
)

// statusOf returns the status that goes with the error of a context, and for any other the given one.
func statusOf(err error, status solvers.Status) solvers.Status {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return solvers.TimedOut
	case errors.Is(err, context.Canceled):
		return solvers.Cancelled
	}
	return status
}

// tooLate returns the error of a context that has ended, if the solver's vectors would take long to set up. A small
// problem goes on, to answer with its start.
func tooLate(ctx context.Context, variables int) error {
	if variables < 1<<20 {
		return nil
	}
	return ctx.Err()
}
