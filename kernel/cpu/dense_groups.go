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
		lines: a, pool: b.pool, blocks: blocks, workspaces: newWorkspaces(b), partials: newPartials(b, scratch, blocks, a.length),
		dots: e.dotBlock, combine: e.combineBlock, both: e.gradientBlock,
	}
	e.products = scratch.array(len(e.workspaces) * padded(e.height))
	if a.columnMajor {
		e.scratch = scratch.array(a.length)
	}
	return e
}

func (e *grouped[T]) dotBlock(block, worker int) {
	ws, products := &e.workspaces[worker], e.products[worker*padded(e.height):]
	for lo, end := share(e.count, block, e.blocks, 4); lo < end; lo += e.height {
		hi := min(lo+e.height, end)
		ws.simd.Dots(products[:hi-lo], e.data[lo*e.stride:], e.stride, e.x)
		ws.axpby(e.dst[lo:hi], e.alpha, products, window(e.add, lo, hi), e.beta)
	}
}

func (e *grouped[T]) combineBlock(block, worker int) {
	lo, hi := share(e.count, block, e.blocks, 4)
	y := e.partials.cleared(block)
	e.addLines(&e.workspaces[worker], y, e.x, lo, hi, 0, 0)
}

// gradientBlock forms the residuals of four rows and adds the rows to the gradient while they are in cache.
// Long rows come back from the second level, whose loads compete with memory's for a core's miss buffers. A matrix
// that stays in cache is bound by those loads in both passes, so there one sweep gains little over two.
func (e *grouped[T]) gradientBlock(block, worker int) {
	ws, g := &e.workspaces[worker], e.partials.cleared(block)
	lo, hi := share(e.count, block, e.blocks, 4)
	gap, step := (hi-lo)/4, max(denseCall/4/e.length, 1)
	if e.link.present {
		gap = 0 // the fused routine knows no curve
	}
	for i := lo; i < lo+gap; i += step {
		ws.simd.Gradient(g, e.data[i*e.stride:], min(step, lo+gap-i), e.stride, gap, e.x, window(e.add, i, hi), window(e.residual, i, hi))
	}
	e.addPanels(ws, g, lo+4*gap, hi)
}
