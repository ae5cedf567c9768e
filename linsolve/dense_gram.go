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

	// Threads that divided a small product would each read all of a tall A, so each slab of its rows has its own product.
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
	const largestOrder, mostSlabs = 1024, 32
	slabRows := max(2048, 4*n) // so the partial products are small beside A
	if g.lower, err = newColumns(n, n); err != nil {
		return err
	}
	g.matrix.SetRawSymmetric(blas64.Symmetric{N: n, Stride: g.lower.Across, Data: g.lower.Data, Uplo: gonum.Upper})
	g.input = blas.Matrix{Rows: rows, Cols: n}
	if n <= largestOrder && rows >= 2*slabRows {
		g.slabs = min(rows/slabRows&^1, mostSlabs)
		g.slabTask = func(slab, worker int) { g.multiplySlab(slab, g.engine.Worker(worker)) }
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
		g.multiplySlabs(a)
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

// multiplySlabs gives each thread whole slabs, unless they are wide and too few to keep all threads busy.
func (g *Gram) multiplySlabs(a blas.Matrix) {
	const wide = 256
	g.input = a
	if a.Cols > wide && g.slabs < g.machine.Pool.Threads() {
		for slab := range g.slabs {
			g.multiplySlab(slab, g.engine)
		}
	} else {
		g.machine.Pool.Run(g.slabs, g.slabTask)
	}
	g.input.Data = nil
}

func (g *Gram) multiplySlab(slab int, engine *blas.Engine) {
	a, n := g.input, g.input.Cols
	height := (a.Rows + g.slabs - 1) / g.slabs
	rows := a.Block(slab*height, 0, min(height, a.Rows-slab*height), n)
	engine.RankUpdate(g.partial.Block(0, slab*n, n, n), blas.Set, rows.T(), nil)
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
