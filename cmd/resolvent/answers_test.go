package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/resolvent/resolvent/kernel/cpu"
)

// The objectives are those of scikit-learn, and of SciPy for λ = 0.
func TestPublicData(t *testing.T) {
	if _, err := os.Stat(sharedData); err != nil {
		t.Skip("../shared/data is absent")
	}
	if testing.Short() {
		t.Skip("takes seconds under the race detector")
	}
	t.Setenv("RESOLVENT_KERNEL", "")
	t.Chdir(sharedData)
	for line, want := range map[string]struct {
		objective float64
		nonzeros  int
	}{
		"khan_x.csv khan_y.csv --lambda-ratio 0.01":                {13.1853844825, 36},
		"khan_x.csv khan_y.csv --lambda-ratio 0.1 --intercept":     {12.5286868343, 14},
		"illc1850.mtx.gz illc1850_rhs1.mtx.gz --lambda-ratio 0.01": {2313333.09763, 217},
		"well1033.mtx.gz well1033_rhs1.mtx.gz --lambda 0 --nonneg": {1008167.16192, 261},
		"heart_scale.svm --lambda-ratio 0.1":                       {85.6360895921, 8},
		"heart_scale.svm --lambda 5 --loss logistic":               {123.40533408, 9},
	} {
		p := execute(t, "lasso --json "+line).expect(t, exitDone).json(t)
		near(t, line, []float64{p.Objective}, []float64{want.objective}, 1e-6)
		if p.Status != "converged" || p.Kernel != cpu.InstructionSets()[0] || p.Nonzeros != want.nonzeros {
			t.Errorf("%s: %s on %s with %d nonzeros", line, p.Status, p.Kernel, p.Nonzeros)
		}
	}
}

func TestAnswers(t *testing.T) {
	workIn(t, files{"lower.csv": "-inf\n-1\n", "signed.csv": "-3\n2\n", "labels.svm": "1 1:1\n1 1:1\n1 1:1\n-1 1:1\n"})
	for line, want := range map[string][]float64{
		"vi M.csv q.csv":                                                           {1, -2},
		"vi --lower -1 M.csv q.csv":                                                {0.5, -1},
		"vi M.csv q.csv --lower lower.csv --upper 0.25":                            {0.25, -1},
		"vi eye.csv signed.csv --l1 1":                                             {2, -1},
		"vi eye.csv signed.csv --simplex 7":                                        {6, 1},
		"vi M.csv q.csv --precision 32 --tol 1e-5":                                 {1, -2},
		"vi M.csv q.csv --threads 1 --method extragradient":                        {1, -2},
		"vi M.csv q.csv --method anderson:mann --param memory=3 --param relax=0.6": {1, -2},
		"lasso eye.csv b.csv --lambda 1":                                           {2, 0},
		"lasso eye.csv b.csv --lambda-ratio 0.5":                                   {1.5, 0},
		"lasso eye.csv b.csv --radius 2.7":                                         {2.6, 0.1},
		"lasso eye.csv b.csv --lambda 1 --l2 3":                                    {0.5, 0},
		"lasso eye.csv signed.csv --lambda 1 --nonneg":                             {0, 1},
		"lasso eye.csv b.csv --lambda 1 --method tseng":                            {2, 0},
		"lasso labels.svm --lambda 0 --loss logistic":                              {math.Log(3)},
		"lasso eye.csv b.csv --path 3":                                             {0, 0, 2.7, 0.2, 2.97, 0.47},
		"lasso eye.csv b.csv --path 3 --lambda-ratio 0.25":                         {0, 0, 1.5, 0, 2.25, 0},
		"lasso eye.csv b.csv --path 3 --lambda 0.75":                               {0, 0, 1.5, 0, 2.25, 0},
		"transport cost.csv supply.csv demand.csv":                                 {0, 20, 0, 0, 0, 0, 5, 10, 10, 5, 10, 0},
	} {
		if !strings.Contains(line, "--tol") {
			line += " --tol 1e-11"
		}
		_, x := solved(t, line)
		near(t, line, x, want, 1e-4)
	}
}

