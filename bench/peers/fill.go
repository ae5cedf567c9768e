package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linsolve"
)

// fillStudy has, for each case, the cost of the factor in our order and then in the peer's.
type fillStudy map[string][]linsolve.Cost

func fillRow() row {
	study := fillStudy{}
	r := row{name: "fill", title: "ordering a symmetric matrix", module: "fill", widest: true, after: study.print}
	for _, system := range slices.Concat(workload.Grids(1e6), workload.Programs(dataDirectory)) {
		r.cases = append(r.cases, workload.Case{Name: system.Name, Make: func() (workload.Work, error) {
			a, err := system.Make()
			return study.work(system.Name, a), err
		}})
	}
	return r
}

// work is a call of linsolve.Order, which also finds the elimination tree, and dissects where that pays. The peer does neither.
func (s fillStudy) work(name string, a kernel.CSR) workload.Work {
	ctx, matrix := context.Background(), workload.Matrix(a)
	on := func(dev kernel.Backend) (workload.Entrant, error) {
		order := func() ([]int, error) { return linsolve.Order(ctx, matrix, linsolve.OnThreadsOf(dev)) }
		return workload.Solving(order, convert[float64, int]), nil
	}
	check := func(order []float64) error {
		analysis, err := linsolve.AnalyseLDL(ctx, matrix, convert[int](order))
		if err == nil {
			s[name] = append(s[name], analysis.Cost())
		}
		return err
	}
	return workload.Work{On: on, Check: check, Data: workload.WithMatrix(a, map[string]any{})}
}

func convert[To, From int | float64](x []From) []To {
	y := make([]To, len(x))
	for i, v := range x {
		y[i] = To(v)
	}
	return y
}

func (s fillStudy) print(out io.Writer, _ string, results []result) error {
	if len(results[0].rivals) == 0 {
		return nil
	}
	fmt.Fprint(out, "| Case | Entries of L | Over AMD's | Operations over AMD's |\n| --- | --- | --- | --- |\n")
	var ratios []float64
	for _, r := range results {
		ours, amd := s[r.name][0], s[r.name][1]
		ratio := float64(ours.Entries) / float64(amd.Entries)
		ratios = append(ratios, ratio)
		fmt.Fprintf(out, "| %s | %d | %.3f | %.3f |\n", r.name, ours.Entries, ratio, ours.Operations/amd.Operations)
	}
	fmt.Fprintf(out, "\nEntries over AMD's: the geometric mean is %.3f, and the greatest %.3f.\n\n", stat.GeometricMean(ratios, nil), slices.Max(ratios))
	return nil
}
