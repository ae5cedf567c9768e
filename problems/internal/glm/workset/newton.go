package workset

import (
	"context"
	"math"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
)

// face is the quadratic on its nonzero coefficients, with their signs held, where it is smooth.
type face struct {
	slots []int // in the quadratic
	p     design.Columns

	x, means, units []float64
	slope           []float64 // the negative gradient at x
	// signs is the sign that each coefficient must keep, or 0 where it may change.
	signs []float64
	step  []float64

	residual, direction, image, held, u []float64
}

// newton moves towards the minimum on the face. Conjugate gradients find it until they have cost as much as a Cholesky
// factor would, so an ill-conditioned face costs little more than the better of the two.
func (q *quadratic) newton(ctx context.Context, target float64) {
	f := &q.face
	f.slots = f.slots[:0]
	for k, x := range q.x {
		if x != 0 {
			f.slots = append(f.slots, k)
		}
	}
	exact := q.sinceExact >= q.updateCost()
	if exact {
		q.orderAsFactor()
	}
	n := len(f.slots)
	f.p = q.p.Pick(f.slots, f.p)
	f.x, f.means, f.units = design.Gather(f.x, q.x, f.slots), design.Gather(f.means, q.means, f.slots), design.Gather(f.units, q.units, f.slots)
	f.slope, f.signs, f.step, f.u = design.Resize(f.slope, n), design.Zeros(f.signs, n), design.Zeros(f.step, n), design.Resize(f.u, q.a.Rows)
	f.p.Dots(f.slope, q.u)
	for i, k := range f.slots {
		f.slope[i] = q.penalty.Violation(f.x[i], q.slope(k, f.slope[i]), q.strengths[k])
		if q.kinked(k) {
			f.signs[i] = math.Copysign(1, f.x[i])
		}
	}
	if exact {
		q.exactStep(ctx)
		q.sinceExact = 0
	} else {
		q.conjugateGradients(ctx, target)
	}
	q.takeStep()
}

// curvature returns dᵀHd, and leaves P·d in the face's u.
func (q *quadratic) curvature(d []float64) (curvature, mean float64) {
	f := &q.face
	f.p.Combine(f.u, d)
	mean = q.a.Dot(f.means, d)
	curvature = q.a.RowDot(f.u, f.u) - mean*mean
	if q.penalty.L2 > 0 {
		curvature += q.penalty.L2 * q.a.Dot(d, d)
	}
	return curvature, mean
}

// maxDoublings lets conjugate gradients run for 48,000 iterations.
const maxDoublings = 6

// conjugateGradients finds the step, scaled by the diagonal. It ends early once further accuracy would be lost in
// stopping coefficients at 0.
func (q *quadratic) conjugateGradients(ctx context.Context, target float64) {
	f := &q.face
	n := len(f.slots)
	f.residual, f.direction, f.image = append(f.residual[:0], f.slope...), design.Resize(f.direction, n), design.Resize(f.image, n)
	var energy, gain float64
	for i, r := range f.residual {
		f.direction[i] = r * f.units[i] * f.units[i]
		energy += r * f.direction[i]
	}
	budget := q.updateCost()
	for iteration := 0; iteration < maxPasses/4<<q.doublings && ctx.Err() == nil; iteration++ {
		curvature, mean := q.curvature(f.direction)
		if !(curvature > 16*epsilon*energy) {
			return
		}
		f.p.Dots(f.image, f.u)
		q.charge(f.p.Work() + design.ColumnCost*n)
		alpha := energy / curvature
		var next, worst, lost float64
		for i, d := range f.direction {
			f.step[i] += alpha * d
			f.residual[i] -= alpha * (f.image[i] - f.means[i]*mean + q.penalty.L2*d)
			r := f.residual[i] * f.units[i]
			next += r * r
			if r*r > worst {
				worst = r * r
			}
			if past := (f.x[i] + f.step[i]) * f.signs[i]; past < 0 {
				lost += square(past / f.units[i])
			}
		}
		gain += alpha * energy
		if worst <= square(target/2) || lost > alpha*energy || lost > gain/2 || q.sinceExact >= budget {
			return
		}
		for i, r := range f.residual {
			f.direction[i] = r*f.units[i]*f.units[i] + next/energy*f.direction[i]
		}
		energy = next
	}
	q.doublings = min(q.doublings+1, maxDoublings) // a restart loses what the iterations have learnt of the spectrum
}

// ratioTest returns the share of the step, at most 1, at which a coefficient first reaches 0, and which one does.
func ratioTest(x, step, signs []float64) (share float64, first int) {
	share, first = 1, -1
	for i, d := range step {
		if (x[i]+share*d)*signs[i] < 0 {
			share, first = -x[i]/d, i
		}
	}
	return share, first
}

// takeStep stops at 0 each coefficient that would change its sign. If the objective would not fall that way, all stop
// where the first does.
func (q *quadratic) takeStep() {
	f := &q.face
	f.direction = design.Resize(f.direction, len(f.step))
	share, first := ratioTest(f.x, f.step, f.signs)
	for _, length := range [...]float64{1, share} {
		for i, d := range f.step {
			f.direction[i] = length * d
			if i == first || (f.x[i]+length*d)*f.signs[i] < 0 {
				f.direction[i] = -f.x[i]
			}
		}
		curvature, mean := q.curvature(f.direction)
		q.charge(f.p.Work())
		descent, alpha := q.a.Dot(f.slope, f.direction), 1.0
		if descent > 0 {
			if 2*descent < curvature {
				alpha = descent / curvature
			}
			for i, k := range f.slots {
				q.x[k] += alpha * f.direction[i]
			}
			q.a.Blend(q.u, alpha, f.u, 1)
			q.mean += alpha * mean
			return
		}
	}
}
