// Package layout holds the rearrangements of a matrix that every backend makes at set-up.
package layout

import (
	"math"
	"slices"
)

// Transpose writes the transpose of a CSR matrix to rows and entries, and returns its row starts. They lie in starts,
// which must be zeros, two more than the matrix has columns.
func Transpose[I int | int32, T any](starts []int, rows []int32, entries []T, rowStart []int, columns []I, values []T) []int {
	// Counting two places ahead lets starts[j+1] serve as column j's cursor and end up as its end.
	for _, j := range columns {
		starts[int(j)+2]++
	}
	for j := 2; j < len(starts); j++ {
		starts[j] += starts[j-1]
	}
	for i := range len(rowStart) - 1 {
		for k := rowStart[i]; k < rowStart[i+1]; k++ {
			at := &starts[int(columns[k])+1]
			rows[*at], entries[*at] = int32(i), values[k]
			*at++
		}
	}
	return starts[:len(starts)-1]
}

// Separate returns a copy of the column and of the row through the largest entry of a row-major kernel, and reports
// whether column·rowᵀ/pivot is the kernel to rounding.
func Separate(k []float64, width int, epsilon float64) (column, row []float64, pivot float64, ok bool) {
	at := 0
	for i, value := range k {
		if math.Abs(value) > math.Abs(k[at]) {
			at = i
		}
	}
	for i := at % width; i < len(k); i += width {
		column = append(column, k[i])
	}
	row, pivot = slices.Clone(k[at-at%width:][:width]), k[at]
	var change, size float64
	for i, value := range k {
		change += math.Abs(value - column[i/width]*(row[i%width]/pivot))
		size += math.Abs(value)
	}
	return column, row, pivot, change <= 2*epsilon*size
}
