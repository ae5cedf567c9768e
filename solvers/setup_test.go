package solvers_test

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// endsWhenAwaited is cancelled at the moment at which someone begins to wait for it.
type endsWhenAwaited struct {
	context.Context
	cancel func()
}

func (c endsWhenAwaited) Done() <-chan struct{} {
	c.cancel()
	return c.Context.Done()
}

// Only its factorisation shows that each of these operators is faulty, so a run without an error has not waited for it.
func TestAnEndedContextDoesNotWaitForAFactorisation(t *testing.T) {
	const n = 150
	late, cancel := context.WithDeadline(t.Context(), time.Unix(0, 0))
	defer cancel()
	start := slices.Repeat([]float64{2}, n)
	f := affine(dev, identity(n, 1), start)
	indefinite := func() prox.Operator { return prox.Quadratic(identity(n, -1), nil) }
	contradictory := identity(n, 1)
	contradictory.SetRow(0, contradictory.RawRowView(1))
	empty := func() prox.Operator { return prox.AffineSet(contradictory, gaussian(seeded(1), n)) }
	for name, p := range map[string]solvers.Problem{
		"Quadratic":    {Backward: indefinite()},
		"Linear":       {Backward: prox.Linear(identity(n, -1), nil)},
		"AffineSet":    {Backward: empty()},
		"coupled":      {Coupled: indefinite()},
		"calculus":     {Backward: prox.Scale(2, prox.Translate(prox.Tilt(prox.AddQuadratic(indefinite(), 1, nil), start), start))},
		"Envelope":     {Backward: prox.Envelope(indefinite(), 1)},
		"Distance":     {Backward: prox.Distance(1, empty())},
		"Intersection": {Backward: prox.Intersection(prox.NonNegative(), empty())},
	} {
		t.Run(name, func(t *testing.T) {
			p.Forward = f
			r := must(solvers.Solve(late, p, solvers.Auto, solvers.Start(start)))
			expectStatus(t, r, solvers.TimedOut)
			expectNear(t, r.X, start, 1e-12)
			if r.Iterations != 0 || !math.IsInf(r.Residual, 1) || !math.IsNaN(r.Accuracy) {
				t.Errorf("%d iterations, the residual %g and the accuracy %g", r.Iterations, r.Residual, r.Accuracy)
			}
			if _, err := solvers.Solve(t.Context(), p, solvers.Auto); err == nil {
				t.Error("the factorisation has not shown the fault")
			}
		})
	}
}

func TestAContextThatEndsDuringAFactorisation(t *testing.T) {
	const n = 400
	ones := slices.Repeat([]float64{1}, n)
	q := monotoneMatrix(seeded(2), n, 1, 0, 1)
	g := prox.Blocks(prox.Block{Len: 1, Operator: prox.Box(3, 4)}, prox.Block{Len: n, Operator: prox.Quadratic(q, scaled(-1, times(q, ones)))})
	p := solvers.Problem{Forward: affine(dev, identity(n+1, 1), slices.Repeat([]float64{-1}, n+1)), Backward: g}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r := must(solvers.Solve(endsWhenAwaited{ctx, cancel}, p, solvers.Auto))
	expectStatus(t, r, solvers.Cancelled)
	expectNear(t, r.X, append([]float64{3}, make([]float64, n)...), 0)

	r = solve(t, p, solvers.Auto, solvers.Tolerance(1e-10))
	expectStatus(t, r, solvers.Converged)
	expectNear(t, r.X, append([]float64{3}, ones...), 1e-7)
	if _, err := prox.Prepare(ctx, g, n+1); err != nil {
		t.Errorf("the factorisation was not kept: %v", err)
	}
}

// slowProducts is a diagonal matrix that takes its time.
func slowProducts(n int, products *int) *linop.Operator {
	apply := func(dst, x []float64) {
		*products++
		time.Sleep(100 * time.Millisecond)
		for i, v := range x {
			dst[i] = float64(i+1) * v
		}
	}
	return must(linop.Func(dev, n, n, apply, apply))
}

func TestAnEndedContextCutsTheEstimateOfANormShort(t *testing.T) {
	var products int
	a := slowProducts(100, &products)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := solvers.Problem{Forward: must(forward.LeastSquares(a, nil)), Backward: prox.Box(1, 2)}
	r := must(solvers.Solve(ctx, p, solvers.ForwardBackward))
	expectStatus(t, r, solvers.Cancelled)
	expectNear(t, r.X, slices.Repeat([]float64{1}, 100), 0)
	if products >= 30 { // the whole estimate takes two for each of 15 steps or more
		t.Errorf("the set-up went on for %d products", products)
	}
}
