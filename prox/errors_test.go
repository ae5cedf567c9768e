package prox_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
)

func TestBadArgumentsAreRefused(t *testing.T) {
	dev, other := cpu.New(), cpu.New()
	defer dev.Close()
	defer other.Close()
	nan, inf, short, ones := math.NaN(), math.Inf(1), vector{1}, vector{1, 1}
	wide, indefinite := mat.NewDense(1, 2, ones), mat.NewDense(2, 2, []float64{1, 2, 2, 1})
	for cause, operators := range map[string][]prox.Operator{
		"radius":         {prox.L1Ball(-1), prox.L2Ball(nan), prox.LInfBall(-1), prox.NuclearBall(-1, 1, 2), prox.Conjugate(prox.L2Ball(-1))},
		"no number lies": {prox.Box(1, 0), prox.Box(inf, inf), prox.Bounds(ones, vector{2, 0}), prox.Slab(ones, 1, 0), prox.Hyperplane(ones, nan)},
		"is empty": {
			prox.Hyperplane(vector{0, 0}, 1), prox.CappedSimplex(3, 1), prox.CappedSimplex(1, nan), prox.AffineSet(mat.NewDense(1, 2, nil), short),
			prox.AffineSet(mat.NewDense(2, 2, []float64{1, 1, 2, 2}), ones),
		},
		"no common point": {prox.Intersection(prox.L2Ball(1), prox.Box(1, 2))},
		"total":           {prox.Simplex(-1), prox.CappedSimplex(inf, 1)},
		"size of group":   {prox.Simplices(inf), prox.L2Balls(-1)},
		"lambda": {
			prox.L2(-1), prox.LInf(inf), prox.GroupL2(nan), prox.Huber(-1, 1), prox.Hinge(-1, ones), prox.LogBarrier(0), prox.Entropy(-1),
			prox.KullbackLeibler(-1, ones), prox.Poisson(0, ones), prox.TotalVariation(-1), prox.Nuclear(-1, 1, 2), prox.Distance(-1, nil),
		},
		"penalty": {prox.L1(-1), prox.ElasticNet(1, nan), prox.SparseGroup(-1, 1, nil)},
		"has 1 entries, but needs 2": {
			prox.WeightedL1(1, short), prox.Point(short), prox.HalfSpace(short, 0), prox.Diagonal(short), prox.Hinge(1, short), prox.SortedL1(short),
			prox.KullbackLeibler(1, short), prox.Poisson(1, short), prox.Translate(nil, short), prox.Tilt(nil, short), prox.AddQuadratic(nil, 1, short),
			prox.SparseGroup(1, 1, short, 1), prox.Quadratic(indefinite, short),
		},
		"entry 1 of": {
			prox.Diagonal(vector{1, -1}), prox.HalfSpace(vector{1, inf}, 0), prox.Hinge(1, vector{1, nan}), prox.KullbackLeibler(1, vector{1, 0}),
			prox.Poisson(1, vector{1, -1}), prox.Translate(nil, vector{1, nan}), prox.SortedL1(vector{1, -1}),
		},
		"must not increase":         {prox.SortedL1(vector{1, 2})},
		"group":                     {prox.GroupL2(1, 0), prox.Simplices(1, 3), prox.SecondOrderCone(1, 2), prox.RotatedCone(1), prox.L2Balls(1, -1, 3)},
		"triples":                   {prox.ExponentialCone()},
		"not the entries":           {prox.Semidefinite(2), prox.Semidefinite(0), prox.Nuclear(1, -1, -2), prox.NuclearBall(1, math.MaxInt, math.MaxInt-1)},
		"not positive semidefinite": {prox.Quadratic(indefinite, nil), prox.Linear(indefinite, nil)},
		"must be square":            {prox.Quadratic(wide, nil), prox.Linear(wide, nil)},
		"columns":                   {prox.LeastSquares(wide.T(), nil), prox.Compose(nil, catalogue.Must(linop.Identity(dev, 3)))},
		"[0, 1] is NaN":             {prox.AffineSet(mat.NewDense(1, 2, []float64{1, nan}), nil)},
		"nil":                       {prox.Func(nil), prox.SetFunc(nil), prox.Quadratic(nil, nil), prox.AffineSet(nil, nil), prox.Compose(nil, nil)},
		"no tight frame":            {prox.Compose(nil, catalogue.Must(linop.Diagonal(dev, vector{1, 1.0001}))), prox.Compose(nil, catalogue.Must(linop.Diagonal(dev, vector{0, 0})))},
		"another backend":           {prox.Compose(nil, catalogue.Must(linop.Identity(other, 2)))},
		"must be a set":             {prox.Distance(1, prox.L1(1)), prox.Intersection(nil, prox.L1(1)), prox.Intersection(prox.L1(1))},
		"positive":                  {prox.Scale(0, nil), prox.Envelope(nil, 0)},
		"block": {
			prox.Blocks(), prox.Blocks(prox.Block{Len: 3}, prox.Block{Len: -1}), prox.Blocks(prox.Block{Len: 1}, prox.Block{Len: 1, Operator: prox.L1(-1)}),
		},
		"of the sum": {prox.Sum(prox.L2(1)), prox.Sum(prox.L1(1), prox.L1(1)), prox.Sum(nil)},
	} {
		for k, g := range operators {
			t.Run(fmt.Sprint(cause, " ", k), func(t *testing.T) {
				r, err := prox.Bind(dev, g, 2)
				catalogue.Refused(t, err, cause)
				if r != nil {
					t.Error("there is a resolvent beside the error")
				}
				prox.Value(dev, g, ones) // must return
			})
		}
	}
}

