package main

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
)

type transportJob struct {
	imbalance                        func() // notes totals that differ, once they have been accepted
	costFile, supplyFile, demandFile fileName

	cost           mat.Matrix
	supply, demand []float64
}

func transportCommand(console *console) *cobra.Command {
	return solving(&cobra.Command{
		Use:   "transport COST SUPPLY DEMAND [flags]",
		Short: "Find the cheapest transport plan",
		Long: `Minimise Σ COST[i,j]·X[i,j] over plans X ≥ 0 whose row sums are SUPPLY and whose column sums are DEMAND.

The two totals must agree. A cost of inf forbids its route.`,
		Example: `  resolvent transport cost.csv supply.csv demand.csv -o plan.csv
  resolvent transport cost.npy a.npy b.npy --tol 1e-8 -o plan.mtx --json`,
		Args: operands("COST", "SUPPLY", "DEMAND"),
	}, console, &transportJob{}, dataio.Numbers, "the plan")
}

func (j *transportJob) prepare(_ *cobra.Command, args []string) ([]fileName, error) {
	j.costFile, j.supplyFile, j.demandFile = fileName(args[0]), fileName(args[1]), fileName(args[2])
	return []fileName{j.costFile, j.supplyFile, j.demandFile}, nil
}

func (j *transportJob) load(in loader, start fileName) (_ []float64, err error) {
	var rows, columns *extent
	if j.cost, rows, columns, err = in.table(j.costFile, dataio.AllowInfinite()); err != nil {
		return nil, err
	}
	if j.supply, err = in.vector("", j.supplyFile, rows); err != nil {
		return nil, err
	}
	if j.demand, err = in.vector("", j.demandFile, columns); err != nil {
		return nil, err
	}
	if stored, ok := j.cost.(interface{ NNZ() int }); ok && stored.NNZ()/rows.length < columns.length {
		in.notef("%s: a route that this sparse file leaves out costs 0; the cost inf forbids one", j.costFile)
	}
	// A larger difference is refused, and a smaller one is the rounding of float64.
	if supplied, demanded := floats.SumCompensated(j.supply), floats.SumCompensated(j.demand); math.Abs(supplied-demanded) > 1e-13*supplied {
		j.imbalance = func() {
			in.notef("the supplies total %.15g and the demands %.15g; the demands are scaled to make up the difference", supplied, demanded)
		}
	}
	if start == "" {
		return nil, nil
	}
	plan, err := j.loadPlan(in, start, rows, columns)
	if err != nil {
		return nil, ofFlag("--start", err)
	}
	return plan, nil
}

// loadPlan returns a plan row by row.
func (j *transportJob) loadPlan(in loader, f fileName, sources, targets *extent) ([]float64, error) {
	plan, ownRows, ownColumns, err := in.table(f)
	if err != nil {
		return nil, err
	}
	rows, columns := plan.Dims()
	if rows != len(j.supply) || columns != len(j.demand) {
		return nil, fmt.Errorf("%s is %d × %d, but %s is %d × %d", f, rows, columns, j.costFile, len(j.supply), len(j.demand))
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
	if order, err = in.align(targets, ownColumns.naming()); order != nil {
		ordered.PermuteCols(order, false)
	}
	return entries, err
}

func (j *transportJob) solve(ctx context.Context, _ kernel.Backend, options []problems.Option) (outcome, error) {
	plan, err := problems.Transport(ctx, j.cost, j.supply, j.demand, options...)
	if err != nil {
		return outcome{}, err
	}
	if j.imbalance != nil {
		j.imbalance()
	}
	return outcome{
		Result:  plan.Result,
		facts:   []fact{{"objective", plan.Cost, "%.10g"}, {"gap", plan.Gap, "%.3g"}, {"infeasibility", plan.Infeasibility, "%.3g"}},
		details: previewPlan(plan.Matrix),
		write:   func(file *dataio.Output) error { return file.WriteMatrix(plan.Matrix) },
	}, nil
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