func TestJSON(t *testing.T) {
	workIn(t, nil)
	e := execute(t, "lasso eye.csv b.csv --lambda 1 --json").expect(t, exitDone)
	p := e.json(t)
	near(t, "objective", []float64{p.Objective}, []float64{2.625}, 1e-6)
	if p.Method == "" || p.Method == "auto" || p.Iterations < 1 || p.Residual == nil || p.Seconds < 0 || p.Intercept != nil || e.stderr != "" {
		t.Errorf("printed %s and %s", e.stdout, e.stderr)
	}
	if e := execute(t, "vi M.csv q.csv --json").expect(t, exitDone); strings.Contains(e.stdout, "objective") {
		t.Errorf("a variational inequality has no objective: %s", e.stdout)
	}

	p = execute(t, "lasso eye.csv b.csv --path 3 --json").expect(t, exitDone).json(t)
	var lambdas []float64
	iterations := 0
	for _, fit := range p.Path {
		lambdas, iterations = append(lambdas, fit.Lambda), iterations+fit.Iterations
	}
	near(t, "the path", lambdas, []float64{3, 0.3, 0.03}, 1e-12)
	if p.Iterations != iterations || p.Objective != p.Path[2].Objective {
		t.Errorf("the path's totals are %+v", p)
	}

	text, err := object{
		{Name: "a", Value: math.NaN()}, {Name: "b", Value: math.Inf(-1)}, {Name: "c", Value: []object{{{Name: "d", Value: math.Inf(1)}}}},
	}.MarshalJSON()
	if want := `{"a":null,"b":null,"c":[{"d":null}]}`; string(text) != want {
		t.Errorf("got %s and the error %v, want %s", text, err, want)
	}
}

// What auto reports as its choice can be looked up and asked for.
func TestReportedMethodsHaveNames(t *testing.T) {
	workIn(t, files{"b.npy": npy("<f8", "False", "2, 2", []float64{0.1, 0.9, 0.3, 0.4})})
	for _, job := range []string{
		"vi M.csv q.csv", "vi eye.csv q.csv --lower 0", "lasso eye.csv b.csv --lambda 1", "transport cost.csv supply.csv demand.csv",
		"deblur b.npy --blur gaussian:3:0.5 --reg box", "deblur b.npy --blur gaussian:3:0.5 --reg tv --lambda 0.01",
	} {
		p, _ := solved(t, job)
		execute(t, "methods "+p.Method).expect(t, exitDone)
		if named, _ := solved(t, job+" --method "+p.Method); named.Method != p.Method {
			t.Errorf("%s: asked for %s, and got %s", job, p.Method, named.Method)
		}
	}
}

func TestSummary(t *testing.T) {
	workIn(t, nil)
	for line, want := range map[string]string{
		"vi M.csv q.csv --tol 1e-12":                           "x 1 -2 Use -o FILE",
		"lasso eye.csv b.csv --lambda 1 --tol 1e-12":           "objective 2.625 lambda 1 lambda max 3 nonzeros 1 of 2",
		"transport cost.csv supply.csv demand.csv --tol 1e-12": "objective 230 ",
	} {
		got := strings.Join(strings.Fields(execute(t, line).expect(t, exitDone).stdout), " ")
		if !strings.HasPrefix(got, "converged after ") || !strings.Contains(got, want) {
			t.Errorf("%s: printed %s", line, got)
		}
	}
}

// With F(x) = x − b, forward–backward takes x to x − λₙ(x − b).
func TestTraceFollowsAFormula(t *testing.T) {
	workIn(t, files{"minus.csv": "-3\n-4\n"})
	line := "vi eye.csv minus.csv --method forward-backward --param step=1/(n+1) --tol 0 --max-iter 3 --trace t.csv --json"
	p := execute(t, line).expect(t, exitDone).json(t)
	if p.Status != "max-iterations" || p.Iterations != 3 || p.Accuracy != nil {
		t.Errorf("got %+v", p)
	}
	if text := textOf(t, "t.csv"); !strings.HasPrefix(text, "iteration,step,move,residual\n1,") {
		t.Errorf("the trace is %q", text)
	}
	want := []float64{1, 1.0 / 2, 5.0 / 2, 5.0 / 2, 2, 1.0 / 3, 5.0 / 6, 5.0 / 3, 3, 1.0 / 4, 5.0 / 12, 5.0 / 4}
	near(t, "the trace", numbersIn(t, "t.csv"), want, 1e-12)
}

