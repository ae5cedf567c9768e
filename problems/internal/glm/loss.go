package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/shards"
)

// loss is the function f of the predictions z = Ax. Where there is an intercept, it is minimised over that.
type loss interface {
	// at sets e to the loss at z. It starts the search for the intercept from the one in e.
	at(e *evaluation, z []float64)
	// gap returns f(z) + f*(−θ) + ⟨z, θ⟩ for θ = scale·dual, which is +Inf outside the domain of f*.
	gap(e *evaluation, dual []float64, scale float64) float64
}

// evaluation is a loss at one point.
type evaluation struct {
	value, intercept float64
	// offset is a constant that has been taken from the predictions, to keep their digits. The intercept allows for it.
	offset   float64
	residual []float64 // −∇f
	// The logistic loss also gives the square roots of its second derivatives, and the probabilities of the labels.
	root, likelihood []float64
}

func newLoss(b []float64, spec Spec) (loss, error) {
	all := sample{spec.Peers, spec.Peers.Total(float64(len(b)))}
	if spec.Logistic {
		return newLogistic(b, spec.Intercept, all)
	}
	if size := all.Largest(floats.Norm(b, math.Inf(1))); size > largest || size > 0 && size < 1/largest {
		return nil, fmt.Errorf("the entries of b reach %g, and their squares leave the range of float64; rescale b", size)
	}
	f := &squared{sample: all, target: b, centred: spec.Intercept}
	if f.centred {
		f.target = slices.Clone(b)
		f.mean = f.subtractMean(f.target)
		f.rest = f.subtractMean(f.target)
	}
	return f, nil
}

