package glm

import (
	"context"
	"math"

	"github.com/resolvent/resolvent/problems/internal/glm/workset"
)

// fitNull finds LambdaMax and the scales of the certificate, at the best fit of the intercept and the free columns.
func (c *certificate) fitNull(ctx context.Context, w *workset.Method) {
	c.nullLength = math.Sqrt(c.A.RowDot(c.Correlations.Dual, c.Correlations.Dual))
	c.nullResidual = c.findLambdaMax()
	size := math.Sqrt(c.NullLoss)
	if c.facts.Robust { // an outlier swells the loss, but not the rounding of its slope
		size = c.nullLength
	}
	if len(c.Penalty.Free) > 0 && c.Penalty.Penalised > 0 {
		x := w.FitFreeColumns(ctx)
		for _, j := range c.Penalty.Free {
			size += math.Abs(x[j]) * c.A.Sizes[j]
		}
		c.findLambdaMax()
		c.separable = c.separates(c.Point.Value)
	}
	if c.onlyRoundingIsLeft(size) {
		c.LambdaMax = 0
	}
}

// onlyRoundingIsLeft reports whether rounding explains every correlation that is left by a fit with terms of that size.
func (c *certificate) onlyRoundingIsLeft(size float64) bool {
	for j, v := range c.Correlations.V {
		if w := c.Penalty.Weight(j); w > 0 && w <= math.MaxFloat64 && c.Penalty.DualNorm(v) > 8*epsilon*size*c.A.Sizes[j] {
			return false
		}
	}
	return true
}

// findLambdaMax reads it from the correlations, which have no slack. It returns the scale of the residual.
func (c *certificate) findLambdaMax() float64 {
	var top, squares float64
	for j, v := range c.Correlations.V {
		w, size := c.Penalty.Weight(j), c.Penalty.DualNorm(v)
		if w > math.MaxFloat64 {
			continue
		}
		squares += square(size / c.A.Norms[j])
		if w > 0 && size > top*w {
			top = size / w
		}
	}
	c.LambdaMax = top
	return max(math.Sqrt(squares), 1e-8*math.Sqrt(c.A.RowDot(c.Correlations.Dual, c.Correlations.Dual)), math.SmallestNonzeroFloat64)
}
