//go:build mpi

package mpi

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// patience is how long a rank with an error waits for the others. They may be in a sum that it will never join.
var patience = 10 * time.Second

// Agree returns nil if every rank passes nil. Otherwise every rank gets the error of the first that has one, with that
// rank's number in front unless all have failed alike. Call it after anything that can fail on one rank alone.
//
// A rank with an error waits ten seconds for the others to call Agree or to return from [Run], and then calls [World.Abort].
func (w *World) Agree(err error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.agree(err, false)
}

// agree is also the last meeting of a rank that is leaving, after which the others must not wait for it again.
func (w *World) agree(own error, leaving bool) error {
	if w.ended != nil {
		return cmp.Or(own, w.ended)
	}
	failed, left := w.firstWith(own != nil, leaving, own)
	var err error
	if failed < w.size {
		err = w.errorOf(failed, own)
	}
	if left < w.size {
		w.ended = cmp.Or(err, fmt.Errorf("rank %d has finished, and cannot join the others", left))
		if !leaving {
			return w.ended
		}
	}
	return err
}

// errorOf returns the error of a rank. Where that is this rank's own, it keeps its type.
func (w *World) errorOf(rank int, own error) error {
	var text string
	if own != nil {
		text = own.Error()
	}
	theirs := broadcast(text, rank)
	alike := own != nil && text == theirs
	switch odd, _ := w.firstWith(!alike, false, nil); {
	case odd == w.size:
		return own
	case alike:
		return fmt.Errorf("rank %d: %w", rank, own)
	}
	return fmt.Errorf("rank %d: %s", rank, theirs)
}

// firstWith returns for each of two conditions the first rank that meets it, or the size if none does. It sleeps through
// a long wait, as for a rank that is still reading its file, where MPI would spin.
func (w *World) firstWith(a, b bool, urgent error) (int, int) {
	vote := func(condition bool) int {
		if condition {
			return w.rank
		}
		return w.size
	}
	openBallot(vote(a), vote(b))
	for began := time.Now(); ; {
		if first, second, done := countBallot(); done {
			return first, second
		}
		waited := time.Since(began)
		if urgent != nil && waited > patience {
			w.Abort(urgent)
		}
		if waited > time.Millisecond {
			time.Sleep(min(waited/16, 5*time.Millisecond))
		}
	}
}

// Abort prints the error and ends every rank at once, with the exit status 1. It does not return.
func (w *World) Abort(err error) {
	fmt.Fprintf(os.Stderr, "%s: rank %d: %v\n", filepath.Base(os.Args[0]), w.rank, err)
	abort(1)
	os.Exit(1)
}
