package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/james-bowman/sparse"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

// krylovIterations is too few for any case to converge, so that all entrants do the same work and reach the same iterate.
const krylovIterations = 50

func krylovRow() row {
	r := row{name: "krylov", title: fmt.Sprint(krylovIterations, " iterations of CG and LSQR"), module: "krylov", widest: true}
	for _, method := range []linsolve.Method{linsolve.CG, linsolve.LSQR} {
		for _, grid := range [][2]int{{2, 100}, {2, 316}, {2, 1000}, {3, 22}, {3, 46}, {3, 100}} {
			system := workload.Grid(grid[0], grid[1])
			r.cases = append(r.cases, workload.Case{Name: string(method) + "-" + system.Name, Make: func() (workload.Work, error) {
				a, err := system.Make()
				return krylovWork(method, a), err
			}})
		}
	}
	return r
}

// krylovWork is a whole solve from zero, so our time includes the true residual at its end.
func krylovWork(method linsolve.Method, a kernel.CSR) workload.Work {
	values := workload.Normal(a.Rows, 1)
	data := map[string]any{
		"method": method, "iterations": krylovIterations, "b": values,
		"rows": a.Rows, "cols": a.Cols, "starts": a.RowStart, "columns": a.Columns, "values": a.Values,
	}
	return workload.Work{Data: data, On: func(dev kernel.Backend) (workload.Entrant, error) {
		operator, err1 := linop.FromMatrix(dev, sparse.NewCSR(a.Rows, a.Cols, a.RowStart, a.Columns, a.Values))
		solver, err2 := linsolve.NewKrylov(method, operator, linsolve.Tolerance(0), linsolve.MaxIterations(krylovIterations))
		b, err3 := kernel.FromSlice(dev, values)
		x, err4 := dev.NewVector(a.Cols)
		run := func() {
			kernel.Fill(dev, x, 0)
			if result, err := solver.Solve(context.Background(), x, b); result.Iterations != krylovIterations {
				panic(fmt.Sprintf("%s ended early: %+v, %v", method, result, err))
			}
		}
		return workload.Entrant{Run: run, Result: func() []float64 { return kernel.ToSlice(dev, x) }}, errors.Join(err1, err2, err3, err4)
	}}
}