func TestToleranceZeroRunsEveryIteration(t *testing.T) {
	workIn(t, nil)
	for _, job := range []string{"vi M.csv q.csv", "lasso eye.csv b.csv --lambda 1", "transport cost.csv supply.csv demand.csv"} {
		p := execute(t, job+" --tol 0 --max-iter 3e1 --json --trace t.csv --plot p.png").expect(t, exitDone).json(t)
		if lines := strings.Count(textOf(t, "t.csv"), "\n"); p.Iterations != 30 || lines != 31 {
			t.Errorf("%s: %d iterations, and %d lines of trace", job, p.Iterations, lines)
		}
	}
}

func TestStoppingShortKeepsTheAnswer(t *testing.T) {
	workIn(t, nil)
	for flags, status := range map[string]string{
		"--max-iter 2":                              "max-iterations",
		"--tol 0 --max-iter 1e9 --timeout 0.02":     "timeout",
		"--timeout 1ns":                             "timeout",
		"--precision 32 --tol 1e-12":                "stalled",
		"--method tseng --param step=9 --unchecked": "diverged",
	} {
		os.Remove("x.csv")
		p := execute(t, "vi M.csv q.csv --json -o x.csv --plot p.svg "+flags).expect(t, exitStoppedShort, "("+status+")").json(t)
		if p.Status != status || len(numbersIn(t, "x.csv")) != 2 || !strings.Contains(textOf(t, "p.svg"), status) {
			t.Errorf("%s: the status is %s, want %s", flags, p.Status, status)
		}
	}
	for _, job := range []string{"lasso M.csv b.csv --lambda 0.1", "lasso M.csv b.csv --path 4", "transport cost.csv supply.csv demand.csv"} {
		os.Remove("x.csv")
		execute(t, job+" --timeout 1ns -o x.csv --plot p.png").expect(t, exitStoppedShort, "timeout")
		numbersIn(t, "x.csv")
	}
}

func TestARunCanBeContinuedInPlace(t *testing.T) {
	workIn(t, nil)
	steps := func(n int, flags string) {
		execute(t, fmt.Sprintf("vi M.csv q.csv --method extragradient --tol 0 --max-iter %d %s", n, flags)).expect(t, exitDone)
	}
	steps(7, "-o whole.csv")
	steps(3, "-o parts.csv")
	steps(4, "--start parts.csv -o parts.csv")
	near(t, "three and four iterations", numbersIn(t, "parts.csv"), numbersIn(t, "whole.csv"), 0)

	plan := "transport cost.csv supply.csv demand.csv --method transport-primal-dual --param step=1e-12 --param dual-step=1e-12"
	solved(t, "transport cost.csv supply.csv demand.csv")
	execute(t, plan+" --start x.npy --tol 0 --max-iter 1 -o next.npy").expect(t, exitDone)
	near(t, "a plan after a tiny step", numbersIn(t, "next.npy"), numbersIn(t, "x.npy"), 1e-9)
}

// The outlier has the slope δ and the two other rows the slope x, so 2x + λ = δ.
func TestHuberLoss(t *testing.T) {
	workIn(t, files{"ones.csv": "1\n1\n1\n", "outlier.csv": "0\n0\n10\n"})
	const line = "lasso ones.csv outlier.csv --lambda 0.5 --tol 1e-12 "
	for flags, delta := range map[string]float64{"--loss huber": 1.345, "--huber-delta 2 --loss huber": 2} {
		p, got := solved(t, line+flags)
		x := (delta - 0.5) / 2
		near(t, flags, append(got, p.Objective), []float64{x, x*x + delta*(10-x-delta/2) + 0.5*x}, 1e-7)
	}
	execute(t, line+"--huber-delta 2").expect(t, exitBadUsage, "--huber-delta needs --loss huber")
	execute(t, line+"--loss logistic --huber-delta 1.345").expect(t, exitBadUsage, "--huber-delta needs --loss huber")
	execute(t, line+"--loss huber --huber-delta inf").expect(t, exitBadUsage, "a finite number")
	execute(t, line+"--loss huber --huber-delta 0").expect(t, exitBadInput, "delta of the huber loss")
}
