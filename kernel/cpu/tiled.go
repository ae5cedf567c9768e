package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// tiled returns the engines of a matrix in tiles, or nil if it is better left in rows.
func (b *backend[T]) tiled(s kernel.CSR) factory[T] {
	threads, total := b.pool.Threads(), len(s.Values)
	panelEntries := max(entriesPerColumn*s.Cols, total/s.Rows*minPanel)
	panels, slabs := []int{0}, []int{0, s.Cols}
	var groups []int
	if blocks := scatteringBlocks(s); blocks > 1 && s.Cols <= simd.TileSide {
		lo := 0
		for _, hi := range evenCuts(nil, s.RowStart, 0, s.Rows, blocks, s.Rows) {
			groups = append(groups, len(panels)-1)
			panels = evenCuts(panels, s.RowStart, lo, hi, ceilDiv(total/blocks, panelEntries), simd.TileSide)
			lo = hi
		}
		groups = append(groups, len(panels)-1)
	} else {
		parts := ceilDiv(max(total/panelEntries, ceilDiv(s.Rows, simd.TileSide)), threads) * threads
		panels, slabs = evenCuts(panels, s.RowStart, 0, s.Rows, parts, simd.TileSide), slabCuts(s, threads)
	}
	t := newTiles(b, s, panels, slabs)
	if t == nil {
		return nil
	}
	oneSweep := groups != nil
	if !oneSweep {
		groups = t.slabGroups(ceilDiv(stretchCount[T](s.Cols), 2*threads) * 2 * threads)
	}
	stretches := []int{0, len(slabs) - 1}
	if len(panels)-1 > threads {
		stretches = t.slabGroups(stretchCount[T](s.Cols))
	}
	return func(scratch *allocator[T]) engine[T] {
		e := &tiled[T]{tiles: t, pool: b.pool, workspaces: newWorkspaces(b), groups: groups, stretches: stretches}
		for panel := range len(panels) - 1 {
			e.height = max(e.height, padded(panels[panel+1]-panels[panel]))
		}
		e.sums = scratch.array(threads * e.height)
		if len(stretches) > 2 {
			e.carried = scratch.array(s.Rows)
		}
		e.mulTask, e.slabsTask, e.panelsTask = e.mulPanel, e.addSlabs, e.addPanels
		if oneSweep {
			e.partials = newPartials(b, scratch, len(groups)-1, s.Cols)
		} else {
			e.scratch = scratch.array(s.Rows)
		}
		return e
	}
}

// stretchBytes is the part of a vector that stays in the last-level cache while every panel passes over it.
const stretchBytes = 4 << 20

// stretchCount returns into how many parts to cut a vector that the cache would not hold whole.
func stretchCount[T simd.Float](cols int) int {
	if cols < streamFrom/simd.SizeOf[T]() {
		return 1
	}
	return ceilDiv(cols, stretchBytes/simd.SizeOf[T]())
}

// slabGroups cuts the slabs into runs with equal numbers of entries.
func (t *tiles[T]) slabGroups(parts int) []int {
	starts := make([]int, len(t.slabs))
	for slab := range starts {
		for panel := range len(t.panels) - 1 {
			starts[slab] += t.starts[t.tile(panel, slab)]
		}
	}
	return evenCuts([]int{0}, starts, 0, len(starts)-1, parts, len(starts))
}

// tiled divides Ax by panels. If there is one slab, it divides Aᵀx into groups of panels with partial results, and the
// gradient uses each panel twice while it is in cache. Otherwise it divides Aᵀx into groups of slabs.
type tiled[T simd.Float] struct {
	operands[T]
	*tiles[T]
	pool          *pool.Pool
	direction     pool.Direction
	workspaces    []workspace[T]
	groups        []int
	partials      *partials[T]
	height        int
	sums, scratch []T // one panel's for each worker; the residual between two sweeps
	gradient      bool

	stretches []int // runs of slabs, which Ax takes one after another
	stretch   int
	carried   []T // the sums of the rows between two stretches

	mulTask, slabsTask, panelsTask pool.Task
}

func (e *tiled[T]) Mul() {
	for e.stretch = range len(e.stretches) - 1 {
		e.pool.Alternate(&e.direction, len(e.panels)-1, e.mulTask)
	}
}

func (e *tiled[T]) MulTrans() {
	if e.partials == nil {
		e.pool.Run(len(e.groups)-1, e.slabsTask)
		return
	}
	e.gradient = false
	e.pool.Alternate(&e.direction, len(e.groups)-1, e.panelsTask)
	e.partials.sum(e.dst, e.alpha, e.add, e.beta)
}

func (e *tiled[T]) Gradient() {
	if e.partials == nil {
		twoSweeps(e, e.operands, e.scratch)
		return
	}
	e.gradient = true
	e.pool.Alternate(&e.direction, len(e.groups)-1, e.panelsTask)
	e.partials.sum(e.dst, 1, nil, 0)
}

// product returns the rows of Ax in a panel, summed to the end of a stretch, in the worker's own memory.
func (e *tiled[T]) product(panel, stretch, worker int) []T {
	sums := e.sums[worker*e.height:][:e.panels[panel+1]-e.panels[panel]]
	if stretch == 0 {
		clear(sums)
	} else {
		copy(sums, e.carried[e.panels[panel]:])
	}
	for slab := e.stretches[stretch]; slab < e.stretches[stretch+1]; slab++ {
		e.addTile(e.workspaces[worker].simd, sums, e.x[e.slabs[slab]:], panel, slab, false)
	}
	return sums
}

func (e *tiled[T]) mulPanel(panel, worker int) {
	lo, hi, sums := e.panels[panel], e.panels[panel+1], e.product(panel, e.stretch, worker)
	if e.stretch < len(e.stretches)-2 {
		copy(e.carried[lo:], sums)
		return
	}
	e.workspaces[worker].axpby(e.dst[lo:hi], e.alpha, sums, window(e.add, lo, hi), e.beta)
}

func (e *tiled[T]) addPanels(group, worker int) {
	ws, y := &e.workspaces[worker], e.partials.cleared(group)
	for panel := e.groups[group]; panel < e.groups[group+1]; panel++ {
		var coefs []T
		if e.gradient {
			coefs = e.product(panel, 0, worker)
			ws.residual(coefs, &e.operands, e.panels[panel])
		} else {
			coefs = e.x[e.panels[panel]:]
		}
		e.addTile(ws.simd, y, coefs, panel, 0, true)
	}
}

func (e *tiled[T]) addSlabs(group, worker int) {
	ws := &e.workspaces[worker]
	for panel, first := range e.panels[:len(e.panels)-1] {
		// Scaling the panel's part of x also fetches it in order, before the entries jump about in it.
		coefs := e.sums[worker*e.height:][:e.panels[panel+1]-first]
		ws.axpby(coefs, e.alpha, e.x[first:], nil, 0)
		for slab := e.groups[group]; slab < e.groups[group+1]; slab++ {
			lo, hi := e.slabs[slab], e.slabs[slab+1]
			if panel == 0 {
				ws.axpby(e.dst[lo:hi], e.beta, window(e.add, lo, hi), nil, 0)
			}
			e.addTile(ws.simd, e.dst[lo:hi], coefs, panel, slab, true)
		}
	}
}
