package workset

import (
	"context"
	"math"
	"slices"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
)

// activeSet is the state of a direct solve of a quadratic. The coefficients that move are those of the triangle of the
// shared QR factorisation. With no penalty that is least squares by pivoted QR, and under x ≥ 0 the method of Lawson
// and Hanson.
type activeSet struct {
	// These have an entry for each slot of the quadratic.
	step    []float64 // x − x₀, with the digits that x has no room for
	slopes  []float64
	signs   []float64 // that each coefficient must keep, or 0 where it may change
	blocked []bool    // from entering, until another coefficient has left

	// These have an entry for each line of the triangle.
	direction, image, values, bounds []float64

	pathLength float64 // of the predictions
}

// solveDirectly minimises the quadratic from x₀, and reports whether it finished.
func (q *quadratic) solveDirectly(ctx context.Context) (finished bool) {
	s, n := &q.active, len(q.ids)
	copy(q.x, q.x0)
	s.step, s.signs, s.slopes, s.pathLength = design.Zeros(s.step, n), design.Zeros(s.signs, n), append(s.slopes[:0], q.g...), 0
	s.blocked = slices.Grow(s.blocked[:0], n)[:n]
	clear(s.blocked)
	s.direction, s.image = design.Resize(s.direction, n), design.Resize(s.image, n)
	s.values, s.bounds = design.Resize(s.values, n), design.Resize(s.bounds, n)
	finished = n == 0
	ready := !finished && q.factorise(ctx) && q.pivot(ctx)
	for changes := 0; ready && !finished && changes < 20*n+100 && !q.a.Interrupted(ctx); changes++ {
		finished = q.stepOnTriangle() && !q.admit()
	}
	q.p.Combine(q.u, s.step)
	q.mean = q.a.Dot(q.means, s.step)
	return finished
}

// kinked reports whether a coefficient has to stop at 0.
func (q *quadratic) kinked(k int) bool { return q.penalty.Kinked(q.strengths[k]) }

// hasL1 reports whether some coefficient that may move has an l1 penalty.
func (q *quadratic) hasL1() bool {
	return slices.ContainsFunc(q.strengths, func(strength float64) bool { return strength > 0 && strength <= math.MaxFloat64 })
}

// pivot makes the triangle of the coefficients that are free to move, the most independent first. It reports whether it
// finished before ctx.
func (q *quadratic) pivot(ctx context.Context) bool {
	s, t := &q.active, q.qr
	for k, x := range q.x {
		if x != 0 && q.kinked(k) {
			s.signs[k] = math.Copysign(1, x)
		}
	}
	moves := func(at int) bool { return q.x[t.slots[at]] != 0 || !q.kinked(t.slots[at]) }
	for at := t.rank - 1; at >= 0; at-- {
		if !moves(at) {
			t.leave(at)
		}
	}
	for !q.a.Interrupted(ctx) {
		best, largest := -1, 0.0
		for at := t.rank; at < len(t.lines); at++ {
			if moves(at) && t.remainder(at) > largest {
				best, largest = at, t.remainder(at)
			}
		}
		if best < 0 || !(largest > t.express(s.direction, best)) {
			return true
		}
		t.enter(best)
	}
	return false
}

// stepOnTriangle moves towards the minimum over the triangle's coefficients, and reports whether no sign was in the way.
func (q *quadratic) stepOnTriangle() bool {
	s, t := &q.active, q.qr
	image := s.image[:t.rank]
	for at, k := range t.slots[:t.rank] {
		image[at] = (s.slopes[k] - q.strengths[k]*s.signs[k]) / t.sizes[k]
	}
	t.solveTransposed(image)
	copy(s.direction, image)
	t.solve(s.direction)
	share, first := q.ratioTestAlong(t.rank)
	s.pathLength += share * math.Sqrt(q.a.Dot(image, image))
	for at, k := range t.slots {
		s.slopes[k] -= share * t.sizes[k] * q.a.Dot(image, t.lines[at])
	}
	q.moveAlong(t.rank, share, first)
	return first < 0
}

// ratioTestAlong takes the direction, on the first lines, from the units of the factorisation to those of x, and finds the
// first coefficient that it takes to 0.
func (q *quadratic) ratioTestAlong(lines int) (share float64, first int) {
	s, t := &q.active, q.qr
	for at, k := range t.slots[:lines] {
		s.direction[at], s.values[at], s.bounds[at] = s.direction[at]/t.sizes[k], q.x[k], s.signs[k]
	}
	return ratioTest(s.values, s.direction[:lines], s.bounds)
}

// moveAlong goes a share of the direction. The line first, if there is one, ends at 0 and outside the triangle.
func (q *quadratic) moveAlong(lines int, share float64, first int) {
	s, t := &q.active, q.qr
	for at, k := range t.slots[:lines] {
		s.step[k] += share * s.direction[at]
		q.x[k] = q.x0[k] + s.step[k]
		if at == first || q.x[k]*s.signs[k] < 0 {
			q.x[k], s.step[k] = 0, -q.x0[k]
		}
	}
	if first < 0 {
		return
	}
	if share > 0 {
		clear(s.blocked)
	}
	s.blocked[t.slots[first]] = share == 0 // or rounding could send it in and out for ever
	if first < t.rank {
		t.leave(first)
	}
}

// admit lets the coefficient move that most violates optimality, and reports whether there is one.
func (q *quadratic) admit() bool {
	s, t := &q.active, q.qr
	for {
		best, worst := -1, 0.0
		for at, k := range t.slots[t.rank:] {
			violation := q.penalty.Violation(q.x[k], s.slopes[k], q.strengths[k]) / t.sizes[k]
			if size := math.Abs(violation); !s.blocked[k] && size > math.Abs(worst) && size > 4*epsilon*s.pathLength {
				best, worst = t.rank+at, violation
			}
		}
		if best < 0 {
			return false
		}
		k := t.slots[best]
		if q.x[k] == 0 && q.kinked(k) {
			s.signs[k] = math.Copysign(1, worst)
		}
		rounding := t.express(s.direction, best)
		if t.remainder(best) > rounding {
			t.enter(best)
			return true
		}
		genuine := math.Abs(worst) > rounding*(s.pathLength+q.length*q.a.Sizes[q.ids[k]]/t.sizes[k])
		exchanged := genuine && q.exchange(best, worst/square(rounding))
		if exchanged {
			return true
		}
		s.blocked[k] = true
		q.a.Checkpoint()
	}
}

// exchange trades a dependent column against those that express it, which lowers the penalty and leaves the
// predictions. It reports whether a coefficient reaches 0 within the given distance.
func (q *quadratic) exchange(at int, distance float64) bool {
	s, t := &q.active, q.qr
	if !q.hasL1() {
		return false
	}
	t.swap(at, t.rank)
	for i := range t.rank {
		s.direction[i] *= -distance
	}
	s.direction[t.rank] = distance
	share, first := q.ratioTestAlong(t.rank + 1)
	if first >= 0 {
		q.moveAlong(t.rank+1, share, first)
	}
	return first >= 0
}
