package order

func (w *worker) forget(vertices []int32) {
	for _, v := range vertices {
		w.local[v] = 0
	}
}

// extract makes the subgraph of a piece the first level, with one vertex for each set of twins. Twins are never
// parted, and the first of them comes first.
func (w *worker) extract(piece []int32) (*level, error) {
	if err := w.vertex.reserve(len(piece)); err != nil {
		return nil, err
	}
	defer w.forget(piece)
	local, n, ends := w.local, int32(0), 0
	for k, v := range piece {
		if w.twin[v] == v {
			n++
			local[v] = n
			ends += w.g.degree(int(v))
		}
		w.vertex[k] = local[w.twin[v]] - 1
	}
	l, err := w.reset(int(n), len(piece), ends)
	if err != nil {
		return nil, err
	}
	adjacent, end := l.adjacent, int32(0)
	for k, v := range piece {
		i := w.vertex[k]
		if local[v] == 0 {
			l.weight[i]++
			continue
		}
		for _, u := range w.g.neighbours(v) {
			if j := local[u]; j != 0 {
				adjacent[end] = j - 1
				end++
			}
		}
		l.start[i+1], l.weight[i] = end, 1
	}
	fill(l.strength[:end], 1)
	l.total = int32(len(piece))
	return l, nil
}

// sortBySide is stable, so that the pieces keep the locality of the caller's numbering. It returns where each side ends.
func (w *worker) sortBySide(piece []int32, sides int32) []int32 {
	side, next, sorted := w.levels[0].side, w.spare[:sides], w.queue
	clear(next)
	for _, i := range w.vertex[:len(piece)] {
		next[side[i]]++
	}
	start := int32(0)
	for s, count := range next {
		next[s] = start
		start += count
	}
	for k, v := range piece {
		s := side[w.vertex[k]]
		sorted[next[s]] = v
		next[s]++
	}
	copy(piece, sorted)
	return next
}
