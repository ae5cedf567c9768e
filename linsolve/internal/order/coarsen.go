package order

// level is a graph with weights, on which a separator is sought.
type level struct {
	storage         slab
	start, adjacent []int32
	// strength counts the original edges that an edge stands for, and weight the vertices that a vertex does.
	strength, weight []int32
	total            int32
	// coarse names each vertex in the next level.
	coarse []int32
	side   []int32
}

// reset makes room for n vertices and at most that many ends of edges.
func (l *level) reset(n, ends int) error {
	if err := l.storage.reserve(4*n + 1 + 2*ends); err != nil {
		return err
	}
	s := l.storage
	l.start, l.weight, l.coarse, l.side = s.take(n+1), s.take(n), s.take(n), s.take(n)
	l.adjacent, l.strength = s.take(ends), s.take(ends)
	l.start[0] = 0
	return nil
}

func (l *level) len() int { return len(l.weight) }

func (l *level) ends() int { return int(l.start[l.len()]) }

func (l *level) neighbours(v int32) []int32 { return l.adjacent[l.start[v]:l.start[v+1]] }

// match pairs vertices along strong edges, up to a weight. A vertex that stays single is its own mate.
func (l *level) match(mate, waiting []int32, heaviest int32) {
	fill(mate, none)
	weight, singles := l.weight, 0
	for i := range mate {
		v := int32(i)
		if mate[v] != none {
			continue
		}
		// Strength over weight keeps the groups round and of one size.
		best, bestStrength, bestWeight, room := v, int64(0), int64(1), heaviest-weight[v]
		strength := l.strength[l.start[v]:l.start[v+1]]
		for k, u := range l.neighbours(v) {
			if mate[u] != none {
				continue
			}
			if s, w := int64(strength[k]), int64(weight[u]); w <= int64(room) && s*bestWeight > bestStrength*w {
				best, bestStrength, bestWeight = u, s, w
			}
		}
		mate[v], mate[best] = best, v
		if best == v {
			singles++
		}
	}
	if 4*singles > len(mate) {
		l.matchSiblings(mate, waiting, heaviest)
	}
}

// matchSiblings pairs single vertices that have the same strongest neighbour. A star would otherwise lose one leaf a level.
func (l *level) matchSiblings(mate, waiting []int32, heaviest int32) {
	fill(waiting, none)
	for i := range mate {
		v := int32(i)
		if mate[v] != v {
			continue
		}
		strongest := l.start[v]
		for k := strongest + 1; k < l.start[v+1]; k++ {
			if l.strength[k] > l.strength[strongest] {
				strongest = k
			}
		}
		hub := l.adjacent[strongest]
		if u := waiting[hub]; u != none && l.weight[u]+l.weight[v] <= heaviest {
			mate[u], mate[v], waiting[hub] = v, u, none
		} else {
			waiting[hub] = v
		}
	}
}

// contract makes next the graph of the pairs.
func (l *level) contract(next *level, mate, slot []int32) error {
	coarse, n := l.coarse, int32(0)
	for v, u := range mate {
		if int(u) >= v {
			coarse[v], coarse[u] = n, n
			n++
		}
	}
	if err := next.reset(int(n), l.ends()); err != nil {
		return err
	}
	next.total = l.total
	// slot says where a vertex was last listed, which is stale if that is before the start of the current list.
	fill(slot[:n], none)
	adjacent, strength, end := next.adjacent, next.strength, int32(0)
	for i, other := range mate {
		v := int32(i)
		if other < v {
			continue
		}
		c, start, weight := coarse[v], end, int32(0)
		for ; ; v = other {
			weight += l.weight[v]
			strengths := l.strength[l.start[v]:l.start[v+1]]
			for k, u := range l.neighbours(v) {
				d := coarse[u]
				if at := slot[d]; at >= start {
					strength[at] += strengths[k]
				} else if d != c {
					slot[d], adjacent[end], strength[end] = end, d, strengths[k]
					end++
				}
			}
			if v == other {
				break
			}
		}
		next.weight[c], next.start[c+1] = weight, end
	}
	return nil
}
