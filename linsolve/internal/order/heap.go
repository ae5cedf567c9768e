package order

// gainHeap yields the vertex of the greatest gain. Of equals it yields the one touched last, which keeps successive
// moves close together, so that they can climb out of a local minimum.
type gainHeap struct {
	entries []gainEntry
	// at is the index of each vertex that is in the heap.
	at    []int32
	clock uint32
}

type gainEntry struct {
	key    int64 // the gain in the high half, and the clock in the low
	vertex int32
}

func (h *gainHeap) clear() { h.entries, h.clock = h.entries[:0], 0 }

func (h *gainHeap) push(v, gain int32) {
	h.entries = append(h.entries, gainEntry{})
	h.lift(len(h.entries)-1, h.entry(v, gain))
}

func (h *gainHeap) raise(v, by int32) {
	k := int(h.at[v])
	h.lift(k, h.entry(v, int32(h.entries[k].key>>32)+by))
}

func (h *gainHeap) entry(v, gain int32) gainEntry {
	h.clock++
	return gainEntry{int64(gain)<<32 | int64(h.clock), v}
}

// lift puts e in the vacant place k or above it.
func (h *gainHeap) lift(k int, e gainEntry) {
	entries, at := h.entries, h.at
	for k > 0 {
		above := entries[(k-1)>>1]
		if above.key >= e.key {
			break
		}
		entries[k], at[above.vertex] = above, int32(k)
		k = (k - 1) >> 1
	}
	entries[k], at[e.vertex] = e, int32(k)
}

func (h *gainHeap) pop() int32 {
	entries, at, last := h.entries, h.at, len(h.entries)-1
	top, k := entries[0].vertex, 0
	for child := 1; child < last; child = 2*k + 1 {
		var second int
		if entries[child+1].key > entries[child].key {
			second = 1
		}
		child += second
		entries[k], at[entries[child].vertex] = entries[child], int32(k)
		k = child
	}
	if k < last {
		h.lift(k, entries[last])
	}
	h.entries = entries[:last]
	return top
}
