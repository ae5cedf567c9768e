package shifted

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

const (
	epsilon = 0x1p-52
	// A backward error is as good as it gets at the first of these, and is no longer rounding beyond the second.
	settled, tolerable = 16 * epsilon, 256 * epsilon
	// faint is the share of the largest variable below which refinement does not try to get a variable's own digits.
	faint = 0x1p-26
	// mostPull bounds how far the terms of Aᵀy may exceed x in a projection. Dependent rows let y grow for no reason.
	mostPull = 0x1p16
	// A cycle of the accelerated refinement keeps so many directions.
	directions, mostCycles = 10, 12
)

// inverse solves approximately. Its x and b may be the same slice.
type inverse interface{ Solve(x, b []float64) }

// refiner solves the unregularised system to rounding with an approximate inverse. It judges x alone, since in a
// projection onto dependent equations y is not unique.
type refiner struct {
	k          *kkt
	projection bool
	values     []float64
	rhs, u     []float64
	// scale is what each entry of the residual is held against.
	residual, scale []float64
	moves, images   []float64 // the directions of a cycle, and their scaled products
	solves          int       // in the last refinement
}

func (r *refiner) allocate(k *kkt, projection bool) error {
	r.k, r.projection = k, projection
	var failure error
	reserve := func(n int) []float64 {
		x, err := memory.New[float64](n)
		failure = errors.Join(failure, err)
		return x
	}
	r.values, r.rhs, r.u, r.residual, r.scale = reserve(len(k.Values)), reserve(k.Rows), reserve(k.Rows), reserve(k.Rows), reserve(k.Rows)
	if k.Rows > k.n { // without an A the elimination is stable
		r.moves, r.images = reserve(directions*k.Rows), reserve(directions*k.Rows)
	}
	return failure
}

// backwardError is the largest ratio of an equation's residual to its terms.
type backwardError struct {
	// overall also counts among the terms an error in x as large as the largest variable, and strict a faint share of that.
	overall, strict float64
}

// refine sets u, and reports whether it is accurate.
func (r *refiner) refine(m inverse, a Accuracy) bool {
	// A backward error bounds no residual, and a factorisation has digits to spare, so it is relaxed only so far.
	goal, limit := min(max(a.Goal, settled), 0x1p-40), min(max(a.Limit, tolerable), 0x1p-24)
	m.Solve(r.u, r.rhs)
	r.solves = 1
	e, last := r.measure(), backwardError{math.Inf(1), math.Inf(1)}
	for e.strict > goal && (e.strict < last.strict/8 || e.overall > goal && e.overall < last.overall/8) {
		m.Solve(r.residual, r.residual)
		r.solves++
		floats.Add(r.u, r.residual)
		e, last = r.measure(), e
	}
	for cycle := 0; cycle < mostCycles && r.moves != nil && e.overall > limit/4; cycle++ {
		e, last = r.accelerate(m, e, goal), e
		if !(e.overall < last.overall/2) {
			break
		}
	}
	return e.overall <= limit
}

// accelerate runs a cycle of generalised conjugate residuals. It removes the few modes that the regularisation hides
// from plain refinement.
func (r *refiner) accelerate(m inverse, e backwardError, goal float64) backwardError {
	order := r.k.Rows
	for k := 0; k < directions && e.overall > goal; k++ {
		move, image := r.moves[k*order:][:order], r.images[k*order:][:order]
		m.Solve(move, r.residual)
		r.solves++
		for i := range image {
			sum, _, _, _ := r.row(i, move, 0)
			image[i] = sum / r.scale[i]
		}
		for j := range k {
			earlier := r.images[j*order:][:order]
			overlap := floats.Dot(image, earlier)
			floats.AddScaled(image, -overlap, earlier)
			floats.AddScaled(move, -overlap, r.moves[j*order:][:order])
		}
		length := floats.Norm(image, 2)
		if !(length > 0 && length < math.Inf(1)) {
			break
		}
		floats.Scale(1/length, image)
		floats.Scale(1/length, move)
		floats.Div(r.residual, r.scale)
		gain := floats.Dot(image, r.residual)
		floats.AddScaled(r.u, gain, move)
		floats.AddScaled(r.residual, -gain, image)
		floats.Mul(r.residual, r.scale)
		e.overall = 0
		for i, v := range r.residual {
			e.overall = max(e.overall, math.Abs(v)/r.scale[i])
		}
	}
	return r.measure()
}

// row returns start plus row i times u, with the magnitudes of its terms in x and in y, and its largest entry in x.
// The sum is compensated, so that a long row is measured as well as a short one.
func (r *refiner) row(i int, u []float64, start float64) (sum, inX, inY, top float64) {
	lo, hi := r.k.RowStart[i], r.k.RowStart[i+1]
	values, lost := r.values[lo:hi], 0.0
	sum = start
	for p, j := range r.k.Columns[lo:hi] {
		term := values[p] * u[j]
		if j >= r.k.n {
			inY += math.Abs(term)
		} else {
			inX, top = inX+math.Abs(term), max(top, math.Abs(values[p]))
		}
		term -= lost
		next := sum + term
		sum, lost = next, next-sum-term
	}
	return sum, inX, inY, top
}

// measure sets the residual and its scale. The errors are NaN unless u is finite.
func (r *refiner) measure() (e backwardError) {
	const least = 0x1p-970 // whose rounding is still a normal number
	const shortRow = 32    // which needs no compensation
	n, u, starts := r.k.n, r.u, r.k.RowStart
	size := largest(r.u[:n])
	if r.projection {
		size = max(size, largest(r.rhs[:n]))
	}
	for i, b := range r.rhs {
		var sum, inX, inY, top float64
		if lo, hi := starts[i], starts[i+1]; hi-lo <= shortRow && len(u) == n {
			sum = -b
			entries := r.values[lo:hi]
			for p, j := range r.k.Columns[lo:hi] {
				term := entries[p] * u[j]
				sum, inX = sum+term, inX+math.Abs(term)
			}
		} else {
			sum, inX, inY, top = r.row(i, u, -b)
		}
		floor := size
		switch {
		case i < n && r.projection:
			inY = min(inY, mostPull*size)
		case i >= n && !r.projection && top > 0: // this residual reaches x times t·Aᵀ
			floor *= min(top, -r.values[r.k.diagonal[i]]/top)
		}
		terms := inX + inY + math.Abs(b) + least
		r.residual[i], r.scale[i] = -sum, terms+floor
		if miss := math.Abs(sum); !(miss <= e.overall*r.scale[i] && miss <= e.strict*(terms+faint*floor)) {
			e.overall, e.strict = max(e.overall, miss/r.scale[i]), max(e.strict, miss/(terms+faint*floor))
		}
	}
	return e
}

// diagonalInverse is near the inverse at slight weights.
type diagonalInverse struct{ r *refiner }

func (d diagonalInverse) Solve(x, b []float64) {
	k := d.r.k
	copy(x[:k.n], b)
	for i := k.n; i < k.Rows; i++ {
		rest := b[i]
		x[i] = 0
		sum, _, _, _ := d.r.row(i, x, -rest)
		x[i] = -sum / d.r.values[k.diagonal[i]]
	}
}

// largest returns max|xᵢ|, which is NaN if an entry is.
func largest(x []float64) float64 {
	// Magnitudes are ordered as their bits are.
	var most uint64
	for _, v := range x {
		most = max(most, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(most >> 1)
}
