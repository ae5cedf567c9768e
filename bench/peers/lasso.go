package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/problems"
)

func lassoRows() []row {
	var single, paths, curves []workload.Case
	grid := problems.LambdaGrid(100, 0.001)
	for _, data := range workload.Regressions(dataDirectory) {
		for _, ratio := range []float64{0.1, 0.01, 0.001} {
			single = append(single, data.Case(fmt.Sprint(ratio), workload.LassoGap, ratio))
		}
		paths = append(paths, data.Case("path", workload.LassoGap, grid...))
		for _, gap := range []float64{1e-2, 1e-5, 1e-8} {
			curves = append(curves, data.Case(fmt.Sprint("0.01@", gap), gap, 0.01), data.Case(fmt.Sprint("path@", gap), gap, grid...))
		}
	}
	curves = slices.DeleteFunc(curves, func(c workload.Case) bool {
		return !strings.HasPrefix(c.Name, "correlated/0.01@") && !strings.HasPrefix(c.Name, "khan/")
	})
	return []row{
		{name: "lasso", alias: "S1", title: "LASSO to a relative gap of 1e-6", module: "lasso", cases: single, widest: true, after: summariseLasso},
		{name: "lasso-path", alias: "S2", title: "a LASSO path of 100 values", module: "lasso", cases: paths, widest: true, after: summariseLasso},
		{name: "lasso-gaps", alias: "S2b", title: "LASSO to other gaps", module: "lasso", cases: curves, widest: true, after: plotLasso},
	}
}

func summariseLasso(out io.Writer, _ string, results []result) error {
	var ratios []float64
	for _, r := range results {
		if len(r.rivals) == 0 {
			return nil
		}
		fastest := slices.MinFunc(r.rivals, func(a, b rival) int { return cmp.Compare(a.ratio.median, b.ratio.median) })
		ratios = append(ratios, fastest.ratio.median)
	}
	_, err := fmt.Fprintf(out, "Against the fastest peer of each case: geometric mean %.2f, least %.2f.\n\n", stat.GeometricMean(ratios, nil), slices.Min(ratios))
	return err
}

// plotLasso draws a panel for each problem. A case is named PROBLEM@GAP.
func plotLasso(_ io.Writer, directory string, results []result) error {
	var charts []plots.Chart
	for _, r := range results {
		title, text, _ := strings.Cut(r.name, "@")
		gap, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return err
		}
		at := slices.IndexFunc(charts, func(c plots.Chart) bool { return c.Title == title })
		if at < 0 {
			at = len(charts)
			charts = append(charts, againstTime(title, "relative gap"))
		}
		for _, e := range append([]rival{{name: "resolvent", seconds: r.seconds}}, r.rivals...) {
			curves := &charts[at].Curves
			k := slices.IndexFunc(*curves, func(c plots.Curve) bool { return c.Name == e.name })
			if k < 0 {
				k, *curves = len(*curves), append(*curves, plots.Curve{Name: e.name})
			}
			curve := &(*curves)[k]
			curve.X, curve.Y = append(curve.X, e.seconds.median), append(curve.Y, gap)
		}
	}
	figure := plots.Figure{Title: "LASSO: time to a certified gap"}
	for _, chart := range charts {
		figure.Panels = append(figure.Panels, chart)
	}
	return savePlot(directory, "lasso.png", figure)
}
