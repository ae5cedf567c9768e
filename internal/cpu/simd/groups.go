package simd

import "math"

// groupSquares sets out[g] = Σx² over the entries of x from starts[g] − starts[0] to starts[g+1] − starts[0].
func groupSquares[T Float](out []float64, starts []int, x []T) {
	for g := range out {
		group := x[starts[g]-starts[0] : starts[g+1]-starts[0]]
		out[g] = dot(group, group)
	}
}

// groupScale sets dst = factors[g]·x on the same groups. dst may be x.
func groupScale[T Float](dst, x []T, starts []int, factors []T) {
	for g, factor := range factors {
		lo, hi := starts[g]-starts[0], starts[g+1]-starts[0]
		for i, v := range x[lo:hi] {
			dst[lo+i] = factor * v
		}
	}
}

// The rules of groupFactors, for a group of norm ν with the level l.
const (
	IntoBall = iota // min(ν, l)/ν
	Shortens        // max(ν − l, 0)/ν
	IntoCone        // min(ν, t)/ν, where the new head t = max(l, (l + ν)/2, 0) replaces the level
)

// groupFactors replaces each group's sum of squares by the factor that the rule gives it. A negative entry stands for
// minus the norm itself, whose square would be out of range.
func groupFactors(squares, levels []float64, rule int) {
	for g, s := range squares {
		norm, level := -s, levels[g]
		if !(s < 0) {
			norm = math.Sqrt(s)
		}
		divisor := max(norm, 0x1p-1022)
		switch rule {
		case IntoBall:
			squares[g] = min(level, divisor) / divisor
		case Shortens:
			squares[g] = max(norm-level, 0) / divisor
		case IntoCone:
			levels[g] = max(level, level/2+norm/2, 0) + 0*level // NaN if the level is infinite
			squares[g] = min(levels[g], norm) / divisor
		}
	}
}
