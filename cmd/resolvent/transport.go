package main

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/registry"
)

var transportFront = frontEnd{
	use: "COST SUPPLY DEMAND",
	long: `Minimise Σ COST[i,j]·X[i,j] over plans X ≥ 0 whose row sums are SUPPLY and whose column sums are DEMAND.

The two totals must agree. A cost of inf forbids its route.`,
	example: `  resolvent transport cost.csv supply.csv demand.csv -o plan.csv
  resolvent transport cost.npy a.npy b.npy --tol 1e-8 -o plan.mtx --json`,
	operands: []string{"COST", "SUPPLY", "DEMAND"}, written: "the plan", kind: dataio.Numbers, load: loadTransport,
}

func loadTransport(in loader, call *registry.Call) (presenter, error) {
	v, costFile := call.Values, fileOf(call.Values, "cost")
	cost, rows, columns, err := in.table(costFile, dataio.AllowInfinite())
	if err != nil {
		return nil, err
	}
	supply, err := in.vector("", fileOf(v, "supply"), rows)
	if err != nil {
		return nil, err
	}
	demand, err := in.vector("", fileOf(v, "demand"), columns)
	if err != nil {
		return nil, err
	}
	v["cost"], v["supply"], v["demand"] = cost, supply, demand
	if stored, ok := cost.(interface{ NNZ() int }); ok && stored.NNZ()/rows.length < columns.length {
		in.notef("%s: a route that this sparse file leaves out costs 0; the cost inf forbids one", costFile)
	}
	if start := fileOf(v, "start"); start != "" {
		if v["start"], err = loadPlan(in, start, costFile, rows, columns); err != nil {
			return nil, ofFlag("--start", err)
		}
	}
	return func(r registry.Result) outcome {
		// A larger difference has been refused, and a smaller one is the rounding of float64.
		if supplied, demanded := floats.SumCompensated(supply), floats.SumCompensated(demand); math.Abs(supplied-demanded) > 1e-13*supplied {
			in.notef("the supplies total %.15g and the demands %.15g; the demands are scaled to make up the difference", supplied, demanded)
		}
		return outcome{Result: r, details: previewPlan(r.Matrix), write: matrixWriter(r.Matrix)}
	}, nil
}

// loadPlan returns a plan row by row.
func loadPlan(in loader, f, costFile fileName, sources, targets *extent) ([]float64, error) {
	plan, ownRows, ownColumns, err := in.table(f)
	if err != nil {
		return nil, err
	}
	rows, columns := plan.Dims()
	if rows != sources.length || columns != targets.length {
		return nil, fmt.Errorf("%s is %d × %d, but %s is %d × %d", f, rows, columns, costFile, sources.length, targets.length)
	}
	entries, err := memory.New[float64](rows * columns)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f, err)
	}
	ordered := mat.NewDense(rows, columns, entries)
	ordered.Copy(plan)
	order, err := in.align(sources, ownRows.naming())
	if err != nil {
		return nil, err
	}
	if order != nil {
		ordered.PermuteRows(order, false)
	}
	order, err = in.align(targets, ownColumns.naming())
	if order != nil {
		ordered.PermuteCols(order, false)
	}
	return entries, err
}

// previewPlan is the summary's lines with a plan that is small enough to read.
func previewPlan(plan mat.Matrix) string {
	rows, columns := plan.Dims()
	if rows > 12 || columns > 8 {
		return ""
	}
	var b strings.Builder
	label := "plan"
	for line := range strings.SplitSeq(fmt.Sprintf("%.6g", mat.Formatted(plan, mat.Squeeze())), "\n") {
		b.WriteString(summaryLine(label, line))
		label = ""
	}
	return b.String()
}
