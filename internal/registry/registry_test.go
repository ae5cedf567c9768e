package registry

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func TestOptionsAreDistinctAndTakeTheirDefaults(t *testing.T) {
	for _, job := range Jobs() {
		seen := map[string]bool{}
		for k, o := range slices.Concat(job.Inputs, job.Options, Solving, Device) {
			if seen[o.Name] || o.Kind == "" || k >= len(job.Inputs) && o.Help == "" || o.Default != nil && o.Check(o.Default) != nil {
				t.Errorf("%s has the repeated or faulty option %+v", job.Name, o)
			}
			seen[o.Name] = true
		}
	}
}

// With an identity for the matrix or the blur, each answer is a prox or a projection of the data.
func TestJobsRunFromValuesAlone(t *testing.T) {
	eye, b, q := mat.NewDiagDense(2, []float64{1, 1}), []float64{3, -1}, []float64{-3, 4}
	for _, c := range []struct {
		job       Job
		values    Values
		x         []float64
		objective float64
	}{
		{Lasso, Values{"A": eye, "b": b, "lambda": 0.5}, []float64{2.5, -0.5}, 1.75},
		{Lasso, Values{"A": eye, "b": b, "lambda-ratio": 1.0 / 3, "l2": 1.0}, []float64{1, 0}, 4},
		{Lasso, Values{"A": eye, "b": b, "radius": 9.0, "nonneg": true}, []float64{3, 0}, 0.5},
		{Lasso, Values{"A": eye, "b": b, "path": 3.0, "lambda": 0.5}, []float64{2.5, -0.5}, 1.75},
		{Lasso, Values{"A": eye, "b": []float64{1, -1}, "lambda": 0.25, "loss": "logistic"},
			[]float64{math.Log(3), -math.Log(3)}, 2*math.Log(4.0/3) + math.Log(3)/2},
		{VI, Values{"M": eye, "q": q, "ball": 1.0}, []float64{0.6, -0.8}, 0},
		{VI, Values{"M": eye, "q": q, "lower": -1.0, "upper": []float64{2, 9}}, []float64{2, -1}, 0},
		{VI, Values{"M": eye, "q": q, "g": prox.ElasticNet(1, 1)}, []float64{1, -1.5}, 0},
		{Deblur, Values{"image": problems.Image{Width: 2, Height: 1, Planes: [][]float64{{0.5, 0.125}}},
			"blur": mat.NewDense(1, 1, []float64{1}), "reg": "l1", "lambda": 0.25}, []float64{0.25, 0}, 13.0 / 128},
		{Transport, Values{"cost": mat.NewDense(1, 2, []float64{2, 5}), "supply": []float64{4}, "demand": []float64{3, 1}}, []float64{3, 1}, 11},
	} {
		c.values["tol"] = 1e-12
		if err := c.job.Check(c.values); err != nil {
			t.Fatal(err)
		}
		r, err := c.job.Run(t.Context(), Call{Values: c.values})
		if err != nil || !c.values.Succeeded(r.Status) || !floats.EqualApprox(r.X, c.x, 1e-5) || math.Abs(r.Number("objective")-c.objective) > 1e-9 {
			t.Errorf("%s %v: %s at %v with %v and the error %v, want %v with the objective %g",
				c.job.Name, c.values, r.Status, r.X, r.Figures, err, c.x, c.objective)
		}
	}
}

func TestCheckNeedsNoFlagParser(t *testing.T) {
	catalogue.Refused(t, Lasso.Check(Values{"lambda": -1.0}), "--lambda: it must be a finite number, 0 or more")
	catalogue.Refused(t, Transport.Check(Values{"tol": "small"}), "--tol: it must be a number from 0 to below 1")
	catalogue.Refused(t, Deblur.Check(Values{"reg": "l2"}), "--reg: it must be one of auto, box, l1, tv")
	catalogue.Refused(t, VI.Check(Values{"ball": 1.0, "g": prox.Zero()}), "exclude each other")
	catalogue.Refused(t, VI.Check(Values{"lower": []float64{0, 2}, "upper": 1.0}), "in entry 2, no number lies between")
}

func TestMethodsHasThoseOfTheJobs(t *testing.T) {
	for _, name := range []solvers.Name{solvers.Auto, solvers.TransportSimplex, solvers.WorkingSet, solvers.NestedPrimalDual} {
		if !slices.ContainsFunc(Methods(), func(info solvers.Info) bool { return info.Name == name }) {
			t.Errorf("%s is missing", name)
		}
	}
}
