package linsolve

import "github.com/resolvent/resolvent/kernel"

// Preconditioner applies an approximate inverse M⁻¹ of a matrix.
type Preconditioner interface {
	// Precondition sets dst = M⁻¹r. The two do not overlap.
	Precondition(dst, r kernel.Vector)
}

// Factorisation solves systems with one matrix, on the host.
type Factorisation interface {
	// Dim returns the order of the matrix.
	Dim() int
	// Solve sets x = A⁻¹b, and allocates nothing. The two may be the same slice.
	Solve(x, b []float64)
}
