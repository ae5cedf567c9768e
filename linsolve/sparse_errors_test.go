package linsolve_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/linsolve"
)

func expectSparseError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("the error is %v, want one with %q", err, words)
	}
}

func withEntry(a *sparse.CSR, row, column int, value float64) *sparse.CSR {
	n, _ := a.Dims()
	t := make(triplets, n)
	a.DoNonZero(t.add)
	t.add(row, column, 0)
	t[row][column] = value
	return t.csr()
}

func TestSparseFactorisationsNameBadMatrices(t *testing.T) {
	a := flowOnGrid(0, 5, 4)
	for words, m := range map[string]mat.Matrix{
		"nil": (*sparse.CSC)(nil), "is nil": nil, "2 × 3": mat.NewDense(2, 3, nil), "3 × 2": sparse.NewCSC(3, 2, []int{0, 0, 0}, nil, nil),
		"[7, 2] is NaN": withEntry(a, 7, 2, math.NaN()), "[2, 7] is -Inf": withEntry(a, 2, 7, math.Inf(-1)).ToCSC(),
		"[1, 0] is NaN": mat.NewDense(2, 2, []float64{1, math.NaN(), 0, 1}).T(),
		"pointers":      sparse.NewCSR(2, 2, []int{0, 2, 1}, []int{0, 1}, []float64{1, 1}),
	} {
		_, err := linsolve.NewSparseLDL(t.Context(), m, linsolve.Regularisation{})
		expectSparseError(t, err, words)
		_, err = linsolve.NewSparseLU(t.Context(), m)
		expectSparseError(t, err, words)
	}
}

func TestSparseLDLNamesWhatItCannotFactorise(t *testing.T) {
	a := flowOnGrid(0, 5, 4)
	f, x := sparseLDL(t, a, linsolve.Regularisation{}), make([]float64, 20)
	for words, m := range map[string]mat.Matrix{
		"not symmetric: the entry [2, 7] is -1 and [7, 2] is -2": withEntry(a, 7, 2, -2),
		"[0, 19] = 1 lies outside":                               withEntry(a, 0, 19, 1),
		"[19, 0] = 1 lies outside":                               withEntry(a, 19, 0, 1).ToCSC(),
		"has the order 20":                                       flowOnGrid(0, 21),
	} {
		expectSparseError(t, f.Factorise(t.Context(), m, linsolve.Regularisation{}), words)
	}
	for words, r := range map[string]linsolve.Regularisation{
		"Static is -1": {Static: -1}, "Dynamic NaN": {Dynamic: math.NaN()}, "1 signs for 20": {Signs: []int8{1}},
		"sign 0 is 2": {Signs: slices.Repeat([]int8{2}, 20)}, "within the threshold": {Threshold: 10},
	} {
		expectSparseError(t, f.Factorise(t.Context(), a, r), words)
	}
	for words, order := range map[string][]int{"not a permutation": make([]int, 20), "2 entries": {0, 1}} {
		_, err := linsolve.AnalyseLDL(t.Context(), a, order)
		expectSparseError(t, err, words)
	}
	_, err := linsolve.NewSparseLDL(t.Context(), withEntry(a, 0, 19, 1), linsolve.Regularisation{})
	expectSparseError(t, err, "not symmetric")
	defer func() { expectSparseError(t, fmt.Errorf("%v", recover()), "needs a factorisation") }()
	f.Solve(x, x)
}

func TestABadPivotIsNamedInTheCallersNumbering(t *testing.T) {
	for _, a := range []*sparse.CSR{flowOnGrid(0, 300), flowOnGrid(0, 10, 10, 10)} {
		n, _ := a.Dims()
		f := sparseLDL(t, a, linsolve.Regularisation{})
		for _, bad := range []int{0, 123, n / 2, n - 1} {
			err := f.Factorise(t.Context(), withEntry(a, bad, bad, -1), linsolve.Regularisation{Signs: slices.Repeat([]int8{1}, n)})
			expectSparseError(t, err, fmt.Sprintf("unknown %d is -", bad))
			empty := mapEntries(a, func(i, j int, v float64) (float64, bool) { return v, i != bad && j != bad })
			expectSparseError(t, f.Factorise(t.Context(), empty, linsolve.Regularisation{}), fmt.Sprintf("unknown %d is 0", bad))
			if err := f.Factorise(t.Context(), empty, linsolve.Regularisation{Dynamic: 1}); err != nil || f.Replaced() != 1 {
				t.Errorf("%d pivots were replaced, with the error %v", f.Replaced(), err)
			}
		}
	}
}

