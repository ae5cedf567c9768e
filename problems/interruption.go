package problems

import (
	"context"
	"errors"

	"github.com/resolvent/resolvent/solvers"
)

// statusInSetUp returns the status that goes with the error of a context, and for any other the given one.
func statusInSetUp(status solvers.Status, err error) solvers.Status {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return solvers.TimedOut
	case errors.Is(err, context.Canceled):
		return solvers.Cancelled
	}
	return status
}
