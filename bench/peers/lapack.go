package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linsolve"
)

func lapackRow() row {
	r := row{name: "lapack", title: "dense factorisations and Gram products", module: "lapack"}
	add := func(routine string, rows, cols int) {
		r.cases = append(r.cases, workload.Case{
			Name: fmt.Sprintf("%s %dx%d", routine, rows, cols),
			Make: func() (workload.Work, error) { return lapackWork(routine, rows, cols), nil },
		})
	}
	for _, routine := range []string{"cholesky", "lu", "ldl", "gram"} {
		for _, n := range []int{200, 500, 1000, 2000, 4000} {
			add(routine, n, n)
		}
	}
	add("gram", 100000, 50)
	add("gram", 20000, 500)
	add("outer", 500, 20000)
	return r
}

// lapackWork times the routine alone, into memory that is kept. Its result is A⁻¹b, or the product times b.
func lapackWork(routine string, rows, cols int) workload.Work {
	values, b := workload.Normal(rows*cols, 1), workload.Normal(min(rows, cols), 2)
	a := mat.NewDense(rows, cols, values)
	var input mat.Matrix = a
	switch routine {
	case "cholesky":
		for i := range rows {
			a.Set(i, i, float64(rows))
		}
		fallthrough
	case "ldl":
		input = mat.NewSymDense(rows, values)
	case "outer":
		input = a.T()
	}
	return workload.Work{
		Data:      map[string]any{"routine": routine, "rows": rows, "cols": cols, "values": values, "b": b},
		Tolerance: 1e-7,
		On: func(dev kernel.Backend) (workload.Entrant, error) {
			ctx, threads := context.Background(), linsolve.OnThreadsOf(dev)
			var f interface {
				linsolve.Factorisation
				Factorise(context.Context, mat.Matrix) error
			}
			var err error
			switch routine {
			case "cholesky":
				f, err = linsolve.NewDenseCholesky(ctx, input, threads)
			case "lu":
				f, err = linsolve.NewDenseLU(ctx, input, threads)
			case "ldl":
				f, err = linsolve.NewDenseLDL(ctx, input, threads)
			default:
				g, err := linsolve.NewGram(ctx, input, threads)
				return workload.Solving(func() (*linsolve.Gram, error) { return g, g.Update(ctx, input) }, func(g *linsolve.Gram) []float64 {
					var y mat.VecDense
					y.MulVec(g.Matrix(), mat.NewVecDense(len(b), b))
					return y.RawVector().Data
				}), err
			}
			return workload.Solving(func() (linsolve.Factorisation, error) { return f, f.Factorise(ctx, input) },
				func(f linsolve.Factorisation) []float64 {
					x := make([]float64, len(b))
					f.Solve(x, b)
					return x
				}), err
		},
	}
}
