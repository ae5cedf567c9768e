package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/internal/registry"
)

var lassoFront = frontEnd{
	use: "A [B] (--lambda L | --lambda-ratio R | --radius T | --path N)",
	long: `Minimise ½‖Ax − b‖² + λΣwᵢ|xᵢ| + (M/2)‖x‖², until the relative duality gap meets --tol.

A has a row for each sample, and may be dense or sparse. Leave B out when A is a LIBSVM file.
λmax is the least λ at which x = 0.
Under mpirun each rank reads a block of the rows, from files with {rank} in their names.`,
	example: `  resolvent lasso A.csv b.csv --lambda-ratio 0.1 --intercept -o x.csv
  resolvent lasso train.svm --loss logistic --lambda 5 --json
  resolvent lasso A.mtx.gz b.npy --lambda 0 --nonneg -o x.npy
  resolvent lasso A.npy b.npy --path 50 -o path.csv --plot path.png`,
	operands: []string{"A", "[B]"}, written: "x, or a row for each λ of a path,", kind: dataio.Numbers,
	check: checkLassoFiles, load: loadLasso,
}

func checkLassoFiles(v registry.Values) error {
	if !v.Has("b") && slices.Contains([]string{".csv", ".tsv", ".npy", ".npz", ".mtx"}, fileOf(v, "A").extension()) {
		return usagef("B is missing, and only a LIBSVM file can stand for both A and B")
	}
	return nil
}

// dataset is the rows of A and b that this process reads.
type dataset struct {
	matrixFile, targetFile fileName
	a                      mat.Matrix
	b                      []float64
}

func loadLasso(in loader, call *registry.Call) (_ presenter, err error) {
	v := call.Values
	s := &dataset{matrixFile: fileOf(v, "A"), targetFile: fileOf(v, "b")}
	var columns *extent
	if in.peers != nil {
		call.Ranks = in.peers.Group
		columns, err = s.loadShard(in)
	} else {
		_, columns, err = s.loadRows(in, s.matrixFile, s.targetFile)
	}
	if err != nil {
		return nil, err
	}
	weights, err := in.common("--weights", fileOf(v, "weights"), columns, dataio.AllowInfinite())
	if err != nil {
		return nil, err
	}
	if k := slices.IndexFunc(weights, func(w float64) bool { return w < 0 }); k >= 0 {
		return nil, fmt.Errorf("--weights %s: value %d is %g, but must be 0 or more", fileOf(v, "weights"), k+1, weights[k])
	}
	v["A"], v["b"], v["weights"] = s.a, s.b, weights
	v["start"], err = in.common("--start", fileOf(v, "start"), columns)
	return func(r registry.Result) outcome {
		if r.Path != nil {
			return presentPath(r, registry.Get[bool](v, "intercept"))
		}
		return outcome{Result: r, details: previewSupport(r.X), write: vectorWriter(r.X)}
	}, err
}

func (s *dataset) loadRows(in loader, a, b fileName, options ...dataio.Option) (rows, columns *extent, err error) {
	if b == "" {
		if s.a, s.b, err = dataio.ReadLabelled(a.source(), in.reading(options...)...); err != nil {
			return nil, nil, err
		}
		rows, columns = extents(a, s.a, dataio.Names{})
		return rows, columns, nil
	}
	if s.a, rows, columns, err = in.table(a, options...); err != nil {
		return nil, nil, err
	}
	s.b, err = in.vector("", b, rows)
	return rows, columns, err
}

func support(x []float64) (indices []int) {
	for i, value := range x {
		if value != 0 {
			indices = append(indices, i)
		}
	}
	return indices
}

// bySize is the support, from the largest entry to the smallest.
func bySize(x []float64) []int {
	indices := support(x)
	slices.SortStableFunc(indices, func(i, k int) int { return cmp.Compare(math.Abs(x[k]), math.Abs(x[i])) })
	return indices
}

// previewSupport is the summary's line with the largest coefficients, numbered from 1.
func previewSupport(x []float64) string {
	const most = 5
	indices := bySize(x)
	if len(x) <= previewLength || len(indices) == 0 {
		return preview(x)
	}
	var entries []string
	for _, i := range indices[:min(len(indices), most)] {
		entries = append(entries, fmt.Sprintf("x%d = %.4g", i+1, x[i]))
	}
	return summaryLine("largest", strings.Join(entries, ", "))
}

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