// sample is the rows of all ranks, over which a loss sums.
type sample struct {
	*shards.Peers
	count float64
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

// squared is ½‖z − b‖².
type squared struct {
	sample
	target     []float64 // b less its mean
	mean, rest float64   // the mean of b, and what rounding left of it
	centred    bool
}

func (f *squared) at(e *evaluation, z []float64) {
	floats.SubTo(e.residual, f.target, z)
	if f.centred {
		e.intercept = (f.mean - e.offset) + (f.rest + f.centre(e.residual))
	}
	e.value = f.Total(floats.Dot(e.residual, e.residual)) / 2
}

func (f *squared) gap(e *evaluation, dual []float64, scale float64) (sum float64) {
	for i, r := range e.residual {
		d := r - scale*dual[i]
		sum += d * d
	}
	return f.Total(sum) / 2
}

// logistic is Σ log(1 + exp(−labelᵢ·zᵢ)).
type logistic struct {
	sample
	labels    []float64 // ±1
	intercept bool
	logOdds   float64 // the intercept at z = 0
	centred   []float64
}

const labelRule = "the labels of the logistic loss are −1 and 1, or 0 and 1"

func newLogistic(b []float64, intercept bool, all sample) (*logistic, error) {
	f := &logistic{sample: all, labels: make([]float64, len(b)), intercept: intercept}
	positives, err := f.readLabels(b)
	if err := f.Agree(err); err != nil {
		return nil, err
	}
	if f.Any(slices.Contains(b, 0)) && f.Any(slices.Contains(b, -1)) {
		return nil, errors.New("b holds 0 on one rank and −1 on another, but " + labelRule)
	}
	positives = f.Total(positives)
	if intercept && (positives == 0 || positives == f.count) {
		return nil, errors.New("all labels are the same, so no finite intercept minimises the logistic loss")
	}
	f.logOdds = math.Log(positives / (f.count - positives))
	return f, nil
}

func (f *logistic) readLabels(b []float64) (positives float64, err error) {
	negative := -1
	for i, label := range b {
		switch {
		case label == 1:
			f.labels[i] = 1
			positives++
		case label != 0 && label != -1:
			return 0, fmt.Errorf("b[%d] is %g, but %s", i, label, labelRule)
		case negative >= 0 && label != b[negative]:
			return 0, fmt.Errorf("b[%d] is %g and b[%d] is %g, but %s", negative, b[negative], i, label, labelRule)
		default:
			f.labels[i], negative = -1, i
		}
	}
	return positives, nil
}

func (f *logistic) at(e *evaluation, z []float64) {
	if e.root == nil {
		e.root, e.likelihood = make([]float64, len(z)), make([]float64, len(z))
	}
	var mean float64
	if f.intercept {
		// An intercept that has to cancel a large mean is too coarse to balance the residual.
		f.centred = append(f.centred[:0], z...)
		z, mean = f.centred, f.centre(f.centred)+e.offset
		e.intercept += mean
		f.balance(e, z)
	} else {
		f.differentiate(e, z)
	}
	e.value = 0
	for i, label := range f.labels {
		if margin := label * (z[i] + e.intercept); margin > 0 {
			e.value -= math.Log1p(-label * e.residual[i])
		} else {
			e.value -= margin + math.Log1p(-e.likelihood[i])
		}
		// Far from the optimum the curvature underflows, and Newton's step would be infinite.
		e.root[i] = math.Sqrt(label*e.residual[i]*max(e.likelihood[i], 1e-12)) + 1e-100
	}
	e.value, e.intercept = f.Total(e.value), e.intercept-mean
}

// differentiate sets the residual, and returns its sum, the sum of its magnitudes and that of the second derivatives.
func (f *logistic) differentiate(e *evaluation, z []float64) (sum, size, curvature float64) {
	for i, label := range f.labels {
		margin := label * (z[i] + e.intercept)
		odds := math.Exp(-math.Abs(margin))
		right := 1 / (1 + odds)
		wrong := odds * right
		if margin < 0 {
			right, wrong = wrong, right
		}
		e.residual[i], e.likelihood[i] = label*wrong, right
		sum, size, curvature = sum+label*wrong, size+wrong, curvature+right*wrong
	}
	return sum, size, curvature
}

// balance finds the intercept at which the residual sums to 0, by Newton's method within a bracket.
func (f *logistic) balance(e *evaluation, z []float64) {
	least, greatest := f.Range(z)
	lo, hi := f.logOdds-greatest, f.logOdds-least
	if !(lo <= e.intercept && e.intercept <= hi) {
		e.intercept = lo/2 + hi/2
	}
	for last := math.Inf(1); ; {
		sum, size, curvature := f.Totals(f.differentiate(e, z))
		if sum > 0 {
			lo = e.intercept
		} else {
			hi = e.intercept
		}
		next := e.intercept + sum/curvature
		if !(math.Abs(sum) > epsilon*math.Sqrt(f.count)*size) || next == e.intercept {
			return
		}
		if !(lo < next && next < hi) || math.Abs(next-e.intercept) > last/2 {
			next = lo/2 + hi/2
		}
		if !(lo < next && next < hi) {
			return
		}
		last, e.intercept = math.Abs(next-e.intercept), next
	}
}

// confine keeps a dual point where the gap is finite. Rows that the columns separate have no probability left, and the
// expansion takes them past 0.
func (f *logistic) confine(dual []float64, e *evaluation) {
	for i, label := range f.labels {
		if label*dual[i] < 0 || label*e.residual[i] < 1e-150 {
			dual[i] = 0
		}
	}
}

// gap is the Kullback–Leibler divergence between the probabilities that the two points give to the labels.
func (f *logistic) gap(e *evaluation, dual []float64, scale float64) (sum float64) {
	for i, label := range f.labels {
		wrong := label * e.residual[i]
		change := label*scale*dual[i] - wrong
		sum += entropy(wrong, change) + entropy(e.likelihood[i], -change)
	}
	return f.Total(sum)
}

// entropy returns q·log(q/p) − q + p for q = p + change, which is never negative.
func entropy(p, change float64) float64 {
	switch q := p + change; {
	case change == 0:
		return 0
	case q < 0 || p == 0:
		return math.Inf(1)
	case q == 0:
		return p
	default:
		return max(q*math.Log1p(change/p)-change, 0)
	}
}
