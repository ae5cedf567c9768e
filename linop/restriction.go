package linop

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/kernel"
)

// Restriction returns the operator (Rx)ₖ = x[indices[k]] on vectors of length n: a mask, a subsampling or a
// permutation. Indices may repeat and come in any order. The adjoint adds each entry back at its index.
func Restriction(dev kernel.Backend, n int, indices []int) (*Operator, error) {
	if len(indices) == 0 {
		return nil, errors.New("a restriction needs at least one index")
	}
	starts := make([]int, len(indices)+1)
	for k, index := range indices {
		if index < 0 || index >= n {
			return nil, fmt.Errorf("indices[%d] is %d, which is no index of a vector of length %d", k, index, n)
		}
		starts[k+1] = k + 1
	}
	a, err := fromStructure(dev, kernel.CSR{
		Rows: len(indices), Cols: n, RowStart: starts, Columns: slices.Clone(indices), Values: slices.Repeat([]float64{1}, len(indices)),
	})
	// RᵀR is diagonal, and counts how often each entry is picked.
	sorted, most := slices.Sorted(slices.Values(indices)), 1
	for k := 0; k+most < len(sorted); k++ {
		for k+most < len(sorted) && sorted[k+most] == sorted[k] {
			most++
		}
	}
	return a.withNorm(math.Sqrt(float64(most))), err
}
