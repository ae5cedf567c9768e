package loss

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/linop"
)

// logistic is Σ log(1 + exp(−labelᵢ·zᵢ)). A point keeps the probabilities of the labels.
type logistic struct {
	sample
	labels  []float64 // ±1
	logOdds float64   // the intercept at z = 0
	centred []float64
}

const labelRule = "the labels of the logistic loss are −1 and 1, or 0 and 1"

func newLogistic(s sample, b, _ []float64) (Loss, error) {
	f := &logistic{sample: s, labels: make([]float64, len(b))}
	positives, err := f.readLabels(b)
	if err := f.Agree(err); err != nil {
		return nil, err
	}
	if f.Any(slices.Contains(b, 0)) && f.Any(slices.Contains(b, -1)) {
		return nil, errors.New("b holds 0 on one rank and −1 on another, but " + labelRule)
	}
	positives = f.Total(positives)
	if f.intercept && (positives == 0 || positives == f.count) {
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

// Facts has it that a fit below (log 2)/2 has every label on its side, since one that is not costs log 2.
func (f *logistic) Facts() Facts { return Facts{MaxCurvature: 0.25, Separation: math.Ln2 / 2} }

// Gradient is fused unless there is an intercept, which the host has to find between the two products.
func (f *logistic) Gradient(a *linop.Operator) (shards.Block, error) {
	if f.intercept {
		return shards.Block{}, errors.ErrUnsupported
	}
	return shards.Logistic(a, f.labels)
}

func (f *logistic) Evaluate(p *Point, z []float64) {
	p.reserve()
	var mean float64
	if f.intercept {
		// An intercept that has to cancel a large mean is too coarse to balance the residual.
		f.centred = append(f.centred[:0], z...)
		z, mean = f.centred, f.centre(f.centred)+p.Offset
		p.Intercept += mean
		least, greatest := f.Range(z)
		f.balance(&p.Intercept, f.logOdds-greatest, f.logOdds-least, func() (_, _, _ float64) { return f.differentiate(p, z) })
	} else {
		f.differentiate(p, z)
	}
	p.Value = 0
	for i, label := range f.labels {
		if margin := label * (z[i] + p.Intercept); margin > 0 {
			p.Value -= math.Log1p(-label * p.Residual[i])
		} else {
			p.Value -= margin + math.Log1p(-p.kept[i])
		}
	}
	p.Value, p.Intercept = f.Total(p.Value), p.Intercept-mean
}

func (f *logistic) Curvature(p *Point) []float64 {
	for i, label := range f.labels {
		// Far from the optimum the curvature underflows, and Newton's step would be infinite.
		p.root[i] = math.Sqrt(label*p.Residual[i]*max(p.kept[i], 1e-12)) + 1e-100
	}
	return p.root
}

// differentiate sets the residual, and returns its sum, the sum of its magnitudes and that of the second derivatives.
func (f *logistic) differentiate(p *Point, z []float64) (sum, size, curvature float64) {
	for i, label := range f.labels {
		margin := label * (z[i] + p.Intercept)
		odds := math.Exp(-math.Abs(margin))
		right := 1 / (1 + odds)
		wrong := odds * right
		if margin < 0 {
			right, wrong = wrong, right
		}
		p.Residual[i], p.kept[i] = label*wrong, right
		sum, size, curvature = sum+label*wrong, size+wrong, curvature+right*wrong
	}
	return sum, size, curvature
}

// Confine is for rows that the columns separate. They have no probability left, and the expansion takes them past 0.
func (f *logistic) Confine(dual []float64, p *Point) {
	for i, label := range f.labels {
		if label*dual[i] < 0 || label*p.Residual[i] < 1e-150 {
			dual[i] = 0
		}
	}
}

// Gap is the Kullback–Leibler divergence between the probabilities that the two points give to the labels.
func (f *logistic) Gap(p *Point, dual []float64, scale float64) (sum float64) {
	for i, label := range f.labels {
		wrong := label * p.Residual[i]
		change := label*scale*dual[i] - wrong
		sum += entropy(wrong, change) + entropy(p.kept[i], -change)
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
