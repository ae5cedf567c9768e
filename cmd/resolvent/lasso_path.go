package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// solvePath reports the last fit, with the work of all of them and the status of the last that has not converged.
func (j *lassoJob) solvePath(ctx context.Context, dev kernel.Backend, options []problems.LassoOption) (outcome, error) {
	_, columns := j.a.Dims()
	if err := shards.Of(j.ranks).Agree(memory.Fits(8 * j.path.value * float64(columns))); err != nil {
		return outcome{}, fmt.Errorf("--path %.0f: %w", j.path.value, err)
	}
	smallest, err := j.smallestRatio(ctx, dev)
	if err != nil {
		return outcome{}, err
	}
	fits, err := problems.LassoPath(ctx, j.a, j.b, problems.LambdaGrid(int(j.path.value), smallest), append(options, problems.LambdaRatio())...)
	if err != nil {
		return outcome{}, err
	}
	last := fits[len(fits)-1]
	total := last.Result
	total.Iterations, total.Evaluations = 0, 0
	var each []object
	for _, fit := range fits {
		total.Iterations += fit.Iterations
		total.Evaluations += fit.Evaluations
		if fit.Status != solvers.Converged {
			total.Status = fit.Status
		}
		each = append(each, factsOf(fit.Result, j.facts(fit)))
	}
	return outcome{
		Result: total, facts: append(j.facts(last), fact{"path", each, ""}), details: j.pathTable(fits),
		panel: path(fits).chart,
		write: func(file *dataio.Output) error { return file.WriteMatrix(path(fits)) },
	}, nil
}

// smallestRatio is the last λ of the path over λmax.
func (j *lassoJob) smallestRatio(ctx context.Context, dev kernel.Backend) (float64, error) {
	if !j.lambda.given {
		return cmp.Or(j.ratio.value, 0.01), nil
	}
	once := j.options(problems.On(dev), problems.Solving(solvers.MaxIterations(1)))
	fit, err := problems.Lasso(ctx, j.a, j.b, 1, append(once, problems.LambdaRatio())...)
	if fit.Status == solvers.TimedOut || fit.Status == solvers.Cancelled {
		return 1, err // λmax may be unknown, and the path will end at once
	}
	if err == nil && j.lambda.value >= fit.LambdaMax {
		err = fmt.Errorf("--path falls from λmax = %g, so it cannot end at --lambda %g", fit.LambdaMax, j.lambda.value)
	}
	return j.lambda.value / fit.LambdaMax, err
}

func (j *lassoJob) pathTable(fits []problems.Fit) string {
	var b strings.Builder
	line := func(lambda, objective, nonzeros, intercept, status string) {
		intercept = fmt.Sprintf(" %17s", intercept)
		if !j.intercept {
			intercept = ""
		}
		fmt.Fprintf(&b, "  %12s %17s %9s%s  %s\n", lambda, objective, nonzeros, intercept, status)
	}
	b.WriteString("The figures above are those of the last fit.\n")
	line("lambda", "objective", "nonzeros", "intercept", "status")
	for _, fit := range fits {
		line(fmt.Sprintf("%.6g", fit.Lambda), fmt.Sprintf("%.10g", fit.Objective), fmt.Sprint(len(support(fit.X))),
			fmt.Sprintf("%.10g", fit.Intercept), string(fit.Status))
	}
	return b.String()
}

// path is the matrix with the coefficients of each fit as a row.
type path []problems.Fit

func (p path) Dims() (rows, cols int) { return len(p), len(p[0].X) }
func (p path) At(i, j int) float64    { return p[i].X[j] }
func (p path) T() mat.Matrix          { return mat.Transpose{Matrix: p} }

// chart plots the largest coefficients against λ, and names the first few.
func (p path) chart() plots.Panel {
	const named, drawn = 5, 200
	peaks := make([]float64, len(p[0].X))
	var lambdas []float64
	for _, fit := range p {
		lambdas = append(lambdas, fit.Lambda)
		for i, value := range fit.X {
			peaks[i] = max(peaks[i], math.Abs(value))
		}
	}
	indices := bySize(peaks)
	c := plots.Chart{Title: "the path", X: plots.Axis{Label: "λ", Log: true}, Y: plots.Axis{Label: "coefficient"}}
	if len(indices) > drawn {
		c.Title = fmt.Sprintf("the path of the %d largest of %d coefficients", drawn, len(indices))
	}
	for rank, i := range indices[:min(len(indices), drawn)] {
		curve := plots.Curve{X: lambdas, Y: mat.Col(nil, i, p)}
		if rank < named {
			curve.Name = fmt.Sprint("x", i+1)
		}
		c.Curves = append(c.Curves, curve)
	}
	return c
}
