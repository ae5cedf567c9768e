package blas

import (
	"fmt"
	"math"
)

// Pivots is the rule for the pivots of a factorisation. The zero rule refuses only those that are zero or not finite.
type Pivots struct {
	// Signs holds +1 or −1 for each pivot that must have that sign, and 0 where either will do. Nil is all zeros.
	Signs []int8
	// A pivot is bad if it has the wrong sign, or a magnitude of at most Threshold.
	Threshold float64
	// Replacement is the magnitude that a bad pivot gets, with the sign that it must have or else its own. If it is
	// zero, a bad pivot is an error. One that is not finite always is.
	Replacement float64
}

// PivotError reports the first pivot that could not be used.
type PivotError struct {
	Index int // the column of the panel
	Value float64
}

func (e *PivotError) Error() string { return fmt.Sprintf("pivot %d is %g", e.Index, e.Value) }

// pivoting applies a rule during one factorisation.
type pivoting struct {
	Pivots
	replaced int
}

// accept returns the pivot to use in column j.
func (p *pivoting) accept(j int, pivot float64) (float64, error) {
	sign := math.Copysign(1, pivot)
	if p.Signs != nil && p.Signs[j] != 0 {
		sign = float64(p.Signs[j])
	}
	finite := math.Abs(pivot) <= math.MaxFloat64
	switch {
	case finite && sign*pivot > p.Threshold:
		return pivot, nil
	case finite && p.Replacement > 0:
		p.replaced++
		return sign * p.Replacement, nil
	}
	return 0, &PivotError{j, pivot}
}
