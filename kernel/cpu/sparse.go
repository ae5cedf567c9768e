package cpu

import (
	"errors"
	"slices"
	"sort"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/layout"
)

// compressed is a CSR matrix with 32-bit columns. Its indices are a private copy, because the assembly trusts them.
type compressed[T simd.Float] struct {
	starts  []int
	columns []int32
	values  []T
}

func (c *compressed[T]) rows() int { return len(c.starts) - 1 }

// work counts a row as a few entries, for its loop and its result.
func (c *compressed[T]) work(rows int) int { return c.starts[rows] + 4*rows }

// cut returns the first row of each of several blocks of equal work, then the number of rows.
func (c *compressed[T]) cut(blocks int) []int {
	cuts := make([]int, blocks+1)
	for block := range cuts {
		target := block * c.work(c.rows()) / blocks
		cuts[block] = sort.Search(c.rows(), func(row int) bool { return c.work(row) >= target })
	}
	return cuts
}

// panelEnd returns the end of the rows from lo on whose entries fill about a panel.
func (c *compressed[T]) panelEnd(lo, end int) int {
	limit := c.starts[lo] + panelBytes/(4+simd.SizeOf[T]())
	end = min(lo+maxPanel, end)
	if c.starts[end-1] < limit { // short rows: each step of a search would miss the cache
		return end
	}
	rows, _ := slices.BinarySearch(c.starts[lo+1:end], limit)
	return lo + 1 + rows
}

func (c *compressed[T]) transposed(cols int) (*compressed[T], error) {
	starts, err1 := memory.New[int](cols + 2)
	columns, err2 := memory.New[int32](len(c.columns))
	values, err3 := memory.New[T](len(c.columns))
	if err := errors.Join(err1, err2, err3); err != nil {
		return nil, err
	}
	starts = layout.Transpose(starts, columns, values, c.starts, c.columns, c.values)
	return &compressed[T]{starts, columns, values}, nil
}

// scatteringBlocks returns how many blocks of rows can add to Aᵀx at once. Each needs a partial result, which pays only
// while those are small beside the entries.
func scatteringBlocks(s kernel.CSR) int {
	return blockCount(2*(len(s.Columns)+4*s.Rows), min(len(s.Columns)/(8*s.Cols), s.Rows))
}

func (b *backend[T]) sparse(s kernel.CSR) (factory[T], error) {
	if !s.SingleCopy {
		if diagonals := b.multidiagonal(s); diagonals != nil {
			return diagonals, nil
		}
	}
	if !s.SingleCopy && scattered(s, simd.SizeOf[T]()) {
		if tiled := b.tiled(s); tiled != nil {
			return tiled, nil
		}
	}
	columns, err1 := memory.New[int32](len(s.Columns))
	values, err2 := borrow[T](s.Values)
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	for k, j := range s.Columns {
		columns[k] = int32(j)
	}
	a := &compressed[T]{slices.Clone(s.RowStart), columns, values}
	work := 2 * a.work(s.Rows) // an indirect entry costs about two dense ones
	wanted := blockCount(work, s.Rows)

	scatterers := scatteringBlocks(s)
	var transpose *compressed[T]
	if scatterers < min(wanted, 2) && !s.SingleCopy {
		transpose, _ = a.transposed(s.Cols) // without room for it, scattering still works
	}
	return func(scratch *allocator[T]) engine[T] {
		e := &sparse[T]{a: a, pool: b.pool, workspaces: newWorkspaces(b), transpose: transpose, rowCuts: a.cut(wanted)}
		e.gatherTask, e.scatterTask, e.gradientTask = e.gatherBlock, e.scatterBlock, e.gradientBlock
		if transpose != nil {
			e.transposedCuts, e.scratch = transpose.cut(blockCount(2*transpose.work(s.Cols), s.Cols)), scratch.array(s.Rows)
		} else {
			e.transposedCuts, e.partials = a.cut(scatterers), newPartials(b, scratch, scatterers, s.Cols)
		}
		return e
	}, nil
}

// sparse applies Aᵀ through a stored transpose if it has one, and otherwise by scattering the rows of A.
type sparse[T simd.Float] struct {
	operands[T]
	a, transpose            *compressed[T]
	rowCuts, transposedCuts []int
	pool                    *pool.Pool
	workspaces              []workspace[T]
	partials                *partials[T]
	scratch                 []T

	gathering                             *compressed[T]
	cuts                                  []int
	gatherTask, scatterTask, gradientTask pool.Task
}

func (e *sparse[T]) Mul() { e.gather(e.a, e.rowCuts) }

func (e *sparse[T]) MulTrans() {
	if e.transpose != nil {
		e.gather(e.transpose, e.transposedCuts)
		return
	}
	e.pool.Run(len(e.transposedCuts)-1, e.scatterTask)
	e.partials.sum(e.dst, e.alpha, e.add, e.beta)
}

func (e *sparse[T]) Gradient() {
	if e.transpose != nil {
		twoSweeps(e, e.operands, e.scratch)
		return
	}
	e.pool.Run(len(e.transposedCuts)-1, e.gradientTask)
	e.partials.sum(e.dst, 1, nil, 0)
}

func (e *sparse[T]) gather(c *compressed[T], cuts []int) {
	e.gathering, e.cuts = c, cuts
	e.pool.Run(len(cuts)-1, e.gatherTask)
}

func (e *sparse[T]) gatherBlock(block, worker int) {
	c, ws := e.gathering, &e.workspaces[worker]
	for lo, end := e.cuts[block], e.cuts[block+1]; lo < end; {
		hi := c.panelEnd(lo, end)
		ws.simd.SparseDots(ws.values[:hi-lo], c.starts[lo:], c.columns, c.values, e.x)
		ws.axpby(e.dst[lo:hi], e.alpha, ws.values[:], window(e.add, lo, hi), e.beta)
		lo = hi
	}
}

func (e *sparse[T]) scatterBlock(block, worker int) {
	c, y := e.a, e.partials.cleared(block)
	for lo, end := e.transposedCuts[block], e.transposedCuts[block+1]; lo < end; {
		hi := c.panelEnd(lo, end)
		e.workspaces[worker].simd.SparseAdd(y, c.starts[lo:], c.columns, c.values, e.x[lo:hi])
		lo = hi
	}
}

func (e *sparse[T]) gradientBlock(block, worker int) {
	c, ws, g := e.a, &e.workspaces[worker], e.partials.cleared(block)
	for lo, end := e.transposedCuts[block], e.transposedCuts[block+1]; lo < end; {
		hi := c.panelEnd(lo, end)
		r := ws.values[:hi-lo]
		ws.simd.SparseDots(r, c.starts[lo:], c.columns, c.values, e.x)
		ws.residual(r, &e.operands, lo)
		ws.simd.SparseAdd(g, c.starts[lo:], c.columns, c.values, r)
		lo = hi
	}
}
