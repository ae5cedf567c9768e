package stored

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// Form says which matrix the stored entries S stand for.
type Form int

// The forms.
const (
	Rows     Form = iota // S
	Columns              // Sᵀ
	Mirrored             // S + Sᵀ, with the diagonal once
)

const (
	epsilon  = 0x1p-52
	maxSteps = 30
	// A step must shrink the error to this share for another to follow.
	progress = 0.5
	// Terms below this share of what their row could make of the largest unknown may be nothing but its rounding errors.
	lost = 64 * epsilon
)

// System is a form of the stored matrix.
type System struct {
	Form Form
	// Units holds the natural size of each unknown, and is nil if they are all 1.
	Units []float64
}

func (s *System) unit(j int) float64 {
	if s.Units == nil {
		return 1
	}
	return s.Units[j]
}

// Inverse solves approximately. Its x and b may be the same slice.
type Inverse func(x, b []float64)

// Refiner improves solutions by iterative refinement.
type Refiner struct {
	m Matrix
	// terms holds |A||x| + |b|, and largest the greatest magnitude in each row of A.
	b, x, residual, terms, largest []float64
}

// RefinerBytes returns what NewRefiner allocates.
func RefinerBytes(n int) float64 { return 5 * 8 * float64(n) }

// NewRefiner returns a refiner that follows the values of m.
func NewRefiner(m Matrix) (*Refiner, error) {
	n := m.Dim()
	all, err := memory.Untouched[float64](5 * n)
	if err != nil {
		return nil, err
	}
	return &Refiner{m, all[:n], all[n : 2*n], all[2*n : 3*n], all[3*n : 4*n], all[4*n:]}, nil
}

// Solve corrects the inverse's solution until its backward error is within the tolerance or stops falling. It leaves
// the best solution in x, which may be b, and returns its error and the number of corrections in it.
func (r *Refiner) Solve(x, b []float64, system System, inverse Inverse, tolerance float64) (backward float64, steps int) {
	copy(r.b, b)
	inverse(x, r.b)
	backward, overall := r.measure(x, system)
	copy(r.x, x)
	last := backward
	for step := 1; step <= maxSteps && backward > max(tolerance, epsilon); step++ {
		inverse(r.residual, r.residual)
		for i, correction := range r.residual {
			r.x[i] += correction
		}
		now, nowOverall := r.measure(r.x, system)
		if now < backward {
			backward, steps = now, step
			copy(x, r.x)
		}
		// An equation whose terms all tend to zero keeps an error of 1 for a while, and only the overall error shows progress.
		if !(now < progress*last || nowOverall < progress*overall) {
			break
		}
		last, overall = now, nowOverall
	}
	return backward, steps
}

// measure sets the residual. It returns the backward error of Arioli, Demmel and Duff, which compares each equation's
// residual with its terms unless they are lost in the rounding of x, and the overall error, which compares it with
// what the row could make of the largest unknown. Both are +Inf if x or the residual is not finite.
func (r *Refiner) measure(x []float64, system System) (backward, overall float64) {
	r.subtractProduct(x, system)
	size := 0.0
	for j, v := range x {
		v = math.Abs(v) / system.unit(j)
		if v > size || math.IsNaN(v) {
			size = v
		}
	}
	if !(size <= math.MaxFloat64) {
		return math.Inf(1), math.Inf(1)
	}
	for i, residual := range r.residual {
		if residual == 0 {
			continue
		}
		terms, reach := r.terms[i], r.largest[i]*size
		overall = max(overall, math.Abs(residual)/(terms+reach))
		if terms <= lost*reach {
			terms += reach
		}
		backward = max(backward, math.Abs(residual)/terms)
	}
	if math.IsNaN(backward) {
		return math.Inf(1), math.Inf(1)
	}
	return backward, overall
}

func (r *Refiner) subtractProduct(x []float64, system System) {
	residual, terms, largest, form := r.residual, r.terms, r.largest, system.Form
	for i, v := range r.b {
		residual[i], terms[i], largest[i] = v, math.Abs(v), 0
	}
	for i, xi := range x {
		columns, first := r.m.Row(i)
		values := r.m.Values[first:][:len(columns)]
		if form != Columns {
			sum, magnitudes, top := residual[i], terms[i], largest[i]
			for k, j := range columns {
				term := values[k] * x[j]
				sum, magnitudes = sum-term, magnitudes+math.Abs(term)
				if size := math.Abs(values[k]) * system.unit(int(j)); size > top {
					top = size
				}
			}
			residual[i], terms[i], largest[i] = sum, magnitudes, top
		}
		if form == Rows {
			continue
		}
		for k, j := range columns {
			if form == Columns || int(j) != i {
				term := values[k] * xi
				residual[j] -= term
				terms[j] += math.Abs(term)
				if size := math.Abs(values[k]) * system.unit(i); size > largest[j] {
					largest[j] = size
				}
			}
		}
	}
}