func TestSparseLURefusesSingularMatrices(t *testing.T) {
	grid := flowOnGrid(0.25, 20, 20)
	sums := timesSparse(grid, slices.Repeat([]float64{1}, 400))
	for _, a := range []mat.Matrix{
		mat.NewDense(1, 1, nil), mat.NewDense(2, 2, []float64{1, 2, 2, 4}), mat.NewDense(3, 3, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}),
		mat.NewDense(3, 3, []float64{1, 1, 1, 1, 0, 0, 1, 0, 0}), mapEntries(grid, func(_, j int, v float64) (float64, bool) { return v, j != 7 }),
		withDiagonal(grid, func(i int, v float64) float64 { return v - sums[i] }),
		withDiagonal(flowOnGrid(0, 20, 20), func(int, float64) float64 { return 0 }),
	} {
		_, err := linsolve.NewSparseLU(t.Context(), a)
		expectSparseError(t, err, "singular")
	}
}

func TestSparseLUSolvesWhatGonumFindsRegular(t *testing.T) {
	for seed := range 200 {
		a := randomUnsymmetric(uint64(seed), 5+seed%60, 1+seed%5, true)
		_, err := linsolve.NewSparseLU(t.Context(), a)
		if condition := mat.Cond(a.ToDense(), 1); (err == nil) != (condition < 1e14) {
			t.Errorf("seed %d: the condition is %g, and the error %v", seed, condition, err)
		}
	}
}

// fuse is a context that ends once it has been asked a number of times.
type fuse struct {
	context.Context
	left atomic.Int64
}

func (f *fuse) Err() error {
	if f.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestSparseFactorisationsAreCancelledAtAnyPoint(t *testing.T) {
	for name, c := range sparseContestants(t) {
		want := c.solved(t)
		for asked := int64(0); ; asked = 3*asked + 1 {
			ctx := &fuse{Context: t.Context()}
			ctx.left.Store(asked)
			err := c.factorise(ctx)
			if ctx.left.Load() >= 0 && asked > 0 {
				break
			}
			if !errors.Is(err, context.Canceled) {
				t.Errorf("%s, cancelled at question %d: the error is %v", name, asked, err)
			}
			if asked == 4 && !slices.Equal(c.solved(t), want) {
				t.Errorf("%s: a cancelled factorisation changes the next", name)
			}
		}
	}
}

func TestTheAnalysisKnowsTheCost(t *testing.T) {
	const n = 4000
	arrow, natural := make(triplets, n), make([]int, n)
	for i := range n {
		arrow.addPair(0, i, 1, 1)
		natural[i] = i
	}
	dense := made(linsolve.AnalyseLDL(t.Context(), arrow.csr(), natural))
	if cost := dense.Cost(); cost.Entries != n*(n+1)/2 || cost.Operations != n*(n+1)*(2*n+1)/6 {
		t.Errorf("a dense factor costs %+v", cost)
	}
	if cost := made(linsolve.AnalyseLDL(t.Context(), arrow.csr(), made(linsolve.Order(t.Context(), arrow.csr())))).Cost(); cost.Entries != 2*n-1 {
		t.Errorf("an ordered arrow costs %+v", cost)
	}
	restore := memory.Pretend(50e6)
	_, err := dense.Allocate(t.Context())
	restore()
	expectSparseError(t, err, "8002000 entries: not enough memory")

	for _, a := range []*sparse.CSR{flowOnGrid(0, 30000), flowOnGrid(0, 100, 100), flowOnGrid(0, 16, 16, 16)} {
		ldl, lu := made(linsolve.AnalyseLDL(t.Context(), a, nil)), made(linsolve.AnalyseLU(t.Context(), a))
		for cost, allocate := range map[linsolve.Cost]func(){
			ldl.Cost(): func() { made(ldl.Allocate(t.Context())) }, lu.Cost(): func() { made(lu.Allocate(t.Context())) },
		} {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			allocate()
			runtime.ReadMemStats(&after)
			if taken := float64(after.TotalAlloc - before.TotalAlloc); taken > cost.Bytes || taken < 0.7*cost.Bytes {
				t.Errorf("%+v took %g bytes", cost, taken)
			}
		}
	}
}
