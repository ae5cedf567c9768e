// Package lanczos estimates the spectral norm of an operator from its products.
package lanczos

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

const (
	maxSteps = 60
	// Margin is the relative error of ‖A‖² at which the iteration ends, and the least that is added to it.
	Margin = 0.01
)

// minSteps inverts Kuczyński and Woźniakowski's bound 1.648·√n·exp(−√ε(2k−1)) on the chance that k steps miss
// the largest eigenvalue by the factor 1 − ε, for ε = 0.1 and a chance of 0.001.
func minSteps(n int) int {
	return int(math.Ceil((math.Log(1648*math.Sqrt(float64(n)))/math.Sqrt(0.1) + 1) / 2))
}

var errNormOverflows = errors.New("the norm of the linear operator is not finite at the backend's precision")

// Norm brackets ‖A‖ for an A with the given number of columns, as linop.Operator.Norm describes.
// The function stretch returns ‖alpha·Ax‖, and gram sets dst = AᵀAx.
func Norm(ctx context.Context, dev kernel.Backend, cols int, stretch func(alpha float64, x kernel.Vector) float64, gram func(dst, x kernel.Vector)) (lower, upper float64, err error) {
	v, err := host.Random(dev, cols, 1)
	var before, input, output kernel.Vector
	if err := errors.Join(err, kernel.Allocate(dev, cols, &before, &input, &output)); err != nil {
		return 0, 0, err
	}
	// The iteration runs on AᵀA/unit², one factor applied before the product and one after, which keeps every number in range.
	length := host.Norm(dev, v)
	unit := stretch(1/length, v)
	if unit == 0 {
		return 0, 0, dev.Err()
	}
	if !host.Finite(unit) {
		return 0, 0, errors.Join(errNormOverflows, dev.Err())
	}
	dev.Combine(v, kernel.Sum{v.Times(1 / length)})

	var diagonal, beside []float64
	for beta := 0.0; ; {
		if err := ctx.Err(); err != nil {
			return 0, 0, err
		}
		dev.Combine(input, kernel.Sum{v.Times(1 / unit)})
		gram(output, input)
		dev.Combine(before, kernel.Sum{output.Times(1 / unit), before.Times(-beta)})
		alpha := dev.Dot(before, v)
		dev.Combine(before, kernel.Sum{before.Times(1), v.Times(-alpha)})
		beta = host.Norm(dev, before)
		if !host.Finite(alpha + beta) {
			return 0, 0, errors.Join(errNormOverflows, dev.Err())
		}
		diagonal, beside = append(diagonal, alpha), append(beside, beta)
		value, residual := largestRitzPair(diagonal, beside)
		steps, rounding := len(diagonal), 16*dev.Epsilon()*value
		if beta <= rounding { // the vectors span an invariant subspace
			return unit * math.Sqrt(value-rounding), unit * math.Sqrt(value+rounding), nil
		}
		if steps == maxSteps || steps >= minSteps(cols) && residual <= Margin*value {
			return unit * math.Sqrt(value-rounding), unit * math.Sqrt(value+max(residual, Margin*value)), nil
		}
		dev.Combine(before, kernel.Sum{before.Times(1 / beta)})
		v, before = before, v
	}
}

// largestRitzPair returns the largest eigenvalue of the Lanczos matrix and the norm of its residual.
func largestRitzPair(diagonal, beside []float64) (value, residual float64) {
	k := len(diagonal)
	t := mat.NewSymDense(k, nil)
	for i := range k {
		t.SetSym(i, i, diagonal[i])
		if i+1 < k {
			t.SetSym(i, i+1, beside[i])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(t, true) {
		return math.NaN(), math.NaN()
	}
	return eigen.RawValues()[k-1], math.Abs(beside[k-1] * eigen.RawQ().At(k-1, k-1))
}
