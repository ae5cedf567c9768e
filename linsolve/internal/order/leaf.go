package order

// orderLeaf orders a piece by minimum degree. Its neighbours in the separators take part as a halo, as Pellegrini,
// Roman and Amestoy propose: without them, the vertices on its rim would seem cheap and go first.
func (w *worker) orderLeaf(piece []int32) error {
	ends := 0
	for k, v := range piece {
		w.local[v] = int32(k + 1)
		ends += w.g.degree(int(v))
	}
	outward := w.numberHalo(piece)
	defer w.forget(piece)
	defer w.forget(w.halo)
	var q quotient
	if err := q.reset(&w.level(0).storage, len(piece)+len(w.halo), ends+outward); err != nil {
		return err
	}
	if err := w.storage.reserve(len(piece)); err != nil {
		return err
	}
	w.loadLeaf(&q, piece)
	order := w.storage[:len(piece)]
	if err := q.eliminate(w.ctx, order); err != nil {
		return err
	}
	permute(piece, order)
	return nil
}

// numberHalo numbers the neighbours of a piece after it, and returns the count of the edges to them.
func (w *worker) numberHalo(piece []int32) (edges int) {
	w.halo = w.halo[:0]
	for _, v := range piece {
		for _, u := range w.g.neighbours(v) {
			if w.local[u] == 0 && w.g.degree(int(u)) <= w.limit {
				w.halo = append(w.halo, u)
				w.local[u] = int32(len(piece) + len(w.halo))
			}
			if int(w.local[u]) > len(piece) {
				edges++
			}
		}
	}
	return edges
}

// loadLeaf leaves out the edges within the halo, which no degree in the piece depends on.
func (w *worker) loadLeaf(q *quotient, piece []int32) {
	q.inner = int32(len(piece))
	halo := q.nodes[q.inner:]
	clear(halo)
	for k, v := range piece {
		start := q.used
		for _, u := range w.g.neighbours(v) {
			if j := w.local[u] - 1; j != none {
				q.lists[q.used] = j
				q.used++
				if j >= q.inner {
					q.nodes[j].length++
				}
			}
		}
		q.nodes[k] = node{start: start, length: q.used - start, weight: 1}
	}
	for k, x := range halo {
		halo[k] = node{start: q.used, weight: 1}
		q.used += x.length
	}
	for k := range q.inner {
		for _, j := range q.list(&q.nodes[k]) {
			if j >= q.inner {
				x := &q.nodes[j]
				q.lists[x.start+x.length] = k
				x.length++
			}
		}
	}
}
