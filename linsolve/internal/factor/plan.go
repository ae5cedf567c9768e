// Package factor computes the sparse factorisations A = LDLᵀ and PA = LDU in a given order, and solves with them.
//
// Unknowns are numbered as they are eliminated, except in the vectors of a solve. L and Uᵀ have one pattern.
package factor

import (
	"context"

	"github.com/resolvent/resolvent/internal/cpu/blas"
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/linsolve/internal/order"
	"github.com/resolvent/resolvent/linsolve/internal/stored"
)

// Kind is a factorisation.
type Kind int

// The value of a kind is the number of triangles that it stores.
const (
	LDL Kind = 1 + iota
	LU
)

// Factor is the storage of a factorisation. Its methods allocate nothing unless they fail.
type Factor interface {
	// Factorise reads the entries off the diagonal from the values of the planned pattern. It returns how many pivots
	// it replaced, and a *blas.PivotError or the context's error.
	Factorise(ctx context.Context, values, diagonal []float64, rule blas.Pivots) (replaced int, err error)
	// Pivots returns D.
	Pivots() []float64
	// Solve sets x = A⁻¹b or A⁻ᵀb. The two may be the same slice.
	Solve(x, b []float64, transposed bool)
	// SolveBlock sets X = A⁻¹X for an LDL factor and a row-major X of at most BlockWidth columns. It gives up once ctx ends.
	SolveBlock(ctx context.Context, x blas.Matrix)
}

// Plan is what the pattern decides. It is never written, and its size is linear in that of the matrix.
type Plan struct {
	// Order lists the unknowns as they are eliminated.
	Order []int32
	// Entries counts those of the factors, without the zeros that fill up a supernode, and Flops the work on them.
	Entries int64
	Flops   float64

	kind  Kind
	pairs stored.Pairs
	tree  order.Tree
	// supernodes is nil if the factor is computed by rows.
	supernodes *partition
	schedule   schedule
}

// supernodalFrom is the mean length of a column, weighted by its entries, from which dense blocks pay.
const supernodalFrom = 36.0

// NewPlan chooses how to compute the factor that the tree predicts.
func NewPlan(kind Kind, pairs stored.Pairs, tree order.Tree) (*Plan, error) {
	p := &Plan{Order: tree.Order, Entries: tree.Entries, Flops: float64(kind) * tree.Flops, kind: kind, pairs: pairs, tree: tree}
	if kind == LU {
		p.Entries += tree.Entries - int64(len(tree.Order))
	} else if tree.Flops < supernodalFrom*float64(tree.Entries) {
		return p, nil
	}
	var err error
	if p.supernodes, p.Order, err = amalgamate(tree); err != nil {
		return nil, err
	}
	p.schedule, p.tree = newSchedule(p.supernodes), order.Tree{}
	return p, nil
}

// Bytes returns a close upper bound on what New allocates.
func (p *Plan) Bytes(threads int) float64 {
	n, entries := float64(len(p.Order)), float64(p.offDiagonal())
	rows := 8*n + 8*entries
	if p.supernodes == nil {
		return rows + 44*n + 12*float64(p.Entries)
	}
	return rows + 12*entries + 12*p.schedule.slots(p.supernodes) + p.supernodes.bytes(p.kind, threads)
}

// offDiagonal counts the entries that a factorisation reads from the values.
func (p *Plan) offDiagonal() int {
	if p.kind == LU {
		return p.pairs.OffDiagonal
	}
	return p.pairs.Edges()
}

// New allocates a factor.
func (p *Plan) New(ctx context.Context, machine host.Machine) (Factor, error) {
	a, err := p.permute()
	if err != nil {
		return nil, err
	}
	if p.supernodes == nil {
		return newUpLooking(p, a)
	}
	return newSupernodal(ctx, p, a, machine)
}

// allocator keeps the first error of several allocations.
type allocator struct{ err error }

func take[T memory.Number](a *allocator, n int) (x []T) {
	if a.err == nil {
		x, a.err = memory.New[T](n)
	}
	return x
}

const none = -1
