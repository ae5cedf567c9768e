package glm

import (
	"slices"

	"github.com/resolvent/resolvent/kernel"
)

// transpose is a counting sort of a matrix with sorted rows. Each block takes a range of columns, and fills it in strips
// that stay in cache, so it keeps its place in every row.
func (h machine) transpose(s kernel.CSR) kernel.CSR {
	entries := len(s.Values)
	reserve("a copy of A by columns", 16*float64(entries))
	t := kernel.CSR{Rows: s.Cols, Cols: s.Rows, Columns: resize[int](nil, entries), Values: resize[float64](nil, entries)}
	// Counting two places ahead lets next[j+1] serve as column j's cursor and end up as its end.
	next := resize[int](nil, s.Cols+2)
	for stretch := range slices.Chunk(s.Columns, blockWork) {
		h.checkpoint()
		for _, j := range stretch {
			next[j+2]++
		}
	}
	for j := range s.Cols {
		next[j+2] += next[j+1]
	}
	visits := max(entries/s.Rows/4, 1) // to each row, so that a visit is worth its cache misses
	blocks := blocksFor(entries, min(visits, h.Pool.Threads()))
	strips := max(min(visits, entries/cacheEntries)/blocks, 1)
	places := resize[int](nil, blocks*s.Rows)
	h.divide(s.Cols, blocks, func(block, lo, hi int) {
		place := places[block*s.Rows:][:s.Rows]
		for i := range place {
			columns, _ := line(&s, i)
			before, _ := slices.BinarySearch(columns, lo)
			place[i] = s.RowStart[i] + before
		}
		for strip := range strips {
			_, width := part(hi-lo, strip, strips)
			for i, k := range place {
				if h.curfew.passed.Load() {
					return
				}
				for end := s.RowStart[i+1]; k < end && s.Columns[k] < lo+width; k++ {
					at := &next[s.Columns[k]+1]
					t.Columns[*at], t.Values[*at] = i, s.Values[k]
					*at++
				}
				place[i] = k
			}
		}
	})
	t.RowStart = next[:s.Cols+1]
	return t
}
