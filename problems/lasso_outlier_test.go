package problems_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/problems"
)

// At x = 0 the slopes are (1, δ, δ, δ), however large the third response is, so λmax = max(1 + 5δ, 2 + 4δ).
func TestAHugeOutlierLeavesHubersLambdaMax(t *testing.T) {
	a := mat.NewDense(4, 2, []float64{1, 2, 3, 1, 0, 1, 2, 2})
	for _, outlier := range []float64{1e3, 9.97e36, 1e100} {
		fit, err := problems.Lasso(t.Context(), a, []float64{1, 2, outlier, 3}, 0.5, problems.LambdaRatio(), problems.Loss("huber", 1.345))
		if want := max(1+5*1.345, 2+4*1.345); err != nil || math.Abs(fit.LambdaMax-want) > 1e-12 {
			t.Errorf("with the outlier %g, lambda max is %g, want %g: %v", outlier, fit.LambdaMax, want, err)
		}
	}
}
