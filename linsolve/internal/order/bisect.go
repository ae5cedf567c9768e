package order

import "math"

const (
	// coarsest is the number of vertices at which coarsening ends, and seeds the number of cuts that are tried there.
	coarsest = 40
	seeds    = 4
)

// bisector finds a small separator of a connected graph, which the caller puts in the first level.
type bisector struct {
	watch
	refiner
	levels  []*level
	storage slab
	// queue and spare serve one step at a time. best holds the sides of the cheapest cut so far.
	queue, spare, best []int32
}

// reset returns the first level, with room for a graph of n vertices and that total weight.
func (b *bisector) reset(n, total, ends int) (*level, error) {
	if err := b.storage.reserve(total + 3*n); err != nil {
		return nil, err
	}
	s := b.storage
	b.queue, b.spare, b.best, b.gains.at = s.take(total), s.take(n), s.take(n), s.take(n)
	return b.level(0), b.level(0).reset(n, ends)
}

func (b *bisector) level(depth int) *level {
	if depth == len(b.levels) {
		b.levels = append(b.levels, new(level))
	}
	return b.levels[depth]
}

// bisect sets the sides of the first level and returns their weights. far is the last vertex of a breadth-first search.
//
// Coarsening sees the shape of an irregular graph, but blurs the thin diagonal cuts of a mesh, which the fronts of a
// search from its rim find at once. So the two compete, unless the front costs no more than trusted. It has won
// if it is clearly cheaper.
func (b *bisector) bisect(far int32, trusted float64) (best cut, frontWon bool, err error) {
	l := b.levels[0]
	b.sweep(l, far)
	if err := b.refine(l, &b.watch); err != nil {
		return cut{}, false, err
	}
	front := b.cut
	if front.cost() <= trusted {
		return front, true, nil
	}
	copy(b.best, l.side)
	if err := b.multilevel(0); err != nil {
		return cut{}, false, err
	}
	if b.cut.cost() < front.cost() {
		return b.cut, false, nil
	}
	copy(l.side, b.best)
	return front, front.cost() < 0.95*b.cut.cost(), nil
}

// multilevel cuts a coarser graph, and refines that cut on this one.
func (b *bisector) multilevel(depth int) error {
	l := b.levels[depth]
	if l.len() <= coarsest || depth > 0 && 10*l.len() > 9*b.levels[depth-1].len() {
		return b.cutCoarsest(l)
	}
	next, mate, spare := b.level(depth+1), b.queue[:l.len()], b.spare[:l.len()]
	l.match(mate, spare, 2+3*(l.total/coarsest)/2)
	if err := l.contract(next, mate, spare); err != nil {
		return err
	}
	if err := b.spend(2 * l.ends()); err != nil {
		return err
	}
	if err := b.multilevel(depth + 1); err != nil {
		return err
	}
	for v, c := range l.coarse {
		l.side[v] = next.side[c]
	}
	return b.refine(l, &b.watch)
}

// cutCoarsest keeps the best of the cuts that grow from a few vertices.
func (b *bisector) cutCoarsest(l *level) error {
	best, sides := cut{}, l.coarse
	for try := range seeds {
		b.sweep(l, int32(uint64(uint32(try)*golden)*uint64(l.len())>>32))
		if err := b.refine(l, &b.watch); err != nil {
			return err
		}
		if try == 0 || b.cut.cost() < best.cost() {
			best = b.cut
			copy(sides, l.side)
		}
	}
	b.cut = best
	copy(l.side, sides)
	return nil
}

// sweep searches breadth first from a vertex. At any moment the queue separates what is done from what is unseen, and
// the sides are set to the cheapest such cut.
func (b *bisector) sweep(l *level, seed int32) {
	side, weight, queue := l.side, l.weight, b.queue
	fill(side, right)
	side[seed], queue[0] = left, seed
	now := cut{0, l.total - weight[seed], weight[seed]}
	least, done, seen := math.Inf(1), 0, 1
	for head, tail := 0, 1; head < tail; head++ {
		v, found := queue[head], int32(0)
		for _, u := range l.neighbours(v) {
			if side[u] == right {
				side[u], queue[tail] = left, u
				found += weight[u]
				tail++
			}
		}
		now[left] += weight[v]
		now[separator] += found - weight[v]
		now[right] -= found
		if cost := now.cost(); cost < least {
			least, done, seen = cost, head+1, tail
		}
	}
	for _, v := range queue[done:seen] {
		side[v] = separator
	}
	for _, v := range queue[seen:l.len()] {
		side[v] = right
	}
	b.work += l.ends()
}

// components numbers the connected parts in the sides. It returns their count, and the last vertex that it reached.
func (b *bisector) components(l *level) (count, far int32) {
	part, queue, tail := l.side, b.queue, 0
	fill(part, none)
	for seed := range part {
		if part[seed] != none {
			continue
		}
		head := tail
		part[seed], queue[tail] = count, int32(seed)
		tail++
		for ; head < tail; head++ {
			for _, u := range l.neighbours(queue[head]) {
				if part[u] == none {
					part[u], queue[tail] = count, u
					tail++
				}
			}
		}
		count++
	}
	return count, queue[tail-1]
}
