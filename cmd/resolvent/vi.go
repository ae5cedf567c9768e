package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/prox"
)

type viJob struct {
	matrixFile, offsetFile fileName
	lower, upper           bound
	ball, simplex, l1      number

	m mat.Matrix
	q []float64
	g prox.Operator
}

func viCommand(console *console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "vi M Q [[--lower X] [--upper X] | --ball R | --simplex S | --l1 W] [flags]",
		Short: "Solve an affine variational inequality or complementarity problem",
		Long: `Find x in a set C with ⟨Mx + q, v − x⟩ ≥ 0 for all v in C. M + Mᵀ must be positive semidefinite.

Without a set this solves Mx + q = 0. With --lower 0 it is the linear complementarity problem.`,
		Example: `  resolvent vi M.mtx q.csv --lower 0 -o x.csv
  resolvent vi M.npy q.npy --lower -2 --upper limits.csv --json
  resolvent vi M.npy q.npy --ball 1 --method strong-contraction --param 'pull=1/(n+1)' --tol 0 --max-iter 500`,
		Args: operands("M", "Q"),
	}
	j := &viJob{lower: bound{value: math.Inf(-1)}, upper: bound{value: math.Inf(1)}}
	cmd.Flags().Var(&j.lower, "lower", "require x ≥ `X`, a number or a file with one for each entry")
	cmd.Flags().Var(&j.upper, "upper", "require x ≤ `X`, a number or a file with one for each entry")
	j.ball.define(cmd, "ball", notNegative, "require ‖x‖₂ ≤ `R`")
	j.simplex.define(cmd, "simplex", notNegative, "require x ≥ 0 with the sum `S`")
	j.l1.define(cmd, "l1", notNegative, "in place of a set, solve 0 ∈ Mx + q + `W`·∂‖x‖₁")
	return solving(cmd, console, j, dataio.Numbers, "x")
}

func (j *viJob) prepare(cmd *cobra.Command, args []string) ([]fileName, error) {
	j.matrixFile, j.offsetFile = fileName(args[0]), fileName(args[1])
	for _, side := range []string{"lower", "upper"} {
		if err := atMostOne(cmd, side, "ball", "simplex", "l1"); err != nil {
			return nil, err
		}
	}
	if noneBetween(j.lower.value, j.upper.value) {
		return nil, usagef("the set is empty: no number lies between --lower %g and --upper %g", j.lower.value, j.upper.value)
	}
	return []fileName{j.matrixFile, j.offsetFile, j.lower.file, j.upper.file}, nil
}

func (j *viJob) load(in loader, start fileName) (_ []float64, err error) {
	columns, err := j.loadEquations(in)
	if err != nil {
		return nil, err
	}
	switch {
	case j.ball.given:
		j.g = prox.L2Ball(j.ball.value)
	case j.simplex.given:
		j.g = prox.Simplex(j.simplex.value)
	case j.l1.given:
		j.g = prox.L1(j.l1.value)
	default:
		if j.g, err = j.loadBox(in, columns); err != nil {
			return nil, err
		}
	}
	return in.vector("--start", start, columns)
}

// loadEquations reads M and q, and puts their rows into the order of M's columns, which is that of x.
func (j *viJob) loadEquations(in loader) (columns *extent, err error) {
	var rows *extent
	if j.m, rows, columns, err = in.table(j.matrixFile); err != nil {
		return nil, err
	}
	if rows.length != columns.length {
		return nil, fmt.Errorf("%s is %d × %d, but M must be square", j.matrixFile, rows.length, columns.length)
	}
	rows.across, columns.across = naming{}, naming{} // both sides are the variables
	order, err := in.align(columns, rows.naming())
	if err != nil {
		return nil, err
	}
	if order == nil {
		rows.namings = columns.namings
	}
	if j.q, err = in.vector("", j.offsetFile, rows); err != nil {
		return nil, err
	}
	if order == nil {
		columns.namings = rows.namings
		return columns, nil
	}
	j.m.(*mat.Dense).PermuteRows(order, false)
	reorder(j.q, order)
	return columns, nil
}

func (j *viJob) loadBox(in loader, size *extent) (prox.Operator, error) {
	if j.lower.file == "" && j.upper.file == "" {
		return prox.Box(j.lower.value, j.upper.value), nil
	}
	lower, lowerErr := j.lower.load(in, "--lower", size)
	upper, upperErr := j.upper.load(in, "--upper", size)
	if err := errors.Join(lowerErr, upperErr); err != nil {
		return nil, err
	}
	for i := range lower {
		if noneBetween(lower[i], upper[i]) {
			return nil, fmt.Errorf("the set is empty: in entry %d, no number lies between --lower %g and --upper %g", i+1, lower[i], upper[i])
		}
	}
	return prox.Bounds(lower, upper), nil
}

func noneBetween(lower, upper float64) bool {
	return lower > upper || math.IsInf(lower, 1) || math.IsInf(upper, -1)
}

func (j *viJob) solve(ctx context.Context, _ kernel.Backend, options []problems.Option) (outcome, error) {
	result, err := problems.AffineVI(ctx, j.m, j.q, j.g, options...)
	facts := []fact{{"rescaled", result.Rescaled, ""}, {"newton_steps", result.NewtonSteps, ""}}
	if result.Rescaled {
		facts[0].format = "%v"
	}
	if result.NewtonSteps > 0 {
		facts[1].format = "%d"
	}
	return outcome{Result: result, facts: facts, details: preview(result.X), write: vectorWriter(result.X)}, err
}

func vectorWriter(x []float64) func(*dataio.Output) error {
	return func(file *dataio.Output) error { return file.WriteVector(x) }
}

// bound is a flag that is a number if it reads as one, and otherwise a file.
type bound struct {
	value float64
	file  fileName
}

func (b *bound) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return b.file.Set(text)
	case err != nil || math.IsNaN(value):
		return errors.New("it must be a number, inf, -inf or a file")
	}
	b.value, b.file = value, ""
	return nil
}

func (*bound) String() string { return "" }
func (*bound) Type() string   { return "bound" }

func (b *bound) load(in loader, flag string, size *extent) ([]float64, error) {
	if b.file == "" {
		values, err := memory.New[float64](size.length)
		floats.AddConst(b.value, values)
		return values, err
	}
	return in.vector(flag, b.file, size, dataio.AllowInfinite())
}
