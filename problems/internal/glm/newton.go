package glm

import (
	"context"
	"math"
)

// face is the quadratic on its nonzero coefficients, with their signs held, where it is smooth.
type face struct {
	slots []int // in the quadratic
	p     columns

	x, means, units []float64
	slope           []float64 // the negative gradient at x
	// walls is the sign that each coefficient must keep, or 0 where it may change.
	walls []float64
	step  []float64

	residual, direction, image []float64
	u                          []float64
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
	exact := q.credit >= q.updateCost()
	if exact {
		q.orderAsFactor()
	}
	n := len(f.slots)
	f.p = q.p.pick(f.slots, f.p)
	f.x, f.means, f.units = gather(f.x, q.x, f.slots), gather(f.means, q.means, f.slots), gather(f.units, q.units, f.slots)
	f.slope, f.walls, f.step, f.u = resize(f.slope, n), zeros(f.walls, n), zeros(f.step, n), resize(f.u, q.rows)
	f.p.dots(f.slope, q.u)
	for i, k := range f.slots {
		f.slope[i] = q.violation(f.x[i], q.slope(k, f.slope[i]), q.strengths[k])
		if q.walled(k) {
			f.walls[i] = math.Copysign(1, f.x[i])
		}
	}
	if exact {
		q.exactStep(ctx)
		q.credit = 0
	} else {
		q.conjugateGradients(ctx, target)
	}
	q.takeStep()
}

// curvature returns dᵀHd, and leaves P·d in the face's u.
func (q *quadratic) curvature(d []float64) (curvature, mean float64) {
	f := &q.face
	f.p.combine(f.u, d)
	mean = q.dot(f.means, d)
	curvature = q.rowDot(f.u, f.u) - mean*mean
	if q.L2 > 0 {
		curvature += q.L2 * q.dot(d, d)
	}
	return curvature, mean
}

// maxStamina lets conjugate gradients run for 48,000 iterations.
const maxStamina = 6

// conjugateGradients finds the step, scaled by the diagonal. It ends early once further accuracy would be lost in
// stopping coefficients at their walls.
func (q *quadratic) conjugateGradients(ctx context.Context, target float64) {
	f := &q.face
	n := len(f.slots)
	f.residual, f.direction, f.image = append(f.residual[:0], f.slope...), resize(f.direction, n), resize(f.image, n)
	var energy, gain float64
	for i, r := range f.residual {
		f.direction[i] = r * f.units[i] * f.units[i]
		energy += r * f.direction[i]
	}
	budget := q.updateCost()
	for iteration := 0; iteration < maxPasses/4<<q.stamina && ctx.Err() == nil; iteration++ {
		curvature, mean := q.curvature(f.direction)
		if !(curvature > 16*epsilon*energy) {
			return
		}
		f.p.dots(f.image, f.u)
		q.charge(f.p.work() + columnCost*n)
		alpha := energy / curvature
		var next, worst, loss float64
		for i, d := range f.direction {
			f.step[i] += alpha * d
			f.residual[i] -= alpha * (f.image[i] - f.means[i]*mean + q.L2*d)
			r := f.residual[i] * f.units[i]
			next += r * r
			if r*r > worst {
				worst = r * r
			}
			if past := (f.x[i] + f.step[i]) * f.walls[i]; past < 0 {
				loss += square(past / f.units[i])
			}
		}
		gain += alpha * energy
		if worst <= square(target/2) || loss > alpha*energy || loss > gain/2 || q.credit >= budget {
			return
		}
		for i, r := range f.residual {
			f.direction[i] = r*f.units[i]*f.units[i] + next/energy*f.direction[i]
		}
		energy = next
	}
	q.stamina = min(q.stamina+1, maxStamina) // a restart loses what the iterations have learnt of the spectrum
}

// firstWall returns the share of the step, at most 1, at which a coefficient first reaches 0, and which one does.
func firstWall(x, step, walls []float64) (share float64, first int) {
	share, first = 1, -1
	for i, d := range step {
		if (x[i]+share*d)*walls[i] < 0 {
			share, first = -x[i]/d, i
		}
	}
	return share, first
}

// takeStep stops each coefficient at its wall. If the objective would not fall that way, all stop at the first wall.
func (q *quadratic) takeStep() {
	f := &q.face
	f.direction = resize(f.direction, len(f.step))
	share, first := firstWall(f.x, f.step, f.walls)
	for _, length := range [...]float64{1, share} {
		for i, d := range f.step {
			f.direction[i] = length * d
			if i == first || (f.x[i]+length*d)*f.walls[i] < 0 {
				f.direction[i] = -f.x[i]
			}
		}
		curvature, mean := q.curvature(f.direction)
		q.charge(f.p.work())
		descent, alpha := q.dot(f.slope, f.direction), 1.0
		if descent > 0 {
			if 2*descent < curvature {
				alpha = descent / curvature
			}
			for i, k := range f.slots {
				q.x[k] += alpha * f.direction[i]
			}
			q.blend(q.u, alpha, f.u, 1)
			q.mean += alpha * mean
			return
		}
	}
}
