package glm

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/shards"
)

// Spec is a variant of the problem.
type Spec struct {
	L2                               float64
	Weights                          []float64 // nil is all ones
	NonNegative, Intercept, Logistic bool
	// Peers hold the other rows, if those are divided among ranks (shards.go).
	Peers *shards.Peers
}

// Level is the factor λ of the weighted l1 norm, or the radius of its ball.
type Level struct {
	Value float64
	Ball  bool
}

func (s *Spec) validate(n int) error {
	if !(s.L2 >= 0) || math.IsInf(s.L2, 1) {
		return fmt.Errorf("the l2 penalty must be finite and not negative, but is %g", s.L2)
	}
	if s.Weights == nil {
		return nil
	}
	for j, w := range s.Weights {
		if !(w >= 0) {
			return fmt.Errorf("weights[%d] is %g, but must be 0 or more", j, w)
		}
	}
	return host.CheckLen("the weight vector", s.Weights, n)
}

func (s *Spec) weight(j int) float64 {
	if s.Weights == nil {
		return 1
	}
	return s.Weights[j]
}

// strength is the factor of |xⱼ|. The weights 0 and +Inf keep their meaning at every lambda.
func (s *Spec) strength(j int, lambda float64) float64 {
	w := s.weight(j)
	if w == 0 || w > math.MaxFloat64 {
		return w
	}
	return lambda * w
}

// pull is the part of a correlation that can move a coefficient from 0.
func (s *Spec) pull(v float64) float64 {
	if s.NonNegative && v < 0 {
		return 0
	}
	return math.Abs(v)
}

// shrink is soft thresholding, kept to the permitted sign.
func (s *Spec) shrink(v, threshold float64) float64 {
	switch {
	case v > threshold:
		return v - threshold
	case v < -threshold && !s.NonNegative:
		return v + threshold
	}
	return 0
}

// violation is the distance from v to the subdifferential at x of strength·|x|, with its sign constraint.
func (s *Spec) violation(x, v, strength float64) float64 {
	if x == 0 {
		return s.shrink(v, strength)
	}
	return v - math.Copysign(strength, x)
}

// norm returns the weighted l1 norm of the given entries of x.
func (s *Spec) norm(x []float64, among []int) (sum float64) {
	for _, j := range among {
		if x[j] != 0 {
			sum += s.weight(j) * math.Abs(x[j])
		}
	}
	return sum
}

// threshold returns the least t ≥ 0 at which the given entries of v, shrunk by t times their weights, have at most
// that weighted norm. Newton's method on this convex, piecewise linear equation rises to the root and ends on it.
func (s *Spec) threshold(v []float64, among []int, radius float64) (t float64) {
	for {
		var sum, slope, top float64
		for _, j := range among {
			if w, pull := s.weight(j), s.pull(v[j]); w > 0 && pull > t*w {
				sum, slope, top = sum+w*pull, slope+w*w, max(top, pull/w)
			}
		}
		if radius == 0 {
			return top
		}
		next := (sum - radius) / slope
		if !(next > t) {
			return t
		}
		t = next
	}
}