func TestWrongSpacesAreRefused(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	for _, c := range catalogue.Proxes(dev) {
		_, err := c.Operator.Bind(nil, c.Dim)
		catalogue.Refused(t, err, "nil")
		_, err = c.Operator.Bind(dev, 0)
		catalogue.Refused(t, err, "at least one variable")
		prox.Value(dev, c.Operator, nil) // must return
		if _, err := c.Operator.Bind(dev, c.Dim+1); err != nil && !math.IsNaN(prox.Value(dev, c.Operator, make(vector, c.Dim+1))) {
			t.Errorf("%s has a value at a length that it refuses: %v", c.Name, err)
		}
	}
}

func TestNumbersBeyondFloat32AreRefused(t *testing.T) {
	dev := cpu.New(cpu.Float32())
	defer dev.Close()
	for _, g := range []prox.Operator{
		prox.Box(1e39, math.Inf(1)), prox.Point(vector{-1e39}), prox.Hyperplane(vector{1e-30}, 1e30), prox.Translate(nil, vector{1e39}),
		prox.Diagonal(vector{1e39}), prox.Simplex(1e39), prox.Simplices(1e39), prox.CappedSimplex(1e39, 1e39),
	} {
		_, err := prox.Bind(dev, g, 1)
		catalogue.Refused(t, err, "too large for float32")
	}
}

func TestSumNamesTheFaultyTermAlone(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	for want, g := range map[string]prox.Operator{
		"term 0 of the sum is not an l1, l2 or box term": prox.Sum(prox.L2(1), prox.Box(0, 1)),
		"term 1 of the sum is not an l1, l2 or box term": prox.Sum(prox.Box(0, 1), prox.L2(1), prox.L1(1)),
		"term 2 of the sum is its second set;":           prox.Sum(prox.Box(0, 1), prox.L1(1), prox.NonNegative()),
		"term 2 of the sum is its second l1 term;":       prox.Sum(prox.Box(0, 1), prox.L1(1), prox.L1(2)),
	} {
		if _, err := prox.Bind(dev, g, 2); err == nil || !strings.HasPrefix(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want only %q", err, want)
		}
	}
}

func TestAFactorisationThatCannotFitIsRefused(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	const n = 1024
	early := prox.Quadratic(mat.NewDense(n, n, nil), nil)
	defer memory.Pretend(40 << 20)()
	for _, g := range []prox.Operator{early, prox.LeastSquares(mat.NewDense(n, n, nil), nil)} {
		if _, err := prox.Bind(dev, g, n); err == nil || !strings.Contains(err.Error(), "1024 × 1024 matrix: not enough memory") {
			t.Errorf("got %v", err)
		}
	}
}
