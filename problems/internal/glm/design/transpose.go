package design

import (
	"slices"

	"github.com/resolvent/resolvent/kernel"
)

// transpose is a counting sort of a matrix with sorted rows. Each block takes a range of columns, and fills it in strips
// that stay in cache, so it keeps its place in every row.
func (h *Machine) transpose(s kernel.CSR) kernel.CSR {
	entries := len(s.Values)
	Reserve("a copy of A by columns", 16*float64(entries))
	t := kernel.CSR{Rows: s.Cols, Cols: s.Rows, Columns: Resize[int](nil, entries), Values: Resize[float64](nil, entries)}
	// Counting two places ahead lets next[j+1] serve as column j's cursor and end up as its end.
	next := Resize[int](nil, s.Cols+2)
	for stretch := range slices.Chunk(s.Columns, blockWork) {
		h.Checkpoint()
		for _, j := range stretch {
			next[j+2]++
		}
	}
	for j := range s.Cols {
		next[j+2] += next[j+1]
	}
	visits := max(entries/s.Rows/4, 1) // to each row, so that a visit is worth its cache misses
	blocks := BlocksFor(entries, min(visits, h.Pool.Threads()))
	strips := max(min(visits, entries/cacheEntries)/blocks, 1)
	places := Resize[int](nil, blocks*s.Rows)
	Divide(h, h, s.Cols, blocks, func(h *Machine, r Range) {
		lo, hi, place := r.Lo, r.Hi, places[r.Block*s.Rows:][:s.Rows]
		for i := range place {
			columns, _ := line(&s, i)
			before, _ := slices.BinarySearch(columns, lo)
			place[i] = s.RowStart[i] + before
		}
		for strip := range strips {
			_, width := part(hi-lo, strip, strips)
			for i, k := range place {
				if h.grace.Over() {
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
