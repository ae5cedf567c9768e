package cpu

import (
	"slices"
	"sort"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

const (
	// granule is the number of neighbouring columns whose entries in a tile lie together.
	granule = 64
	// minTileEntries is the mean that repays a call for each tile.
	minTileEntries = 256
	// A panel should have about this many entries in each column, so that a line of x is used often once it is fetched.
	entriesPerColumn = 2
	// minPanel is a number of rows whose results the first-level cache holds with ease.
	minPanel = 1024
)

// tiles is a copy of a sparse matrix whose columns are too scattered for the cache. Rows are cut into panels and
// columns into slabs. A tile, where two cross, lists its entries granule by granule, so a product walks through the
// columns in order and jumps only among the rows of one panel. It is then bound by its loads and its store for each
// entry, not by memory.
//
// Each row and each column meets its entries in increasing order, wherever the cuts are. So the cuts do not change
// the bits of a product, and may depend on the number of threads.
type tiles[T simd.Float] struct {
	panels, slabs []int // the first row or column of each, then their number
	starts        []int // the first entry of each tile, panel by panel
	places        []int32
	values        []T
}

// scattered reports whether a walk through the rows would often miss x in a first-level cache.
func scattered(s kernel.CSR, size int) bool {
	const lines, stretches, stretch = 512, 8, 4096
	if s.Cols*size <= 2*64*lines || len(s.Columns) < stretches*stretch {
		return false
	}
	var cache [lines]int
	misses := 0
	for k := range stretches {
		for _, j := range s.Columns[k*(len(s.Columns)/stretches):][:stretch] {
			if line := j * size / 64; cache[line%lines] != line {
				cache[line%lines] = line
				misses++
			}
		}
	}
	return misses > stretches*stretch/4
}

// evenCuts divides the items lo to hi−1, where item i has starts[i+1] − starts[i] entries, into parts with equal
// numbers of entries, and those further until none has more than most items. It appends the end of each.
func evenCuts(cuts, starts []int, lo, hi, parts, most int) []int {
	first, total := starts[lo], starts[hi]-starts[lo]
	for part := 1; part <= parts; part++ {
		end := hi
		if part < parts {
			end = lo + sort.SearchInts(starts[lo:hi], first+part*total/parts)
		}
		for pieces := ceilDiv(end-lo, most); pieces > 0; pieces-- {
			lo += (end - lo) / pieces
			cuts = append(cuts, lo)
		}
	}
	return cuts
}

// slabCuts returns slabs with equal numbers of entries, some for each thread.
func slabCuts(s kernel.CSR, threads int) []int {
	granules := ceilDiv(s.Cols, granule)
	starts := make([]int, granules+1)
	for k := 0; k < len(s.Columns); k += 7 { // a sample is enough for a balance
		starts[s.Columns[k]/granule+1]++
	}
	for g := range granules {
		starts[g+1] += starts[g]
	}
	cuts := evenCuts([]int{0}, starts, 0, granules, 4*threads, simd.TileSide/granule)
	for k := range cuts {
		cuts[k] = min(cuts[k]*granule, s.Cols)
	}
	return cuts
}

// newTiles returns nil if the tiles would be too thin, or if there is no room for them.
func newTiles[T simd.Float](b *backend[T], s kernel.CSR, panels, slabs []int) *tiles[T] {
	count := (len(panels) - 1) * (len(slabs) - 1)
	if ceilDiv(s.Rows, simd.TileSide)*ceilDiv(s.Cols, simd.TileSide) > len(s.Values)/minTileEntries {
		return nil
	}
	places, err1 := memory.New[int32](len(s.Values))
	values, err2 := memory.New[T](len(s.Values))
	if err1 != nil || err2 != nil {
		return nil
	}
	t := &tiles[T]{panels, slabs, make([]int, count+1), places, values}
	t.starts[count] = len(values)
	origins := make([]int32, ceilDiv(s.Cols, granule)) // the first column of each granule's slab
	for g := range origins {
		after, _ := slices.BinarySearch(slabs, g*granule+1)
		origins[g] = int32(slabs[after-1])
	}
	cursors := make([][]int, b.pool.Threads())
	b.pool.Run(len(panels)-1, func(panel, worker int) {
		if cursors[worker] == nil {
			cursors[worker] = make([]int, len(origins))
		}
		t.fill(s, panel, origins, cursors[worker])
	})
	return t
}

// fill sorts the entries of a panel by granule, by counting.
func (t *tiles[T]) fill(s kernel.CSR, panel int, origins []int32, cursors []int) {
	lo, hi := t.panels[panel], t.panels[panel+1]
	clear(cursors)
	for _, j := range s.Columns[s.RowStart[lo]:s.RowStart[hi]] {
		cursors[uint(j)/granule]++
	}
	at := s.RowStart[lo]
	for g, count := range cursors {
		cursors[g], at = at, at+count
	}
	for slab, first := range t.slabs[:len(t.slabs)-1] {
		t.starts[t.tile(panel, slab)] = cursors[first/granule]
	}
	for i := lo; i < hi; i++ {
		values := s.Values[s.RowStart[i]:s.RowStart[i+1]]
		for k, j := range s.Columns[s.RowStart[i]:][:len(values)] {
			g := uint(j) / granule
			at := cursors[g]
			t.places[at], t.values[at], cursors[g] = simd.Place(i-lo, j-int(origins[g])), T(values[k]), at+1
		}
	}
}

func (t *tiles[T]) tile(panel, slab int) int { return panel*(len(t.slabs)-1) + slab }

// addTile adds the product of one tile with x, or of its transpose, to y. Both vectors start at the tile.
func (t *tiles[T]) addTile(r *simd.Routines[T], y, x []T, panel, slab int, transposed bool) {
	tile := t.tile(panel, slab)
	for lo, end := t.starts[tile], t.starts[tile+1]; lo < end; lo += maxCall {
		r.Scatter(y, x, t.places[lo:], t.values[lo:min(lo+maxCall, end)], transposed)
	}
}
