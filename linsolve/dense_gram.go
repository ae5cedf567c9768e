package linsolve

import (
	"context"
	"fmt"
	"math"

	gonum "gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/blas"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/num/host"
)

// Gram is the product AᵀA of a dense matrix. For AAᵀ, give it a.T(). It serves one goroutine at a time.
type Gram struct {
	machine host.Machine
	engine  *blas.Engine
	lower   blas.Matrix
	matrix  mat.SymDense

	// A small product has too few entries to divide among threads, so each slab of A's rows has its own.
	slabs    int
	partial  blas.Matrix // side by side
	input    blas.Matrix
	slabTask pool.Task
}

// NewGram computes AᵀA. It neither changes nor keeps a.
func NewGram(ctx context.Context, a mat.Matrix, options ...FactorOption) (*Gram, error) {
	settings := newFactorSettings(options)
	g := &Gram{machine: settings.machine()}
	in, err := denseInputOf(a)
	if err == nil {
		err = g.allocate(in.Rows, in.Cols)
	}
	if err == nil {
		err = g.compute(ctx, in)
	}
	if err != nil {
		return nil, gramFailed(err)
	}
	return g, nil
}

func gramFailed(err error) error { return fmt.Errorf("linsolve: Gram product: %w", err) }

// Matrix returns the product, which the next Update overwrites. The caller may change its entries, to shift the diagonal say.
func (g *Gram) Matrix() *mat.SymDense { return &g.matrix }

// Update computes the product of another matrix of the same shape. It allocates nothing for a *mat.Dense or its transpose.
// After an error the entries of the product mean nothing.
func (g *Gram) Update(ctx context.Context, a mat.Matrix) error {
	in, err := denseInputOf(a)
	if err == nil && (in.Rows != g.input.Rows || in.Cols != g.input.Cols) {
		err = fmt.Errorf("the matrix is %d × %d, not %d × %d as before", in.Rows, in.Cols, g.input.Rows, g.input.Cols)
	}
	if err == nil {
		err = g.compute(ctx, in)
	}
	if err != nil {
		return gramFailed(err)
	}
	return nil
}

func (g *Gram) allocate(rows, n int) (err error) {
	const smallOrder, slabRows, mostSlabs = 256, 2048, 32
	if g.lower, err = newColumns(n, n); err != nil {
		return err
	}
	g.matrix.SetRawSymmetric(blas64.Symmetric{N: n, Stride: g.lower.Across, Data: g.lower.Data, Uplo: gonum.Upper})
	g.input = blas.Matrix{Rows: rows, Cols: n}
	if n <= smallOrder && rows >= 2*slabRows {
		g.slabs, g.slabTask = min(rows/slabRows&^1, mostSlabs), g.multiplySlab
		if g.partial, err = newColumns(n, g.slabs*n); err != nil {
			return err
		}
	}
	g.engine, err = blas.New(g.machine.Set, g.machine.Pool, max(rows, n))
	return err
}

func (g *Gram) compute(ctx context.Context, in denseInput) error {
	a, err := in.whole(ctx)
	if err != nil {
		return err
	}
	g.engine.Watch(ctx)
	defer g.engine.Watch(context.Background())
	if g.slabs == 0 {
		g.engine.RankUpdate(g.lower, blas.Set, a.T(), nil)
	} else {
		g.input = a
		g.machine.Pool.Run(g.slabs, g.slabTask)
		g.input.Data = nil
		g.addSlabs()
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	for j := range a.Cols {
		if !(*g.lower.At(j, j) <= math.MaxFloat64) {
			return in.blame(fmt.Errorf("the sum of the squares in column %d overflows", j))
		}
	}
	return nil
}

func (g *Gram) multiplySlab(slab, worker int) {
	a, n := g.input, g.input.Cols
	height := (a.Rows + g.slabs - 1) / g.slabs
	rows := a.Block(slab*height, 0, min(height, a.Rows-slab*height), n)
	g.engine.Worker(worker).RankUpdate(g.partial.Block(0, slab*n, n, n), blas.Set, rows.T(), nil)
}

func (g *Gram) addSlabs() {
	n := g.lower.Cols
	for j := range n {
		sum := g.lower.Column(j)[j:]
		clear(sum)
		for slab := range g.slabs {
			for i, v := range g.partial.Column(slab*n + j)[j:] {
				sum[i] += v
			}
		}
	}
}
