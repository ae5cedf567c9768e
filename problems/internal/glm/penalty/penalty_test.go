package penalty

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/prox"
)

var (
	weights = []float64{1, 0, 2, math.Inf(1), 0.5}
	all     = []int{0, 1, 2, 3, 4}
)

func newPenalty(t *testing.T, spec Spec, level Level) *Penalty {
	g, err := New(spec, len(all))
	if err != nil {
		t.Fatal(err)
	}
	g.Level = level
	return g
}

func TestResolvents(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	for _, c := range []struct {
		spec  Spec
		level Level
		want  []float64
	}{
		{Spec{}, Level{Value: 2}, []float64{3, -2, -5, 4, 0}},
		{Spec{L2: 2, Weights: weights}, Level{Value: 2}, []float64{1.5, -1.5, -2, 0, 0.25}},
		{Spec{Weights: weights, NonNegative: true}, Level{Value: 2}, []float64{3, 0, 0, 0, 0.5}},
		{Spec{}, Level{Value: 3, Ball: true}, []float64{0, 0, -2, 1, 0}},
		{Spec{Weights: weights}, Level{Value: 6, Ball: true}, []float64{2, -3, -2, 0, 0}},
	} {
		g := newPenalty(t, c.spec, c.level)
		for _, op := range []prox.Operator{g, g.Operator()} {
			r, err1 := prox.Bind(dev, op, len(all))
			x, err2 := kernel.FromSlice(dev, []float64{4, -3, -6, 5, 1})
			if err := errors.Join(err1, err2); err != nil {
				t.Fatal(err)
			}
			r.Resolve(x, kernel.Sum{x.Times(1)}, 0.5)
			if got, _ := x.Host(); !floats.EqualApprox(got, c.want, 1e-14) {
				t.Errorf("%T of %v at %v: got %v, want %v", op, c.spec, c.level, got, c.want)
			}
		}
	}
}

// The conjugate of s|x| + (μ/2)x² is (|v| − s)₊²/(2μ).
func TestTheGapIsThatOfFenchelAndYoung(t *testing.T) {
	g := newPenalty(t, Spec{L2: 2, Weights: weights}, Level{Value: 3})
	x, v := []float64{1, -2, 0, 0, -1}, []float64{5, 1, -2, 9, 1}
	const value, conjugate, product = 3*1.5 + 6, (4 + 1) / 4.0, 2
	if got := g.Objective(0, x, all); got != value {
		t.Errorf("the value is %g, want %g", got, value)
	}
	if got := g.Gap(0, x, v, all, 3, 1, false); got != value+conjugate-product {
		t.Errorf("the gap is %g, want %g", got, value+conjugate-product)
	}
	if got := g.DualScale(v, all, 3); got != 0.6 {
		t.Errorf("the scale is %g, want 3/5", got)
	}
}

func TestViolationIsTheDistanceToTheSubdifferential(t *testing.T) {
	for _, c := range []struct {
		nonNegative bool
		x, v, want  float64
	}{{false, 0, 1, 0}, {false, 0, -5, -3}, {true, 0, -5, 0}, {true, 0, 5, 3}, {false, -1, 1, 3}, {false, 1, 2, 0}} {
		if got := newPenalty(t, Spec{NonNegative: c.nonNegative}, Level{}).Violation(c.x, c.v, 2); got != c.want {
			t.Errorf("%+v: got %g", c, got)
		}
	}
}

func TestWeightsSortTheColumns(t *testing.T) {
	g := newPenalty(t, Spec{Weights: weights}, Level{})
	if !slices.Equal(g.Free, []int{1}) || !slices.Equal(g.Usable(), []int{0, 1, 2, 4}) || g.Penalised != 3 || !g.Vanishes() {
		t.Errorf("got %+v", g)
	}
}
