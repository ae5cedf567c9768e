package cpu

import "github.com/resolvent/resolvent/internal/cpu/simd"

// grouped gives each block a group of whole lines. It walks through the four quarters of a group side by side.
type grouped[T simd.Float] struct {
	denseEngine[T]
	height   int // of one call for inner products
	products []T // one call's for each worker
}

func newGrouped[T simd.Float](b *backend[T], scratch *allocator[T], a lines[T], blocks int) *grouped[T] {
	e := &grouped[T]{height: min(max(denseCall/a.length&^3, 4), 4096, padded(a.count))}
	e.denseEngine = denseEngine[T]{
		lines: a, pool: b.pool, blocks: blocks, desks: newDesks(b), partials: newPartials(b, scratch, blocks, a.length),
		dots: e.dotBlock, combine: e.combineBlock, both: e.gradientBlock,
	}
	e.products = scratch.array(len(e.desks) * padded(e.height))
	if a.columnMajor {
		e.scratch = scratch.array(a.length)
	}
	return e
}

func (e *grouped[T]) Mul()      { e.product(e.columnMajor) }
func (e *grouped[T]) MulTrans() { e.product(!e.columnMajor) }

func (e *grouped[T]) product(combines bool) {
	if !combines {
		e.sweep(e.dots)
		return
	}
	e.sweep(e.combine)
	e.partials.sum(e.dst, e.alpha, e.add, e.beta)
}

func (e *grouped[T]) Gradient() {
	if e.columnMajor {
		twoSweeps(e, e.operands, e.scratch)
		return
	}
	e.sweep(e.both)
	e.partials.sum(e.dst, 1, nil, 0)
}

func (e *grouped[T]) dotBlock(block, worker int) {
	d, products := &e.desks[worker], e.products[worker*padded(e.height):]
	for lo, end := share(e.count, block, e.blocks, 4); lo < end; lo += e.height {
		hi := min(lo+e.height, end)
		d.simd.Dots(products[:hi-lo], e.data[lo*e.stride:], e.stride, e.x)
		d.axpby(e.dst[lo:hi], e.alpha, products, window(e.add, lo, hi), e.beta)
	}
}

func (e *grouped[T]) combineBlock(block, worker int) {
	lo, hi := share(e.count, block, e.blocks, 4)
	y := e.partials.cleared(block)
	e.addLines(&e.desks[worker], y, e.x, lo, hi, 0, 0)
}

// gradientBlock forms the residuals of four rows and adds the rows to the gradient while they are in cache.
func (e *grouped[T]) gradientBlock(block, worker int) {
	d, g := &e.desks[worker], e.partials.cleared(block)
	lo, hi := share(e.count, block, e.blocks, 4)
	gap, step := (hi-lo)/4, max(denseCall/4/e.length, 1)
	if e.link.present {
		gap = 0 // the fused routine knows no curve
	}
	for i := lo; i < lo+gap; i += step {
		d.simd.Gradient(g, e.data[i*e.stride:], min(step, lo+gap-i), e.stride, gap, e.x, window(e.add, i, hi), window(e.residual, i, hi))
	}
	e.addPanels(d, g, lo+4*gap, hi)
}
