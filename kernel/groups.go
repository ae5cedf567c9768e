package kernel

import (
	"fmt"
	"math"
)

// Shape is the kind of set that [Groups] puts on each group of entries.
type Shape int

// The shapes.
const (
	Balls        Shape = iota // {x : ‖x‖₂ ≤ size}
	Simplices                 // {x : x ≥ 0, Σx = size}
	Cones                     // {(t, x) : ‖x‖₂ ≤ t}
	RotatedCones              // {(p, q, x) : ‖x‖₂² ≤ 2pq, p ≥ 0, q ≥ 0}
)

// Groups is the [Set] that is a product of sets of one shape, on the entries from each of Starts to the next. Groups
// are projected in parallel, but each by one CPU thread or one GPU block, so this suits many short ones.
type Groups struct {
	Shape  Shape
	Starts []int // begins with 0 and ends with the length of the vector
	// Sizes has the radius or total of each group, or one for all. Cones have none.
	Sizes []float64
}

// BallsProjector is the [Projector] that a backend returns if it accepts [Groups] of [Balls].
type BallsProjector interface {
	Projector
	// Shorten sets dst to z less its projection onto the balls with their radii times scale > 0. It is the soft
	// thresholding of each group's norm.
	Shorten(dst Vector, z Sum, scale float64)
}

func (Groups) set() {}

// Validate implements [Set].
func (s Groups) Validate(n int) error {
	count := len(s.Starts) - 1
	if count < 1 || s.Starts[0] != 0 || s.Starts[count] != n {
		return fmt.Errorf("the groups must cover the %d entries from first to last", n)
	}
	if s.Shape < Balls || s.Shape > RotatedCones {
		return fmt.Errorf("unknown shape %d", s.Shape)
	}
	least := 1
	if s.Shape == RotatedCones {
		least = 2
	}
	for g := range count {
		if lo, hi := s.Starts[g], s.Starts[g+1]; hi < lo || hi-lo < least {
			return fmt.Errorf("group %d has %d entries, but needs %d or more", g, hi-lo, least)
		}
	}
	if s.Shape <= Simplices && len(s.Sizes) != 1 && len(s.Sizes) != count {
		return fmt.Errorf("%d sizes were given for %d groups", len(s.Sizes), count)
	}
	for g, size := range s.Sizes {
		if !(size >= 0) || s.Shape == Simplices && math.IsInf(size, 1) {
			return fmt.Errorf("the size of group %d must be 0 or more, and finite for a simplex, but is %g", g, size)
		}
	}
	return nil
}
