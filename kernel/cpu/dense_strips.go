package cpu

import "github.com/resolvent/resolvent/internal/cpu/simd"

const (
	// minStripBytes is the shortest run of a line that the processor's prefetcher still streams well.
	minStripBytes = 4096
	// stripBytes is the size of a strip that the second-level cache holds.
	stripBytes = 256 << 10
)

// stripped gives each block the same range of every line, and works through it in strips. It suits a few long rows,
// and tall column-major matrices.
type stripped[T simd.Float] struct {
	denseEngine[T]
	width, pitch int
	strips       []T // one for each worker
}

func newStripped[T simd.Float](b *backend[T], scratch *allocator[T], a lines[T], blocks int) *stripped[T] {
	e := &stripped[T]{width: max(stripBytes/a.count, minStripBytes) / simd.SizeOf[T]() &^ 127}
	e.denseEngine = denseEngine[T]{
		lines: a, pool: b.pool, blocks: blocks, byStrips: true, workspaces: newWorkspaces(b), partials: newPartials(b, scratch, blocks, a.count),
		dots: e.dotBlock, combine: e.combineBlock, both: e.gradientBlock,
	}
	e.pitch = min(max(e.width, longStrip), padded(a.length))
	e.strips = scratch.array(len(e.workspaces) * e.pitch)
	if !a.columnMajor {
		e.scratch = scratch.array(a.count)
	}
	return e
}

// addDots adds to sums the inner products of x with the lines' entries from lo on.
func (e *stripped[T]) addDots(ws *workspace[T], sums, x []T, lo int) {
	height := min(max(denseCall/len(x)&^3, 4), maxPanel)
	for first := 0; first < e.count; first += height {
		part := sums[first:min(first+height, e.count)]
		ws.simd.Dots(ws.values[:len(part)], e.data[first*e.stride+lo:], e.stride, x)
		ws.axpby(part, 1, ws.values[:], part, 1)
	}
}

// longStrip is the width for a single product, which reads each entry once and so prefers long runs.
const longStrip = 8192

func (e *stripped[T]) dotBlock(block, worker int) {
	sums := e.partials.cleared(block)
	for lo, end := share(e.length, block, e.blocks, 128); lo < end; lo += longStrip {
		e.addDots(&e.workspaces[worker], sums, e.x[lo:min(lo+longStrip, end)], lo)
	}
}

func (e *stripped[T]) combineBlock(block, worker int) {
	ws := &e.workspaces[worker]
	for lo, end := share(e.length, block, e.blocks, 128); lo < end; lo += longStrip {
		hi := min(lo+longStrip, end)
		ws.axpby(e.dst[lo:hi], e.alpha, e.combination(worker, lo, hi, 0), window(e.add, lo, hi), e.beta)
	}
}

// combination returns the entries lo to hi−1 of the sum of the lines times x, in the worker's own memory.
func (e *stripped[T]) combination(worker, lo, hi, ahead int) []T {
	y := e.strips[worker*e.pitch:][:hi-lo]
	clear(y)
	e.addLines(&e.workspaces[worker], y, e.x, 0, e.count, lo, ahead)
	return y
}

func (e *stripped[T]) gradientBlock(block, worker int) {
	ws, g := &e.workspaces[worker], e.partials.cleared(block)
	for lo, end := share(e.length, block, e.blocks, 128); lo < end; lo += e.width {
		r := e.combination(worker, lo, min(lo+e.width, end), e.stride) // runs this short need prefetching
		ws.residual(r, &e.operands, lo)
		e.addDots(ws, g, r, lo)
	}
}
