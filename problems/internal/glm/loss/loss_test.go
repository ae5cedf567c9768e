package loss

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var labels = []float64{1, -1, -1, 1, 1, -1, 1}

// eachLoss runs a test on every row of the table, with a function that evaluates the loss.
func eachLoss(t *testing.T, intercept bool, test func(t *testing.T, f Loss, at func(z []float64) *Point)) {
	for _, kind := range Kinds {
		t.Run(kind.Name, func(t *testing.T) {
			f, err := New(Choice{Name: kind.Name}, labels, intercept, nil)
			if err != nil {
				t.Fatal(err)
			}
			test(t, f, func(z []float64) *Point {
				p := &Point{Residual: make([]float64, len(z))}
				f.Evaluate(p, z)
				return p
			})
		})
	}
}

var z, other = []float64{0.3, 2.5, -1.2, -4, 0.9, 0.1, 7}, []float64{-1, 0.2, 3, 0.4, 1.5, -6, 0}

func TestDerivativesMatchDifferences(t *testing.T) {
	eachLoss(t, false, func(t *testing.T, f Loss, at func([]float64) *Point) {
		const h = 1e-5
		p := at(z)
		root := f.Curvature(p)
		if f.Facts().Quadratic != (root == nil) {
			t.Errorf("the facts are %+v, and the curvature %v", f.Facts(), root)
		}
		for i := range z {
			up, down := slices.Clone(z), slices.Clone(z)
			up[i], down[i] = z[i]+h, z[i]-h
			slope, bend, curvature := (at(up).Value-at(down).Value)/(2*h), (at(down).Residual[i]-at(up).Residual[i])/(2*h), 1.0
			if root != nil {
				curvature = root[i] * root[i]
			}
			if math.Abs(slope+p.Residual[i]) > 1e-8 || math.Abs(bend-curvature) > 2e-6 || !(0 < curvature && curvature <= f.Facts().MaxCurvature) {
				t.Errorf("row %d: residual %g and curvature %g, but differences give %g and %g", i, p.Residual[i], curvature, -slope, bend)
			}
		}
	})
}

// At θ = −∇f(y), the Fenchel–Young gap is the Bregman divergence of z from y.
func TestTheGapIsABregmanDivergence(t *testing.T) {
	for _, intercept := range []bool{false, true} {
		eachLoss(t, intercept, func(t *testing.T, f Loss, at func([]float64) *Point) {
			p, q := at(z), at(other)
			want := p.Value - q.Value + floats.Dot(q.Residual, z) - floats.Dot(q.Residual, other)
			if got := f.Gap(p, floats.ScaleTo(make([]float64, len(z)), 2, q.Residual), 0.5); !(math.Abs(got-want) < 1e-12*want) {
				t.Errorf("got %.15g, want %.15g", got, want)
			}
		})
	}
}

func TestConfinedPointsHaveAFiniteGap(t *testing.T) {
	eachLoss(t, false, func(t *testing.T, f Loss, at func([]float64) *Point) {
		p, dual := at(z), floats.ScaleTo(make([]float64, len(z)), -9, labels)
		f.Confine(dual, p)
		if gap := f.Gap(p, dual, 1); !(0 < gap && gap < math.Inf(1)) {
			t.Errorf("the gap at %v is %g", dual, gap)
		}
	})
}

func TestTheInterceptBalancesTheResidual(t *testing.T) {
	eachLoss(t, true, func(t *testing.T, _ Loss, at func([]float64) *Point) {
		far := slices.Clone(z)
		floats.AddConst(1e9, far)
		p, q := at(z), at(far)
		if math.Abs(floats.Sum(q.Residual)) > 1e-14 || math.Abs(q.Intercept+1e9-p.Intercept) > 1e-6 {
			t.Errorf("the residual sums to %g at the intercept %g, which was %g", floats.Sum(q.Residual), q.Intercept, p.Intercept)
		}
	})
}

func TestBadChoicesAreRefused(t *testing.T) {
	for want, c := range map[string]Choice{
		`there is no loss "hinge"; the losses are squared, logistic`: {Name: "hinge"},
		"squared loss: it takes 0, but got 1":                        {Name: "squared", Params: []float64{1}},
	} {
		if _, err := New(c, labels, false, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
