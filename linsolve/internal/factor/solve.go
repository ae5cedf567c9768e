package factor

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/pool"
)

// group is the number of columns that the vector routines take at once.
const group = 4

// sweep holds the arguments of the solve under way, which goes down one triangle and up the other.
type sweep struct {
	x, b     []float64
	down, up int
}

// wakeFrom is the number of entries from which a single solve is worth waking threads for.
const wakeFrom = 1 << 19

func (f *supernodal) Solve(x, b []float64, transposed bool) {
	if f.sweep = (sweep{x, b, 0, 1}); transposed {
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
	if len(own) == 1 {
		subtractScattered(work, targets, panel[1:], own[0])
		return
	}
	y := w.gathered[:len(own)+len(targets)]
	copy(y, own)
	clear(y[len(own):])
	w.substituteForward(y, panel, len(own))
	copy(own, y)
	subtractScattered(work, targets, y[len(own):], -1)
}

// substituteForward applies to y the inverse of the unit lower triangle whose first columns are the panel.
func (w *worker) substituteForward(y, panel []float64, width int) {
	height, j := len(y), 0
	for ; j+group <= width; j += group {
		c0, c1, c2, v := panel[j*height+j:][:group], panel[(j+1)*height+j:][:group], panel[(j+2)*height+j:][:group], y[j:][:group]
		v[1] -= c0[1] * v[0]
		v[2] -= c0[2]*v[0] + c1[2]*v[1]
		v[3] -= c0[3]*v[0] + c1[3]*v[1] + c2[3]*v[2]
		if j+group < height {
			w.four = [group]float64{-v[0], -v[1], -v[2], -v[3]}
			w.vector.AddRows(y[j+group:], panel[j*height+j+group:], 1, height, 1, 0, w.four[:])
		}
	}
	for ; j < width; j++ {
		subtractMultiple(y[j+1:], panel[j*height+j+1:], y[j])
	}
}

// backward finds the unknowns of s from those below.
func (f *supernodal) backward(s int, w *worker) {
	first, end, rows := f.first[s], f.first[s+1], f.rowsBelow(s)
	work, own, panel := f.work, f.work[first:end], f.triangles[f.sweep.up][f.panelStart[s]:]
	y := w.gathered[:len(own)+len(rows)]
	for j, pivot := range f.d[first:end] {
		y[j] = own[j] / pivot
	}
	if len(own) == 1 {
		y[0] -= dotGathered(work, rows, panel[1:])
	} else {
		known := y[len(own):][:len(rows)]
		for k, i := range rows {
			known[k] = work[i]
		}
		w.substituteBackward(y, panel, len(own))
	}
	if f.kind == LU && f.sweep.up == 0 {
		for j, i := range slices.Backward(f.swaps[first:end]) {
			y[j], y[i] = y[i], y[j]
		}
	}
	for j, v := range f.order[first:end] {
		own[j], f.sweep.x[v] = y[j], y[j]
	}
}

// substituteBackward is the transpose of substituteForward.
func (w *worker) substituteBackward(y, panel []float64, width int) {
	height, j := len(y), width
	for j%group != 0 {
		j--
		y[j] -= w.vector.Dot(y[j+1:], panel[j*height+j+1:(j+1)*height])
	}
	for j -= group; j >= 0; j -= group {
		sums := &w.four
		if *sums = [group]float64{}; j+group < height {
			w.vector.Dots(sums[:], panel[j*height+j+group:], height, y[j+group:])
		}
		c0, c1, c2, v := panel[j*height+j:][:group], panel[(j+1)*height+j:][:group], panel[(j+2)*height+j:][:group], y[j:][:group]
		v[3] -= sums[3]
		v[2] -= sums[2] + c2[3]*v[3]
		v[1] -= sums[1] + c1[3]*v[3] + c1[2]*v[2]
		v[0] -= sums[0] + c0[3]*v[3] + c0[2]*v[2] + c0[1]*v[1]
	}
}
