package dataio

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// triplets are the entries of a sparse matrix in any order. A key packs the row
// above the column, so that keys sort as a CSR matrix does and their memory can
// become its column indices.
type triplets struct {
	rows, cols int
	colBits    uint
	keys       []uint64
	values     []float64
}

func newTriplets(rows, cols int) *triplets {
	return &triplets{rows: rows, cols: cols, colBits: uint(bits.Len(uint(cols - 1)))}
}

func (t *triplets) key(i, j uint64) uint64 { return i<<(t.colBits&63) | j }

func (t *triplets) position(key uint64) (i, j uint64) {
	return key >> (t.colBits & 63), key & (1<<(t.colBits&63) - 1)
}

// toCSR uses up t. Duplicates are summed in the order in which they came.
func (t *triplets) toCSR() (mat.Matrix, error) {
	if !slices.IsSorted(t.keys) {
		if err := t.sort(); err != nil {
			return nil, err
		}
	}
	starts, err := memory.Untouched[int](t.rows + 1)
	if err != nil {
		return nil, err
	}
	keys, values := t.keys, t.values
	columns := reinterpret[int](keys) // never written ahead of the key being read
	count, previous := 0, uint64(math.MaxUint64)
	for k, key := range keys {
		i, j := t.position(key)
		if key == previous {
			sum := values[count-1] + values[k]
			if math.IsNaN(sum) || math.IsInf(sum, 0) && !math.IsInf(values[count-1], 0) && !math.IsInf(values[k], 0) {
				return nil, atEntry(int(i), int(j), fmt.Errorf("duplicate entries add up to %v", sum))
			}
			values[count-1] = sum
			continue
		}
		columns[count], values[count], previous = int(j), values[k], key
		count++
		starts[i+1] = count
	}
	for i := range t.rows {
		starts[i+1] = max(starts[i+1], starts[i]) // an empty row
	}
	return sparse.NewCSR(t.rows, t.cols, starts, columns[:count:count], values[:count:count]), nil
}
