package order

import "math"

// The sides of a cut. No edge joins left and right.
const (
	left int32 = iota
	right
	separator
)

// cut is the weight of each side.
type cut [3]int32

// cost is the weight of the separator, raised as the other sides grow unequal.
func (c *cut) cost() float64 {
	if c[left] == 0 || c[right] == 0 {
		return math.Inf(1)
	}
	a, b, s := float64(c[left]), float64(c[right]), float64(c[separator])
	skew := (a - b) * (a - b) / ((a + b) * (a + b))
	// The second term begins at three to one, and outweighs any separator that merely cuts off a corner.
	return s*(1+1.5*skew) + 10*(a+b+s)*max(skew-0.25, 0)
}

// divides reports whether the sides are even enough to keep the depth of a dissection logarithmic.
func (c *cut) divides() bool {
	return 5*int64(min(c[left], c[right])) > int64(max(c[left], c[right]))
}

const (
	// A pass has failed unless it brings the cost below leastProgress times what it was.
	mostPasses    = 10
	leastProgress = 0.995
	// A pass ends after mostIdleMoves that find no cheaper cut, or once the separator is steepestClimb times the least cost.
	mostIdleMoves = 200
	steepestClimb = 1.15
)

// refiner improves separators by the method of Fiduccia and Mattheyses.
type refiner struct {
	cut cut
	// members lists the separator.
	members []int32
	gains   gainHeap
	// moves has v for a vertex that left the separator in this pass, and ^v for one that entered it.
	moves []int32
}

// survey reads the cut and its separator from the sides.
func (r *refiner) survey(l *level) {
	r.cut, r.members = cut{}, r.members[:0]
	for v, side := range l.side {
		r.cut[side] += l.weight[v]
		if side == separator {
			r.members = append(r.members, int32(v))
		}
	}
}

// refine pushes the separator towards each side in turn, until neither helps.
func (r *refiner) refine(l *level, w *watch) error {
	r.survey(l)
	to := left
	if r.cut[right] < r.cut[left] {
		to = right
	}
	for pass, failures := 0, 0; pass < mostPasses && failures < 2; pass++ {
		before := r.cut.cost()
		work := r.pass(l, to)
		failures++
		if r.cut.cost() < leastProgress*before {
			failures = 0
		}
		if err := w.spend(work); err != nil {
			return err
		}
		to = left + right - to
	}
	return nil
}

// pass moves vertices from the separator to one side, the best first, and their neighbours on the other side into it.
// It goes on through worse cuts for a while, and returns to the best. With one destination, gains only rise.
func (r *refiner) pass(l *level, to int32) (work int) {
	side, weight, from := l.side, l.weight, left+right-to
	r.gains.clear()
	for _, v := range r.members {
		gain, neighbours := weight[v], l.neighbours(v)
		for _, u := range neighbours {
			if side[u] == from {
				gain -= weight[u]
			}
		}
		r.gains.push(v, gain)
		work += len(neighbours)
	}
	now, least, kept := r.cut, r.cut.cost(), 0
	r.moves = r.moves[:0]
	patience := min(len(r.members), mostIdleMoves)
	for idle := 0; idle < patience && len(r.gains.entries) > 0 && now[from] > 0; idle++ {
		v := r.gains.pop()
		side[v] = to
		now[separator] -= weight[v]
		now[to] += weight[v]
		r.moves = append(r.moves, v)
		for _, u := range l.neighbours(v) {
			if side[u] == from {
				now[from] -= weight[u]
				now[separator] += weight[u]
				work += r.admit(l, u, from)
			}
		}
		if cost := now.cost(); cost < least {
			r.cut, least, kept, idle = now, cost, len(r.moves), -1
		} else if float64(now[separator]) > steepestClimb*least {
			break
		}
	}
	r.keep(l, kept, from)
	return work
}

// admit moves u into the separator, and returns its degree.
func (r *refiner) admit(l *level, u, from int32) int {
	side, weight, neighbours := l.side, l.weight, l.neighbours(u)
	side[u] = separator
	r.moves = append(r.moves, ^u)
	gain := weight[u]
	for _, t := range neighbours {
		switch side[t] {
		case from:
			gain -= weight[t]
		case separator:
			r.gains.raise(t, weight[u])
		}
	}
	r.gains.push(u, gain)
	return len(neighbours)
}

// keep undoes all but the first moves of a pass.
func (r *refiner) keep(l *level, moves int, from int32) {
	for k := len(r.moves) - 1; k >= moves; k-- {
		if v := r.moves[k]; v >= 0 {
			l.side[v] = separator
		} else {
			l.side[^v] = from
		}
	}
	members := r.members[:0]
	for _, v := range r.members {
		if l.side[v] == separator {
			members = append(members, v)
		}
	}
	for _, v := range r.moves[:moves] {
		if v < 0 && l.side[^v] == separator {
			members = append(members, ^v)
		}
	}
	r.members = members
}
