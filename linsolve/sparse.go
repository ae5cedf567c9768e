package linsolve

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/linsolve/internal/factor"
	"github.com/resolvent/resolvent/linsolve/internal/order"
	"github.com/resolvent/resolvent/linsolve/internal/stored"
)

// Cost is what a sparse factorisation will take.
type Cost struct {
	// Entries counts those of the factors, with the diagonal once.
	Entries int64
	// Operations counts the additions and multiplications of one factorisation.
	Operations float64
	// Bytes is a close upper bound on the memory that is yet to be allocated.
	Bytes float64
}

// Accuracy is the evidence that comes with a refined solution.
type Accuracy struct {
	// BackwardError is the largest |b − Ax|ᵢ / (|A||x| + |b|)ᵢ: x solves exactly a system whose entries differ from the
	// given ones by that share. A row whose terms are lost in the rounding of x is measured by its largest entry
	// times the largest unknown. It is +Inf if x or b is not finite.
	BackwardError float64
	// Steps counts the corrections, each of which took a solve.
	Steps int
}

// Order returns an order of elimination that keeps the factors of a square matrix sparse: unknown order[k] is the k-th.
// It reads the pattern of A + Aᵀ, and tries minimum degree, and nested dissection where that may pay.
func Order(ctx context.Context, a mat.Matrix, options ...FactorOption) ([]int, error) {
	pattern, err := stored.PatternOf(a)
	if err != nil {
		return nil, err
	}
	settings := newFactorSettings(options)
	_, tree, err := eliminationTree(ctx, pattern, nil, settings.machine())
	if err != nil {
		return nil, err
	}
	sequence, err := memory.New[int](len(tree.Order))
	for k := range sequence {
		sequence[k] = int(tree.Order[k])
	}
	return sequence, err
}

// eliminationTree analyses the given order, or chooses one if that is nil.
func eliminationTree(ctx context.Context, pattern *stored.Pattern, given []int, machine host.Machine) (stored.Pairs, order.Tree, error) {
	pairs, err := pattern.Pair()
	if err != nil {
		return pairs, order.Tree{}, err
	}
	graph, err := pairs.Graph()
	if err != nil {
		return pairs, order.Tree{}, err
	}
	if given == nil {
		tree, err := order.Best(ctx, graph, machine.Pool.Threads())
		return pairs, tree, err
	}
	sequence, err := memory.New[int32](len(given))
	if err != nil {
		return pairs, order.Tree{}, err
	}
	for k, v := range given {
		sequence[k] = int32(v)
		if int(sequence[k]) != v {
			return pairs, order.Tree{}, fmt.Errorf("the order is not a permutation: entry %d is %d", k, v)
		}
	}
	tree, err := order.Analyse(ctx, graph, sequence)
	return pairs, tree, err
}

// sparseAnalysis is what LDLᵀ and LU know of a pattern.
type sparseAnalysis struct {
	machine host.Machine
	pairs   stored.Pairs
	plan    *factor.Plan
	cost    Cost
}

// alignmentBytes bounds what a few dozen arrays lose to alignment and to the allocator's sizes.
const alignmentBytes = 1 << 18

func analyseSparse(ctx context.Context, kind factor.Kind, pattern *stored.Pattern, given []int, options []FactorOption) (sparseAnalysis, error) {
	settings := newFactorSettings(options)
	machine := settings.machine()
	pairs, tree, err := eliminationTree(ctx, pattern, given, machine)
	if err != nil {
		return sparseAnalysis{}, err
	}
	plan, err := factor.NewPlan(kind, pairs, tree)
	if err != nil {
		return sparseAnalysis{}, err
	}
	n := pattern.Dim()
	bytes := plan.Bytes(machine.Pool.Threads()) + 8*float64(len(pattern.Index)) + stored.RefinerBytes(n) + 9*float64(n) + alignmentBytes
	return sparseAnalysis{machine, pairs, plan, Cost{plan.Entries, plan.Flops, bytes}}, nil
}

// sparseFactors is the storage that LDLᵀ and LU have in common.
type sparseFactors struct {
	matrix   stored.Matrix
	refiner  *stored.Refiner
	factor   factor.Factor
	diagonal []float64 // in the order of elimination
	replaced int
	ready    bool
}

// allocate keeps a matrix with the caller's pattern.
func (s *sparseAnalysis) allocate(ctx context.Context, pattern *stored.Pattern) (f sparseFactors, err error) {
	// Each array is checked too. Asking for the sum refuses a large factor before any of it is made.
	if s.cost.Bytes > 64*alignmentBytes {
		if err := memory.Fits(s.cost.Bytes); err != nil {
			return f, fmt.Errorf("a factor with %d entries: %w", s.cost.Entries, err)
		}
	}
	if f.factor, err = s.plan.New(ctx, s.machine); err != nil {
		return f, err
	}
	if f.matrix, err = pattern.NewMatrix(); err != nil {
		return f, err
	}
	f.refiner, err = stored.NewRefiner(f.matrix)
	var err2 error
	f.diagonal, err2 = memory.New[float64](pattern.Dim())
	return f, errors.Join(err, err2)
}

// mustSolve panics unless there is a factorisation, and x and b have its number of rows.
func (f *sparseFactors) mustSolve(x, b int) {
	if !f.ready {
		panic("linsolve: a solve needs a factorisation that succeeded")
	}
	if n := len(f.diagonal); x != n || b != n {
		panic(fmt.Sprintf("linsolve: x has %d rows and b has %d, for a matrix of order %d", x, b, n))
	}
}

func (f *sparseFactors) refine(x, b []float64, system stored.System, inverse stored.Inverse, tolerance float64) Accuracy {
	f.mustSolve(len(x), len(b))
	backward, steps := f.refiner.Solve(x, b, system, inverse, tolerance)
	return Accuracy{backward, steps}
}
