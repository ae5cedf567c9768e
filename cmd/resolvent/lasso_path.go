package main

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/internal/registry"
)

func presentPath(r registry.Result, intercepts bool) outcome {
	var each []object
	for _, fit := range r.Path {
		each = append(each, fit.AllFigures())
	}
	r.Figures = append(r.Figures, registry.Figure{Name: "path", Value: each})
	return outcome{Result: r, details: pathTable(r.Path, intercepts), panel: func() plots.Panel { return pathChart(r) }, write: matrixWriter(r.Matrix)}
}

func pathTable(fits []registry.Result, intercepts bool) string {
	var b strings.Builder
	line := func(lambda, objective, nonzeros, intercept, status string) {
		intercept = fmt.Sprintf(" %17s", intercept)
		if !intercepts {
			intercept = ""
		}
		fmt.Fprintf(&b, "  %12s %17s %9s%s  %s\n", lambda, objective, nonzeros, intercept, status)
	}
	b.WriteString("The figures above are those of the last fit.\n")
	line("lambda", "objective", "nonzeros", "intercept", "status")
	for _, fit := range fits {
		line(fmt.Sprintf("%.6g", fit.Number("lambda")), fmt.Sprintf("%.10g", fit.Number("objective")), fmt.Sprint(len(support(fit.X))),
			fmt.Sprintf("%.10g", fit.Number("intercept")), string(fit.Status))
	}
	return b.String()
}

// pathChart plots the largest coefficients against λ, and names the first few.
func pathChart(r registry.Result) plots.Panel {
	const named, drawn = 5, 200
	peaks := make([]float64, len(r.X))
	var lambdas []float64
	for _, fit := range r.Path {
		lambdas = append(lambdas, fit.Number("lambda"))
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
		curve := plots.Curve{X: lambdas, Y: mat.Col(nil, i, r.Matrix)}
		if rank < named {
			curve.Name = fmt.Sprint("x", i+1)
		}
		c.Curves = append(c.Curves, curve)
	}
	return c
}
