//go:build mpi

package mpi

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// The checks of this file run on every rank.

const rows, cols = 60, 12

var background = context.Background()

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// data is a whole problem, and this rank's block of it.
type data struct {
	dev          kernel.Backend
	a            *mat.Dense
	whole, block *linop.Operator
	b, labels    []float64
	lo, hi       int
}

func newData(w *World) data {
	random := rand.New(rand.NewPCG(1, 2))
	d := data{dev: cpu.New(), a: mat.NewDense(rows, cols, nil)}
	d.a.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, d.a)
	for i := range rows {
		d.b = append(d.b, d.a.At(i, 0)-d.a.At(i, 1)+random.NormFloat64())
		d.labels = append(d.labels, math.Copysign(1, d.b[i]))
	}
	cuts := map[int][]int{1: {0, rows}, 2: {0, 7, rows}, 4: {0, 0, 41, 42, rows}}[w.Size()]
	d.whole = must(linop.FromMatrix(d.dev, d.a))
	d.lo, d.hi = cuts[w.Rank()], cuts[w.Rank()+1]
	if d.lo < d.hi {
		d.block = must(linop.FromMatrix(d.dev, d.a.Slice(d.lo, d.hi, 0, cols)))
	}
	return d
}

func (d data) own(values []float64) []float64 { return values[d.lo:d.hi] }

// pairs gives the operator of each loss on shards and in one process.
func (d data) pairs(w *World) [][2]forward.Operator {
	return [][2]forward.Operator{
		{must(w.LeastSquares(d.dev, d.block, d.own(d.b))), must(forward.LeastSquares(d.whole, d.b))},
		{must(w.Logistic(d.dev, d.block, d.own(d.labels))), must(forward.Logistic(d.whole, d.labels))},
	}
}

func checkOperators(w *World) error {
	d := newData(w)
	var svd mat.SVD
	svd.Factorize(d.a, mat.SVDNone)
	norm := svd.Values(nil)[0]
	x, got, want := must(kernel.FromSlice(d.dev, d.b[:cols])), must(d.dev.NewVector(cols)), must(d.dev.NewVector(cols))
	for k, pair := range d.pairs(w) {
		pair[0].Apply(got, x)
		pair[1].Apply(want, x)
		if got, want := kernel.ToSlice(d.dev, got), kernel.ToSlice(d.dev, want); !floats.EqualApprox(got, want, 1e-12) {
			return fmt.Errorf("loss %d: F(x) is %v, want %v", k, got, want)
		}
		if got, want := pair[0].(forward.Potential).Value(x), pair[1].(forward.Potential).Value(x); math.Abs(got/want-1) > 1e-13 {
			return fmt.Errorf("loss %d: the value is %v, want %v", k, got, want)
		}
		constant := norm * norm * []float64{1, 0.25}[k]
		if lower, upper, err := forward.LipschitzOf(pair[0]); err != nil || !(lower <= constant && constant <= upper && upper <= 1.02*lower) {
			return fmt.Errorf("loss %d: L = %g is bracketed by %g and %g (%w)", k, constant, lower, upper, err)
		}
	}
	return nil
}

// checkMethods runs every method that takes the problem in one process.
func checkMethods(w *World) error {
	d, tried := newData(w), 0
	options := []solvers.Option{solvers.Tolerance(0), solvers.MaxIterations(12)}
	for _, pair := range d.pairs(w) {
		spread, whole := solvers.Problem{Forward: pair[0], Backward: prox.L1(2)}, solvers.Problem{Forward: pair[1], Backward: prox.L1(2)}
		for _, info := range solvers.Methods() {
			want, err := solvers.Solve(background, whole, info.Name, options...)
			if err != nil {
				continue
			}
			tried++
			got := must(w.Solve(background, spread, info.Name, options...))
			if err := shards.Of(w).Same("the result", got); err != nil {
				return err
			}
			if got.Status != want.Status || !floats.EqualApprox(got.X, want.X, 1e-7) {
				return fmt.Errorf("%s gives %+v, and in one process %+v", info.Name, got, want)
			}
		}
		ctx, release := w.Context(background)
		solver := must(solvers.New(spread, solvers.Tseng, solvers.Tolerance(0)))
		allocations := testing.AllocsPerRun(50, func() { _, _ = ctx.Err(), solver.Step() })
		release()
		if allocations > 0 {
			return fmt.Errorf("a step allocates %g times", allocations)
		}
	}
	if tried < 40 {
		return fmt.Errorf("only %d runs were possible", tried)
	}
	return nil
}

// checkContexts ends the context of the last rank alone.
func checkContexts(w *World) error {
	d := newData(w)
	problem := solvers.Problem{Forward: d.pairs(w)[0][0]}
	for _, want := range []solvers.Status{solvers.Cancelled, solvers.TimedOut} {
		limit, last := time.Hour, w.Rank() == w.Size()-1
		if last && want == solvers.TimedOut {
			limit = 20 * time.Millisecond
		}
		ctx, cancel := context.WithTimeout(background, limit)
		observe := solvers.Observe(func(p solvers.Progress) {
			if last && want == solvers.Cancelled && p.Iteration == 5 {
				cancel()
			}
		})
		got := must(w.Solve(ctx, problem, solvers.Tseng, solvers.Tolerance(0), solvers.MaxIterations(math.MaxInt), observe))
		cancel()
		if err := shards.Of(w).Same("the result", got); err != nil {
			return err
		}
		if got.Status != want || want == solvers.Cancelled && got.Iterations != 6 {
			return fmt.Errorf("the run is %s after %d iterations, want %s", got.Status, got.Iterations, want)
		}
	}
	return nil
}

// checkFaults spoils the input of the last rank alone.
func checkFaults(w *World) error {
	if w.Size() == 1 {
		return nil
	}
	type call struct {
		data
		tolerance float64
	}
	on := func(c *call, option cpu.Option) {
		c.dev = cpu.New(option)
		c.block = must(linop.FromMatrix(c.dev, c.a.Slice(c.lo, c.hi, 0, cols)))
	}
	type fault struct {
		message string
		spoil   func(*call)
	}
	faults := []fault{
		{"is 3, but must be -1 or 1", func(c *call) { c.labels[rows-1] = 3 }},
		{"entries, but needs", func(c *call) { c.lo++ }},
		{"and 5 on rank", func(c *call) { c.block = must(linop.FromMatrix(c.dev, c.a.Slice(c.lo, c.hi, 0, 5))) }},
		{"float32 on rank", func(c *call) { on(c, cpu.Float32()) }},
		{"0.01 on rank", func(c *call) { c.tolerance = 0.01 }},
		{"the tolerance is relative", func(c *call) { c.tolerance = -1 }},
	}
	if newData(w).dev.Name() != "generic" {
		faults = slices.Insert(faults, 0, fault{"generic on rank", func(c *call) { on(c, cpu.InstructionSet("generic")) }})
	}
	for _, f := range faults {
		c := call{newData(w), 1e-6}
		if w.Rank() == w.Size()-1 {
			f.spoil(&c)
		}
		operator, err := w.Logistic(c.dev, c.block, c.own(c.labels))
		if err == nil {
			_, err = w.Solve(background, solvers.Problem{Forward: operator}, nil, solvers.Tolerance(c.tolerance))
		}
		if err == nil || !strings.Contains(err.Error(), f.message) {
			return fmt.Errorf("want %q in the error: %w", f.message, err)
		}
	}
	return nil
}
