package linsolve

import "math"

// givens is a plane rotation.
type givens struct{ cos, sin float64 }

// newGivens returns the rotation that takes (a, b) to (length, 0).
func newGivens(a, b float64) (g givens, length float64) {
	length = math.Hypot(a, b)
	if length == 0 {
		return givens{cos: 1}, 0
	}
	return givens{a / length, b / length}, length
}

func (g givens) apply(a, b float64) (float64, float64) { return g.cos*a + g.sin*b, g.cos*b - g.sin*a }
