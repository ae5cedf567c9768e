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
)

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
func (r *Refiner) Solve(x, b []float64, form Form, inverse Inverse, tolerance float64) (backward float64, steps int) {
	copy(r.b, b)
	inverse(x, r.b)
	backward, overall := r.measure(x, form)
	copy(r.x, x)
	last := backward
	for step := 1; step <= maxSteps && backward > max(tolerance, epsilon); step++ {
		inverse(r.residual, r.residual)
		for i, correction := range r.residual {
			r.x[i] += correction
		}
		now, nowOverall := r.measure(r.x, form)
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
func (r *Refiner) measure(x []float64, form Form) (backward, overall float64) {
	r.subtractProduct(x, form)
	size := 0.0
	for _, v := range x {
		size = max(size, math.Abs(v))
	}
	if !(size <= math.MaxFloat64) {
		return math.Inf(1), math.Inf(1)
	}
	lost := 1000 * epsilon * float64(len(x))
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

func (r *Refiner) subtractProduct(x []float64, form Form) {
	residual, terms, largest := r.residual, r.terms, r.largest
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
				top = max(top, math.Abs(values[k]))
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
				largest[j] = max(largest[j], math.Abs(values[k]))
			}
		}
	}
}
