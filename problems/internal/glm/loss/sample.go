package loss

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/shards"
)

// sample is the rows of all ranks, over which a loss sums.
type sample struct {
	*shards.Peers
	count     float64
	intercept bool
}

// checkRange refuses a response whose squares float64 cannot hold.
func (s sample) checkRange(b []float64) error {
	if size := s.Largest(floats.Norm(b, math.Inf(1))); size > largest || size > 0 && size < 1/largest {
		return fmt.Errorf("the entries of b reach %g, and their squares leave the range of float64; rescale b", size)
	}
	return nil
}

// centre subtracts the mean and returns it. The second round removes what rounding left of a large one.
func (s sample) centre(v []float64) float64 {
	return s.subtractMean(v) + s.subtractMean(v)
}

func (s sample) subtractMean(v []float64) float64 {
	mean := s.Total(floats.Sum(v)) / s.count
	floats.AddConst(-mean, v)
	return mean
}

// balance moves the intercept c to where the residual sums to 0, by Newton's method within a bracket. differentiate sets
// the residual at c, and returns its sum, the sum of its magnitudes and that of the second derivatives.
func (s sample) balance(c *float64, lo, hi float64, differentiate func() (sum, size, curvature float64)) {
	if !(lo <= *c && *c <= hi) {
		*c = lo/2 + hi/2
	}
	for last := math.Inf(1); ; {
		sum, size, curvature := s.Totals(differentiate())
		if sum > 0 {
			lo = *c
		} else {
			hi = *c
		}
		next := *c + sum/curvature
		if !(math.Abs(sum) > epsilon*math.Sqrt(s.count)*size) || next == *c {
			return
		}
		if !(lo < next && next < hi) || math.Abs(next-*c) > last/2 {
			next = lo/2 + hi/2
		}
		if !(lo < next && next < hi) {
			return
		}
		last, *c = math.Abs(next-*c), next
	}
}
