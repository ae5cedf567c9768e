package blas

import (
	"cmp"
	"fmt"
	"math"
	"slices"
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

// tiny is the largest number whose reciprocal overflows. As a pivot it counts as zero.
const tiny = 0x1p-1024

// Accept returns the pivot to use in column j, or a *PivotError.
func (p *Pivots) Accept(j int, pivot float64) (used float64, replaced bool, err error) {
	sign := math.Copysign(1, pivot)
	if p.Signs != nil && p.Signs[j] != 0 {
		sign = float64(p.Signs[j])
	}
	finite := math.Abs(pivot) <= math.MaxFloat64
	switch {
	case finite && sign*pivot > p.Threshold && sign*pivot > tiny:
		return pivot, false, nil
	case finite && p.Replacement > 0:
		return sign * p.Replacement, true, nil
	}
	return 0, false, &PivotError{j, pivot}
}

// pivoting applies a rule during one factorisation.
type pivoting struct {
	Pivots
	replaced int
}

func (p *pivoting) accept(j int, pivot float64) (float64, error) {
	used, replaced, err := p.Accept(j, pivot)
	if replaced {
		p.replaced++
	}
	return used, err
}

// outcome prefers the context's error to that of a pivot, which may stem from unfinished work.
func (e *Engine) outcome(err error) error { return cmp.Or(e.ctx.Err(), err) }

// largest returns the first entry of the largest magnitude, or the first NaN. An empty x has the magnitude 0.
func (e *Engine) largest(x []float64) (index int, magnitude float64) {
	sum, _, magnitude := e.kernels.Norms(x)
	if math.IsNaN(sum) {
		return slices.IndexFunc(x, math.IsNaN), sum
	}
	for i, v := range x {
		if math.Float64bits(v)<<1 == math.Float64bits(magnitude)<<1 {
			return i, magnitude
		}
	}
	return 0, 0
}

// divide sets dst = x/pivot.
func (e *Engine) divide(dst, x []float64, pivot float64) {
	if len(x) > 0 {
		e.aside[0] = 1 / pivot
		e.kernels.Pack(dst[:len(x)], x, e.aside, len(x), 1, 0, len(x), 0)
	}
}
