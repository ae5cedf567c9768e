package matrices

import (
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/resolvent/resolvent/kernel"
)

// Assemble builds a matrix from entries in any order, summing those at one place. It asks for them twice.
func Assemble(rows, cols int, entries func(visit func(i, j int, v float64))) (kernel.CSR, error) {
	return assemble(rows, cols, false, entries)
}

// Shared returns s as a gonum matrix with the same memory.
func Shared(s kernel.CSR) *sparse.CSR {
	return sparse.NewCSR(s.Rows, s.Cols, s.RowStart, s.Columns, s.Values)
}

// Row returns the stored entries of row i.
func Row(s kernel.CSR, i int) (columns []int, values []float64) {
	lo, hi := s.RowStart[i], s.RowStart[i+1]
	return s.Columns[lo:hi], s.Values[lo:hi]
}

// SymmetricPart returns (s + sᵀ)/2 for a square s. It is s itself if that is symmetric.
func SymmetricPart(s kernel.CSR) (kernel.CSR, error) {
	t, err := Transpose(s)
	if err != nil || slices.Equal(s.RowStart, t.RowStart) && slices.Equal(s.Columns, t.Columns) && slices.Equal(s.Values, t.Values) {
		return s, err
	}
	return Assemble(s.Rows, s.Cols, func(visit func(i, j int, v float64)) {
		Each(s, func(i, j int, v float64) {
			visit(i, j, v/2)
			visit(j, i, v/2)
		})
	})
}
