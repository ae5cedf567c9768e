package objective_test

import (
	"fmt"
	"log"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/forward/objective"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
)

func ExampleProblem() {
	dev := cpu.New()
	defer dev.Close()
	// Three of four samples with the same feature are positive, so the coefficient is the log-odds, log 3.
	a, err := linop.FromMatrix(dev, mat.NewDense(4, 1, []float64{1, 1, 1, 1}))
	if err != nil {
		log.Fatal(err)
	}
	f, err := forward.Logistic(a, []float64{1, 1, 1, -1})
	if err != nil {
		log.Fatal(err)
	}
	problem, err := objective.Problem(f)
	if err != nil {
		log.Fatal(err)
	}
	result, err := optimize.Minimize(problem, []float64{0}, &optimize.Settings{GradientThreshold: 1e-6}, &optimize.LBFGS{})
	fmt.Printf("%.4f %v\n", result.X, err)
	// Output: [1.0986] <nil>
}

func TestProblemIsThePotentialAndItsGradient(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	for _, c := range catalogue.Forwards(dev) {
		problem, err := objective.Problem(c.Operator)
		if c.Value == nil {
			catalogue.Refused(t, err, "Potential")
			continue
		}
		x, grad := catalogue.Normals(c.Operator.Dim(), 1), make([]float64, c.Operator.Dim())
		if count := allocs.PerRun(2, func() { problem.Func(x); problem.Grad(grad, x) }); count > 0 {
			t.Errorf("%s allocates %g times", c.Name, count)
		}
		if want := fd.Gradient(nil, problem.Func, x, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(grad, want, 1e-6) {
			t.Errorf("%s: Grad = %v, but differences of Func give %v", c.Name, grad, want)
		}
		problem.Func(x[1:])
		_, err = problem.Status()
		catalogue.Refused(t, err, "x has 8 entries")
		if _, err := optimize.Minimize(problem, x[1:], nil, nil); err == nil {
			t.Errorf("%s: a start of the wrong length gave no error", c.Name)
		}
	}
}
