package problems_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func TestNilOptionsAreIgnored(t *testing.T) {
	dev := cpu.New(nil, cpu.Float32(), nil)
	defer dev.Close()
	if dev.Epsilon() != 0x1p-23 {
		t.Error("the option after a nil one was lost")
	}
	two := mat.NewDense(1, 1, []float64{2})
	if _, err := linop.FromMatrix(dev, two, nil); err != nil {
		t.Error(err)
	}
	if _, err := forward.Func(dev, 1, func(dst, x []float64) { copy(dst, x) }, nil); err != nil {
		t.Error(err)
	}
	r, err := problems.AffineVI(t.Context(), two, []float64{-6}, nil, nil, problems.Solving(nil), problems.On(nil), problems.Using(nil))
	if err != nil || math.Abs(r.X[0]-3) > 1e-5 {
		t.Errorf("got %v and %v, want 3", r.X, err)
	}
}

// The equations of the target contradict each other, which only its factorisation shows.
func TestSplitFeasibilityDoesNotFactoriseAfterItsContext(t *testing.T) {
	const n = 150
	ones, target := mat.NewDense(n, n, slices.Repeat([]float64{1}, n*n)), make([]float64, n)
	target[0] = 1
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	r, err := problems.SplitFeasibility(ctx, ones, prox.Box(1, 2), prox.AffineSet(ones, target))
	if err != nil || r.Status != solvers.Cancelled || r.X[0] != 1 || !math.IsNaN(r.Distance) {
		t.Errorf("got %s at the distance %g, and %v", r.Status, r.Distance, err)
	}
}
