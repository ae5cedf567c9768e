package problems_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/shards/shardstest"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// table is a regression whose rows are divided among four ranks: by rows, none, by columns, and sparse.
type table struct {
	a         *mat.Dense
	b, labels []float64
}

func newTable(rows, cols int) table {
	random := rand.New(rand.NewPCG(8, 8))
	d := table{a: mat.NewDense(rows, cols, nil)}
	for i := range rows {
		for j := range cols {
			d.a.Set(i, j, random.NormFloat64()+0.3)
		}
		y := 2*d.a.At(i, 0) - d.a.At(i, 3) + d.a.At(i, 5) + random.NormFloat64()
		d.b, d.labels = append(d.b, y+3), append(d.labels, math.Copysign(1, y))
	}
	return d
}

func (d table) shard(rank int, b []float64) (mat.Matrix, []float64) {
	rows, cols := d.a.Dims()
	cuts := []int{0, rows / 2, rows / 2, rows - 1, rows}
	lo, hi := cuts[rank], cuts[rank+1]
	if lo == hi {
		return nil, nil
	}
	a, b := d.a.Slice(lo, hi, 0, cols), slices.Clone(b[lo:hi])
	switch rank {
	case 2:
		a = mat.DenseCopyOf(a.T()).T()
	case 3:
		compressed := new(sparse.CSR)
		compressed.Clone(a)
		a = compressed
	}
	return a, b
}

func TestShardsGiveTheFitOfOneProcess(t *testing.T) {
	d := newTable(70, 48)
	weights := slices.Repeat([]float64{1, 2, 0.5}, 16)
	weights[1], weights[7], weights[5] = 0, 0, math.Inf(1)
	single := cpu.New(cpu.Float32())
	defer single.Close()
	type options = []problems.LassoOption
	for name, c := range map[string]struct {
		level        float64
		ball, labels bool
		options      options
	}{
		"plain":           {level: 8},
		"no penalty":      {level: 0, options: options{problems.NonNegative()}},
		"elastic net":     {level: 0.1, options: options{problems.LambdaRatio(), problems.L2(3), problems.Intercept()}},
		"free columns":    {level: 0.1, options: options{problems.LambdaRatio(), problems.Weights(weights), problems.Intercept()}},
		"ball":            {level: 3, ball: true, options: options{problems.Intercept()}},
		"wide ball":       {level: 1e6, ball: true},
		"logistic":        {level: 2, labels: true},
		"logistic, free":  {level: 3, labels: true, options: options{problems.Weights(weights), problems.Intercept()}},
		"float32 backend": {level: 8, options: options{problems.On(single), problems.Solving(solvers.Tolerance(1e-4))}},
	} {
		solve, b := problems.Lasso, d.b
		if c.ball {
			solve = problems.LassoBall
		}
		if c.labels {
			b, c.options = d.labels, append(c.options, problems.Logistic())
		}
		want, err := solve(t.Context(), d.a, b, c.level, c.options...)
		if err != nil {
			t.Fatal(err)
		}
		for _, method := range []solvers.Name{solvers.WorkingSet, solvers.FISTA} {
			t.Run(fmt.Sprint(name, "/", method), func(t *testing.T) {
				var fits [4]problems.Fit
				err := shardstest.Run(len(fits), func(ranks *shardstest.Rank) (err error) {
					a, b := d.shard(ranks.Rank(), b)
					fits[ranks.Rank()], err = solve(t.Context(), a, b, c.level, slices.Concat(c.options, options{problems.Using(method), problems.Across(ranks)})...)
					return err
				})
				if err != nil {
					t.Fatal(err)
				}
				got := fits[0]
				bound := 1e-6
				if !math.IsNaN(want.Gap) {
					bound = max(got.Gap, want.Gap) + 1e-13
				}
				if got.Status != solvers.Converged || math.Abs(got.Objective/want.Objective-1) > bound ||
					math.Abs(got.LambdaMax/want.LambdaMax-1) > 1e-6 || math.Abs(got.Intercept-want.Intercept) > 1e-2 {
					t.Errorf("got %+v\nwant %+v", got, want)
				}
				for rank, fit := range fits {
					if fmt.Sprint(fit) != fmt.Sprint(got) {
						t.Errorf("rank %d has %+v, and rank 0 %+v", rank, fit, got)
					}
				}
			})
		}
	}
}

func TestAFaultInOneShardIsAnErrorOnAll(t *testing.T) {
	d := newTable(20, 8)
	single := cpu.New(cpu.Float32())
	defer single.Close()
	type call struct {
		a      mat.Matrix
		b      []float64
		lambda float64
		option problems.LassoOption
	}
	for want, spoil := range map[string]func(*call){
		"entry [0, 1] is NaN":     func(c *call) { c.a.(mat.Transpose).Matrix.(*mat.Dense).Set(1, 0, math.NaN()) },
		"b has 8 entries":         func(c *call) { c.b = c.b[1:] },
		"b[0] is 2":               func(c *call) { c.b[0] = 2 },
		"0 on one rank and −1":    func(c *call) { clear(c.b) },
		"8 columns on rank 0":     func(c *call) { c.a = mat.NewDense(9, 7, nil) },
		"lambda or the radius":    func(c *call) { c.lambda = 2 },
		"lambda must be finite":   func(c *call) { c.lambda = -1 },
		"float32 on rank 2":       func(c *call) { c.option = problems.On(single) },
		"intercept true":          func(c *call) { c.option = problems.Intercept() },
		"checksum of the weights": func(c *call) { c.option = problems.Weights(make([]float64, 8)) },
		"tseng on rank 2":         func(c *call) { c.option = problems.Using(solvers.Tseng) },
		"0.001 on rank 2":         func(c *call) { c.option = problems.Solving(solvers.Tolerance(1e-3)) },
	} {
		err := shardstest.Run(4, func(ranks *shardstest.Rank) error {
			c := call{lambda: 1, option: problems.L2(0)}
			c.a, c.b = d.shard(ranks.Rank(), d.labels)
			if ranks.Rank() == 2 {
				spoil(&c)
			}
			_, err := problems.Lasso(context.Background(), c.a, c.b, c.lambda, problems.Logistic(), problems.Across(ranks), c.option)
			if err == nil || !strings.Contains(err.Error(), want) {
				return errors.Join(errors.New("the error is another"), err)
			}
			return nil
		})
		if err != nil {
			t.Errorf("%s: %v", want, err)
		}
	}
}
