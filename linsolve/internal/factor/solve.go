package factor

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/pool"
)

// sweep holds the arguments of the solve under way, which goes down one triangle and up the other.
type sweep struct {
	x, b     []float64
	down, up int
}

// wakeFrom is the number of entries from which a single solve is worth waking threads for.
const wakeFrom = 1 << 19

func (f *supernodal) Solve(x, b []float64, transposed bool) {
	f.sweep = sweep{x, b, 0, 1}
	if transposed {
		f.sweep.down, f.sweep.up = 1, 0
	}
	w, spilled := &f.workers[0], f.work[len(f.d):]
	clear(spilled)
	f.overBranches(f.forwardTask)
	for _, s := range f.trunk {
		f.load(span{int(s), int(s) + 1})
	}
	for slot, i := range f.spills {
		f.work[i] += spilled[slot]
	}
	for _, s := range f.trunk {
		f.forward(int(s), w)
	}
	w.fetched = f.uncached()
	for _, s := range slices.Backward(f.trunk) {
		f.backward(int(s), w)
	}
	f.overBranches(f.backwardTask)
	f.sweep = sweep{}
}

func (f *supernodal) overBranches(task pool.Task) {
	if len(f.triangles[0]) < wakeFrom {
		f.machine.Pool.Brief(&f.direction, len(f.branches), task)
	} else {
		f.machine.Pool.Alternate(&f.direction, len(f.branches), task)
	}
}

// uncached returns the entry from which the panels count as fetched when a backward solve starts: 0 if they fit the cache.
func (f *supernodal) uncached() int {
	if len(f.triangles[0]) < wakeFrom {
		return 0
	}
	return len(f.triangles[0])
}

func (f *supernodal) load(nodes span) {
	first, end, b := f.first[nodes.lo], f.first[nodes.hi], f.sweep.b
	own := f.work[first:end]
	for j, v := range f.order[first:end] {
		own[j] = b[v]
	}
}

func (f *supernodal) forwardBranch(branch, thread int) {
	f.load(f.branches[branch])
	for s := f.branches[branch].lo; s < f.branches[branch].hi; s++ {
		f.forward(s, &f.workers[thread])
	}
}

func (f *supernodal) backwardBranch(branch, thread int) {
	f.workers[thread].fetched = f.uncached()
	for s := f.branches[branch].hi - 1; s >= f.branches[branch].lo; s-- {
		f.backward(s, &f.workers[thread])
	}
}

// forward eliminates the unknowns of s from the rows below.
func (f *supernodal) forward(s int, w *worker) {
	first, end, targets := f.first[s], f.first[s+1], f.targets[f.rowStart[s]:f.rowStart[s+1]]
	work, own, panel := f.work, f.work[first:end], f.triangles[f.sweep.down][f.panelStart[s]:]
	if f.kind == LU && f.sweep.down == 0 {
		for j, i := range f.swaps[first:end] {
			own[j], own[i] = own[i], own[j]
		}
	}
	if isSmall(len(own), len(targets)) {
		forwardSmall(work, own, targets, panel)
		return
	}
	y := w.gathered[:len(own)+len(targets)]
	copy(y, own)
	clear(y[len(own):])
	w.substituteForward(y, panel, len(own))
	copy(own, y)
	subtractScattered(work, targets, y[len(own):], -1)
}

// backward finds the unknowns of s from those below.
func (f *supernodal) backward(s int, w *worker) {
	first, end, rows := f.first[s], f.first[s+1], f.rowsBelow(s)
	work, own, panel := f.work, f.work[first:end], f.triangles[f.sweep.up][f.panelStart[s]:]
	if f.panelStart[s] < w.fetched && len(own)+len(rows) < longColumn {
		w.fetch(f.triangles[f.sweep.up][:f.panelStart[s+1]], f.panelStart[s])
	}
	for j, pivot := range f.d[first:end] {
		own[j] /= pivot
	}
	if isSmall(len(own), len(rows)) {
		backwardSmall(work, own, rows, panel)
	} else {
		y := w.gathered[:len(own)+len(rows)]
		known := y[copy(y, own):][:len(rows)]
		for k, i := range rows {
			known[k] = work[i]
		}
		w.substituteBackward(y, panel, len(own))
		copy(own, y)
	}
	if f.kind == LU && f.sweep.up == 0 {
		for j, i := range slices.Backward(f.swaps[first:end]) {
			own[j], own[i] = own[i], own[j]
		}
	}
	for j, v := range f.order[first:end] {
		f.sweep.x[v] = own[j]
	}
}

// longColumn is a height from which the processor fetches ahead within a column.
const longColumn = 512

// fetch reads the end of the panels into the cache, at least from the given entry on. The processor does not foresee
// a walk down through short columns that are each read upwards.
func (w *worker) fetch(panels []float64, from int) {
	const line, stretch = 8, 1 << 15
	w.fetched = max(min(from, len(panels)-stretch), 0)
	var bits uint64
	for k := w.fetched; k < len(panels); k += line {
		bits |= math.Float64bits(panels[k])
	}
	w.sink = bits
}
