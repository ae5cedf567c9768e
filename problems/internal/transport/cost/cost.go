// Package cost has the costs of a transport problem, behind an interface that does not say whether they are stored.
package cost

import "github.com/resolvent/resolvent/internal/cpu/grace"

// Matrix has a cost for each row and column, which is +Inf if the edge is forbidden. Several goroutines may read it at
// once. At and Row must give the same bits, and allocate nothing.
type Matrix interface {
	Dims() (rows, columns int)
	At(i, j int) float64
	// Row returns a row, which the caller must not change: in place, or else at the front of a buffer from [NewBuffer].
	Row(buffer []float64, i int) []float64
	// Restrict returns the costs between some rows and columns, with those above the ceiling lowered to it. It may keep
	// the two lists. The entries are void if the period is over.
	Restrict(period *grace.Period, rows, columns []int, ceiling float64) (Matrix, error)
	// Stored reports whether the matrix and its restrictions keep every entry, and so have their rows in place.
	Stored() bool
}

// NewBuffer returns room for a row of c, or nil if c needs none.
func NewBuffer(c Matrix) []float64 {
	if c.Stored() {
		return nil
	}
	_, columns := c.Dims()
	return make([]float64, columns)
}
