package workload

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Verify runs each entrant once. It returns an error unless their results pass w.Check or, without one, agree with
// the first entrant's to a tolerance relative to its largest entry.
func (w Work) Verify(entrants []Entrant) error {
	var first []float64
	for _, e := range entrants {
		if e.Result == nil {
			continue
		}
		e.Run()
		var err error
		switch result := e.Result(); {
		case len(result) == 0:
			err = errors.New("is missing")
		case w.Check != nil:
			err = w.Check(result)
		case first == nil:
			first = result
		case e.Single || entrants[0].Single:
			err = agree(result, first, 2e-4)
		default:
			err = agree(result, first, cmp.Or(w.Tolerance, 1e-9))
		}
		if err != nil {
			return fmt.Errorf("the result of %s %s: %w", e.Name, e.Setting, err)
		}
	}
	return nil
}

func agree(got, want []float64, tolerance float64) error {
	if len(got) != len(want) {
		return fmt.Errorf("has %d entries, want %d", len(got), len(want))
	}
	largest := floats.Norm(want, math.Inf(1))
	for i, x := range got {
		if !(math.Abs(x-want[i]) <= tolerance*largest) {
			return fmt.Errorf("entry %d is %g, want %g", i, x, want[i])
		}
	}
	return nil
}
