package workset

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
)

// exactCost is the work of an exact step on n columns, after some have joined the factor and some have left it.
func (q *quadratic) exactCost(n, joining, leaving int) int {
	if n > maxFactor {
		return math.MaxInt
	}
	return int(factorCost(n, joining, float64(q.p.Work())/float64(len(q.ids))) + 4*square(float64(n))*float64(1+leaving))
}

// updateCost is the work of an exact step on the face, from the factor as it stands or from none.
func (q *quadratic) updateCost() int {
	n, kept := len(q.face.slots), q.kept()
	return min(q.exactCost(n, n-kept, len(q.factor.ids)-kept), q.exactCost(n, n, 0))
}

// kept counts the columns of the face that are in the factor.
func (q *quadratic) kept() (kept int) {
	if len(q.factor.ids) > 0 {
		for _, k := range q.face.slots {
			if q.factor.place[q.ids[k]] > 0 {
				kept++
			}
		}
	}
	return kept
}

// orderAsFactor removes from the factor what has left the face, and puts the rest of the face after the factor's columns.
func (q *quadratic) orderAsFactor() {
	c, f := &q.factor, &q.face
	if c.place == nil {
		c.place = design.Resize(c.place, q.a.Cols)
	}
	if n := len(f.slots); q.updateCost() == q.exactCost(n, n, 0) {
		c.clear()
	}
	c.order = c.order[:0]
	for range c.ids {
		c.order = append(c.order, -1)
	}
	for _, k := range f.slots {
		if at := c.place[q.ids[k]]; at > 0 {
			c.order[at-1] = k
		} else {
			c.order = append(c.order, k)
		}
	}
	// Small coefficients are the likeliest to leave, which costs least from the end.
	slices.SortStableFunc(c.order[len(c.ids):], func(a, b int) int {
		return cmp.Compare(math.Abs(q.x[b])/q.units[b], math.Abs(q.x[a])/q.units[a])
	})
	for at, k := range slices.Backward(c.order) {
		if k < 0 {
			q.a.Checkpoint()
			c.remove(at)
		}
	}
	f.slots = append(f.slots[:0], slices.DeleteFunc(c.order, func(k int) bool { return k < 0 })...)
}

// exactStep finds the step by the active-set method: towards the minimum on the face until a coefficient reaches 0,
// and on from there without it.
func (q *quadratic) exactStep(ctx context.Context) {
	c, f := &q.factor, &q.face
	c.order = c.order[:0]
	for _, k := range f.slots {
		c.order = append(c.order, q.ids[k])
	}
	f.image = design.Gather(f.image, q.diagonal, f.slots)
	grown := c.grow(ctx, q.a.Machine, f.p, c.order, f.means, f.image)
	if !grown {
		return
	}
	c.order = c.order[:0]
	for i := range f.slots {
		c.order, f.step[i] = append(c.order, i), -f.x[i]
	}
	f.held = append(f.held[:0], f.signs...)
	x, slope, signs := append(f.image[:0], f.x...), append(f.residual[:0], f.slope...), f.held
	for len(x) > 0 && ctx.Err() == nil {
		f.direction = append(f.direction[:0], slope...)
		c.solve(q.a.Machine, f.direction)
		q.spent += 4 * len(x) * len(x)
		share, first := ratioTest(x, f.direction, signs)
		q.a.Blend(x, share, f.direction, 1)
		if first < 0 {
			break
		}
		q.a.Blend(slope, -share, slope, 1)
		c.remove(first)
		c.order = slices.Delete(c.order, first, first+1)
		x, slope, signs = slices.Delete(x, first, first+1), slices.Delete(slope, first, first+1), slices.Delete(signs, first, first+1)
	}
	for at, i := range c.order {
		f.step[i] += x[at]
	}
	f.image, f.residual = x, slope
}
