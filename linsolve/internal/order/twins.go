package order

import "github.com/resolvent/resolvent/internal/cpu/memory"

// findTwins names, for each vertex, the first one whose row has the same pattern, as do the unknowns at one point of a
// mesh. Rows are compared by their hashes alone: a collision could make a separator worse, but no order invalid.
func findTwins(g Graph, limit int, w *watch) ([]int32, error) {
	hashes, err := memory.New[uint64](g.Len())
	if err != nil {
		return nil, err
	}
	var twin slab
	if err := twin.reserve(g.Len()); err != nil {
		return nil, err
	}
	for v := range int32(g.Len()) {
		twin[v] = v
		neighbours := g.neighbours(v)
		if len(neighbours) > limit {
			continue
		}
		hash := scramble(v)
		for _, u := range neighbours {
			hash += scramble(u)
		}
		hashes[v] = hash | 1
		for _, u := range neighbours {
			if hashes[u] == hashes[v] {
				twin[v] = twin[u]
				break
			}
		}
		if err := w.spend(len(neighbours) + 1); err != nil {
			return nil, err
		}
	}
	return twin, nil
}

func scramble(v int32) uint64 {
	x := uint64(v+1) * (golden<<32 | golden)
	return x * (x >> 32)
}
