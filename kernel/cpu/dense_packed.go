package cpu

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

const (
	// Out of the last-level cache, one sweep for both products is faster than a sweep and a part.
	maxPackedMatrixBytes = 16 << 20
	// With fewer rows, finding the support of x costs about as much as it saves.
	minPackedRows = 64
	// One column in packedShare may be packed.
	packedShare = 4
	// packedRunBytes is the part of a column that Routines.Taps holds in the widest registers.
	packedRunBytes = 512
)

// packer wraps the engine of a row-major matrix that stays in cache. The support of a resolvent's output changes little
// from step to step, so it keeps copies of the columns that a sparse x has lately used, and forms Ax from those.
//
// Whether it does so depends on x alone, and it adds the columns in their order. So earlier calls change no result.
type packer[T simd.Float] struct {
	*grouped[T]
	support[T]
	packed        []T   // panels of rows, each with a run for every slot
	run, panels   int   // rows of a panel, and panels of a block
	slots, owners []int // the slot of each column and the column in each slot, or −1
	cursor        int   // the next slot to try for a new column
	offsets       []int // of the support's runs in a panel
	missing       []int // the columns that the current call must copy
	residuals     []T

	mulTask, gradientTask pool.Task
}

func (a *lines[T]) packable() bool {
	return a.count >= minPackedRows && a.count*a.length*simd.SizeOf[T]() <= maxPackedMatrixBytes
}

func newPacker[T simd.Float](scratch *allocator[T], whole *grouped[T]) *packer[T] {
	most, rows := whole.length/packedShare, 4*ceilDiv(ceilDiv(whole.count, 4), whole.blocks)
	e := &packer[T]{
		grouped: whole, support: newSupport(scratch, most), panels: ceilDiv(rows*simd.SizeOf[T](), packedRunBytes),
		slots: slices.Repeat([]int{-1}, whole.length), owners: slices.Repeat([]int{-1}, most),
		offsets: make([]int, most), missing: make([]int, most), residuals: scratch.array(whole.count),
	}
	e.run = padded(ceilDiv(rows, e.panels))
	e.packed = scratch.array(whole.blocks * e.panels * most * e.run)
	e.mulTask, e.gradientTask = e.mulPacked, e.gradientPacked
	return e
}

func (e *packer[T]) Mul() {
	if !e.assignSlots() {
		e.grouped.Mul()
		return
	}
	for k := range e.values {
		e.values[k] *= e.alpha
	}
	e.sweep(e.mulTask)
}

func (e *packer[T]) Gradient() {
	if !e.assignSlots() {
		e.grouped.Gradient()
		return
	}
	e.sweep(e.gradientTask)
	e.partials.sum(e.dst, 1, nil, 0)
}

// assignSlots gives a slot to each column in the support of x, unless there are too many.
func (e *packer[T]) assignSlots() bool {
	if !e.find(e.x, len(e.owners)) {
		return false
	}
	e.offsets, e.missing = e.offsets[:len(e.columns)], e.missing[:0]
	for k, j := range e.columns {
		if e.slots[j] < 0 {
			e.claimSlot(j)
		}
		e.offsets[k] = e.slots[j] * e.run
	}
	return true
}

// claimSlot gives column j the next slot that x does not need.
func (e *packer[T]) claimSlot(j int) {
	for {
		slot := e.cursor
		e.cursor++
		if e.cursor == len(e.owners) {
			e.cursor = 0
		}
		if owner := e.owners[slot]; owner >= 0 {
			if e.x[owner] != 0 {
				continue
			}
			e.slots[owner] = -1
		}
		e.slots[j], e.owners[slot], e.missing = slot, j, append(e.missing, j)
		return
	}
}

// combineColumns sets a block's rows of dst to beta·add plus the support's columns times its values.
func (e *packer[T]) combineColumns(block int, ws *workspace[T], dst, add []T) (first, end int) {
	first, end = share(e.count, block, e.blocks, 4)
	size := len(e.owners) * e.run
	for lo, panel := first, e.packed[block*e.panels*size:]; lo < end; lo, panel = lo+e.run, panel[size:] {
		hi := min(lo+e.run, end)
		e.pack(panel, lo, hi)
		ws.simd.Taps(dst[lo:hi], panel, e.offsets, e.values, window(add, lo, hi), e.beta)
	}
	return first, end
}

// pack copies the rows lo to hi−1 of the missing columns, four at a time, which shares the work on the indices.
func (e *packer[T]) pack(panel []T, lo, hi int) {
	if len(e.missing) == 0 {
		return
	}
	row := func(i int) []T { return e.data[min(i, hi-1)*e.stride:][:e.length] }
	for i := lo; i < hi; i += 4 {
		a, b, c, d, slots := row(i), row(i+1), row(i+2), row(i+3), e.slots[:e.length]
		for _, j := range e.missing {
			to := (*[4]T)(panel[slots[j]*e.run+i-lo:])
			to[0], to[1], to[2], to[3] = a[j], b[j], c[j], d[j]
		}
	}
}

func (e *packer[T]) mulPacked(block, worker int) {
	e.combineColumns(block, &e.workspaces[worker], e.dst, e.add)
}

func (e *packer[T]) gradientPacked(block, worker int) {
	ws, g := &e.workspaces[worker], e.partials.cleared(block)
	lo, hi := e.combineColumns(block, ws, e.residuals, nil)
	ws.residual(e.residuals[lo:hi], &e.operands, lo)
	e.addLines(ws, g, e.residuals, lo, hi, 0, 0)
}
