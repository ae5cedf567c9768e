package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linsolve"
)

func sparseFactorRows() []row {
	// The cube of 10⁶ unknowns takes the peers hours.
	grids := slices.DeleteFunc(workload.Grids(1e6), func(s workload.System) bool { return strings.HasPrefix(s.Name, "laplace3d-100") })
	var flows []workload.System
	for _, grid := range [][2]int{{2, 100}, {2, 316}, {2, 1000}, {3, 22}, {3, 32}} {
		flows = append(flows, withWind(workload.Grid(grid[0], grid[1]), 0.4), withWind(workload.Grid(grid[0], grid[1]), 5))
	}
	return []row{
		sparseFactorRow("sparse-ldl", "sparse LDLᵀ of grids", "ldl", grids),
		sparseFactorRow("sparse-kkt", "sparse LDLᵀ of the KKT matrices of "+dataDirectory+"/programs", "ldl", workload.Programs(dataDirectory)),
		sparseFactorRow("sparse-lu", "sparse LU of convection and diffusion", "lu", flows),
	}
}

// withWind adds central differences for a flow along each axis. From 1 on, the diagonal is no longer dominant.
func withWind(grid workload.System, wind float64) workload.System {
	return workload.System{Name: fmt.Sprint(grid.Name, "-wind", wind), Make: func() (kernel.CSR, error) {
		a, err := grid.Make()
		for i := range a.Rows {
			for k := a.RowStart[i]; k < a.RowStart[i+1]; k++ {
				a.Values[k] += wind * float64(cmp.Compare(a.Columns[k], i))
			}
		}
		return a, err
	}}
}

func sparseFactorRow(name, title, kind string, systems []workload.System) row {
	r := row{name: name, title: title + ", from ordering to one solve", module: "factor", widest: true, after: printMeans}
	for _, system := range systems {
		r.cases = append(r.cases, workload.Case{Name: system.Name, Make: func() (workload.Work, error) {
			a, err := system.Make()
			if err != nil {
				return workload.Work{}, err
			}
			return sparseFactorWork(kind, a)
		}})
	}
	return r
}

func sparseFactorWork(kind string, a kernel.CSR) (workload.Work, error) {
	ctx, m, b := context.Background(), sparse.NewCSR(a.Rows, a.Cols, a.RowStart, a.Columns, a.Values), workload.Normal(a.Rows, 1)
	factorise := func(on linsolve.FactorOption) (linsolve.Factorisation, error) {
		if kind == "lu" {
			return linsolve.NewSparseLU(ctx, m, on)
		}
		// As in the peers, a pivot may have either sign.
		return linsolve.NewSparseLDL(ctx, m, linsolve.Regularisation{Signs: make([]int8, a.Rows)}, on)
	}
	analysis, err := linsolve.AnalyseLDL(ctx, m, nil)
	if err != nil {
		return workload.Work{}, err
	}
	return workload.Work{
		Data: workload.WithMatrix(a, map[string]any{"kind": kind, "b": b, "operations": analysis.Cost().Operations}),
		On: func(dev kernel.Backend) (workload.Entrant, error) {
			x := make([]float64, a.Rows)
			return workload.Solving(func() ([]float64, error) {
				f, err := factorise(linsolve.OnThreadsOf(dev))
				if err == nil {
					f.Solve(x, b)
				}
				return x, err
			}, func(x []float64) []float64 { return x }), nil
		},
		Check: func(x []float64) error {
			// Nobody refines, and a pivot of 10⁻⁶ in a KKT matrix costs that share of the precision.
			const limit = 1e-8
			residual := floats.ScaleTo(make([]float64, len(b)), -1, b)
			m.MulVecTo(residual, false, x)
			size := func(v []float64) float64 { return floats.Norm(v, math.Inf(1)) }
			if backward := size(residual) / (size(a.Values)*size(x) + size(b)); !(backward <= limit) || floats.HasNaN(x) {
				return fmt.Errorf("has the backward error %g, want at most %g", backward, limit)
			}
			return nil
		},
	}, nil
}

func printMeans(out io.Writer, _ string, results []result) error {
	ratios := map[string][]float64{}
	for _, r := range results {
		for _, rival := range r.rivals {
			ratios[rival.name] = append(ratios[rival.name], rival.ratio.median)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(ratios)) {
		r := ratios[name]
		fmt.Fprintf(out, "Against %s, the geometric mean of %d cases is %.2f, and the least is %.2f.\n\n", name, len(r), stat.GeometricMean(r, nil), slices.Min(r))
	}
	return nil
}
