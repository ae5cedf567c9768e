package problems_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// regression is a LASSO problem with a naive solver and objective of its own.
type regression struct {
	a                                *mat.Dense
	b, weights                       []float64
	l2, delta                        float64 // a positive delta asks for the Huber loss
	nonNegative, intercept, logistic bool
}

// newRegression has that share of nonzero entries, with a mean, and neighbouring columns that are correlated.
func newRegression(rows, cols int, density float64, seed uint64) regression {
	rng := rand.New(rand.NewPCG(seed, 7))
	r := regression{a: mat.NewDense(rows, cols, nil), b: make([]float64, rows)}
	for i := range rows {
		var entry float64
		for j := range cols {
			entry = 0.5*entry + rng.NormFloat64() + 0.1
			if rng.Float64() < density {
				r.a.Set(i, j, entry)
				if j%7 == 0 && j < 140 {
					r.b[i] += entry * float64(1-j%3) * 1.5
				}
			}
		}
		r.b[i] += rng.NormFloat64() + 0.3
	}
	return r
}

// variant switches on a feature for each bit of k, below 32.
func (r regression) variant(k int) regression {
	r.nonNegative, r.intercept, r.logistic = k&1 != 0, k&2 != 0, k&4 != 0
	if k&8 != 0 {
		r.l2 = 0.7
	}
	if _, cols := r.a.Dims(); k&16 != 0 {
		r.weights = make([]float64, cols)
		for j := range r.weights {
			r.weights[j] = []float64{1, 0.5, 2, 1.5, math.Inf(1)}[j%5]
		}
		r.weights[1], r.weights[2], r.weights[3] = 0, 0, 0
	}
	if r.logistic {
		labels := make([]float64, len(r.b))
		for i, b := range r.b {
			labels[i] = math.Copysign(1, b)
		}
		r.b = labels
	}
	return r
}

func (r regression) String() string {
	return fmt.Sprintf("nonneg=%t,intercept=%t,logistic=%t,l2=%g,weights=%t", r.nonNegative, r.intercept, r.logistic, r.l2, r.weights != nil)
}

func (r regression) options(more ...problems.LassoOption) []problems.LassoOption {
	options := append(more, problems.L2(r.l2), problems.Weights(r.weights))
	if r.nonNegative {
		options = append(options, problems.NonNegative())
	}
	if r.intercept {
		options = append(options, problems.Intercept())
	}
	if r.logistic {
		options = append(options, problems.Logistic())
	}
	if r.delta > 0 {
		options = append(options, problems.Loss("huber", r.delta))
	}
	return options
}

func (r regression) weight(j int) float64 {
	if r.weights == nil {
		return 1
	}
	return r.weights[j]
}

func (r regression) norm(x []float64) (norm float64) {
	for j, v := range x {
		if v < 0 && r.nonNegative {
			return math.Inf(1)
		}
		if v != 0 {
			norm += r.weight(j) * math.Abs(v)
		}
	}
	return norm
}

// smooth is the objective without the l1 term.
func (r regression) smooth(x []float64, intercept float64) float64 {
	value := r.l2 / 2 * floats.Dot(x, x)
	for i, b := range r.b {
		if z := floats.Dot(r.a.RawRowView(i), x) + intercept; r.logistic {
			value += max(-b*z, 0) + math.Log1p(math.Exp(-math.Abs(z)))
		} else if r.delta > 0 && math.Abs(z-b) > r.delta {
			value += r.delta * (math.Abs(z-b) - r.delta/2)
		} else {
			value += (z - b) * (z - b) / 2
		}
	}
	return value
}

// minimiser is by plain cyclic proximal coordinate steps, until nothing moves. The intercept is one more coordinate.
func (r regression) minimiser(lambda float64) (x []float64, intercept float64) {
	rows, cols := r.a.Dims()
	x, z := make([]float64, cols+1), make([]float64, rows)
	columns := make([][]float64, cols+1)
	for j := range cols {
		if !math.IsInf(r.weight(j), 1) {
			columns[j] = mat.Col(nil, j, r.a)
		}
	}
	if r.intercept {
		columns[cols] = make([]float64, rows)
		floats.AddConst(1, columns[cols])
	}
	for moved := 1.0; moved > 1e-12; {
		moved = 0
		for j, column := range columns {
			slope, curvature := 0.0, floats.Dot(column, column)
			if curvature == 0 {
				continue
			}
			for i, a := range column {
				if r.logistic {
					slope -= a * r.b[i] / (1 + math.Exp(r.b[i]*z[i]))
				} else if r.delta > 0 {
					slope += a * min(max(z[i]-r.b[i], -r.delta), r.delta)
				} else {
					slope += a * (z[i] - r.b[i])
				}
			}
			if r.logistic {
				curvature /= 4
			}
			next := x[j] - slope/curvature
			if j < cols {
				next = math.Copysign(max(math.Abs(next)*curvature-lambda*r.weight(j), 0), next) / (curvature + r.l2)
				if r.nonNegative {
					next = max(next, 0)
				}
			}
			floats.AddScaled(z, next-x[j], column)
			moved, x[j] = max(moved, math.Abs(next-x[j])), next
		}
	}
	return x[:cols], x[cols]
}

// layouts returns the matrix in every form that takes a path of its own.
func (r regression) layouts() []mat.Matrix {
	rows, cols := r.a.Dims()
	entries := sparse.NewCOO(rows, cols, nil, nil, nil)
	for i := range rows {
		for j, v := range r.a.RawRowView(i) {
			if v != 0 {
				entries.Set(i, j, v)
			}
		}
	}
	padded := mat.NewDense(cols+1, rows+3, nil).Slice(1, cols+1, 2, rows+2).(*mat.Dense)
	padded.Copy(r.a.T())
	return []mat.Matrix{r.a, padded.T(), entries.ToCSR(), entries.ToCSC()}
}

func toTolerance(tolerance float64) problems.Option {
	return problems.Solving(solvers.Tolerance(tolerance))
}

// convergedFit is called as convergedFit(t)(problems.Lasso(...)).
func convergedFit(t *testing.T) func(problems.Fit, error) problems.Fit {
	return func(fit problems.Fit, err error) problems.Fit {
		t.Helper()
		if err != nil || fit.Status != solvers.Converged {
			t.Fatalf("%s: status %s at accuracy %g after %d iterations, error %v", fit.Method, fit.Status, fit.Accuracy, fit.Iterations, err)
		}
		return fit
	}
}

func wantCoefficients(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	if off := floats.Distance(got, want, math.Inf(1)); !(off <= tolerance*floats.Norm(want, math.Inf(1))) {
		t.Errorf("the coefficients are off by %.3g:\n got %.8g\nwant %.8g", off, got, want)
	}
}
