package problems_test

import (
	"context"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

func TestLassoIgnoresNilOptions(t *testing.T) {
	a, b, none := mat.NewDense(1, 1, []float64{1}), []float64{3}, problems.Option(nil)
	wantCoefficients(t, convergedFit(t)(problems.Lasso(t.Context(), a, b, 1, nil, none, problems.L2(1))).X, []float64{1}, 1e-6)
	wantCoefficients(t, convergedFit(t)(problems.LassoBall(t.Context(), a, b, 2, nil, none)).X, []float64{2}, 1e-6)
}

// tardy is a matrix whose first entry takes so long to read that a call's time runs out during its set-up.
type tardy struct {
	mat.Matrix
	cancel func()
}

func (a tardy) At(i, j int) float64 {
	if i == 0 && j == 0 {
		a.cancel()
		time.Sleep(700 * time.Millisecond)
	}
	return a.Matrix.At(i, j)
}

func TestLassoAbandonsItsSetUp(t *testing.T) {
	r := newRegression(20, 5, 1, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	fits, err := problems.LassoPath(ctx, tardy{r.a, cancel}, r.b, []float64{1, 0.1}, problems.LambdaRatio())
	if err != nil || len(fits) != 1 {
		t.Fatal(fits, err)
	}
	if fit := fits[0]; fit.Status != solvers.Cancelled || len(fit.X) != 5 || !math.IsNaN(fit.Objective) || fit.Gap != 1 {
		t.Errorf("got %+v", fit)
	}
}

// Left alone, each of these takes many seconds: in factorisations, in inner solves, or in the estimate of a norm.
func TestADeadlineEndsALargeLasso(t *testing.T) {
	const rows, cols = 5000, 1600
	r := newRegression(rows, cols, 1, 1)
	r.a.Apply(func(i, j int, v float64) float64 { return r.a.At(i, 0) + 1e-7*v*float64(min(j, 1)) }, r.a)
	free := problems.Weights(append(make([]float64, cols-1), 1))
	for name, option := range map[string]problems.LassoOption{
		"least squares": nil, "free columns": free, "forward-backward": problems.Using(solvers.ForwardBackward),
	} {
		ctx, release := context.WithTimeout(t.Context(), 200*time.Millisecond)
		fit, err := problems.Lasso(ctx, r.a, r.b, 1e-20, option, toTolerance(1e-15))
		deadline, _ := ctx.Deadline()
		release()
		if late := time.Since(deadline); err != nil || fit.Status != solvers.TimedOut || late > time.Second || len(fit.X) != cols {
			t.Errorf("%s: %s, %v after the deadline, error %v", name, fit.Status, late, err)
		}
	}
}

func TestALassoThatCannotFitIsRefusedWithTheFigure(t *testing.T) {
	const rows, cols = 3, 1 << 20
	starts, indices, values := make([]int, rows+1), make([]int, rows*cols), make([]float64, rows*cols)
	for k := range indices {
		starts[1+k/cols], indices[k], values[k] = k+1, k%cols, 1
	}
	a, b := sparse.NewCSR(rows, cols, starts, indices, values), []float64{1, 2, 3}
	defer memory.Pretend(1 << 29)()
	_, err := problems.LassoPath(t.Context(), a, b, problems.LambdaGrid(116, 0.1))
	if err == nil || !strings.Contains(err.Error(), "1 GiB are needed") {
		t.Errorf("a path: %v", err)
	}

	// Each of the two arrays of the copy would fit.
	const side = 1 << 11
	starts, indices, values = make([]int, side+1), make([]int, side*side), make([]float64, side*side)
	for k := range indices {
		starts[1+k/side], indices[k], values[k] = k+1, k%side, 1
	}
	defer memory.Pretend(48 << 20)()
	_, err = problems.Lasso(t.Context(), sparse.NewCSR(side, side, starts, indices, values), values[:side], 1)
	if err == nil || !strings.Contains(err.Error(), "by columns: not enough memory: 0.0625 GiB") {
		t.Errorf("a copy: %v", err)
	}
}
