package cpu

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

func (b *backend[T]) marginals(s kernel.Marginals) factory[T] {
	ones := slices.Repeat([]T{1}, max(s.Targets, maxPanel))
	blocks := blockCount(s.Sources*s.Targets, s.Sources/16)
	return func(scratch *allocator[T]) engine[T] {
		e := &marginals[T]{
			Marginals: s, pool: b.pool, blocks: blocks, ones: ones, workspaces: newWorkspaces(b),
			rows:     make([]planRow[T], b.pool.Threads()),
			partials: newPartials(b, scratch, blocks, s.Targets), scratch: scratch.array(s.Sources + s.Targets),
		}
		e.task = e.block
		return e
	}
}

// marginals passes over a plan a panel at a time. It can write the panel from potentials, sum it, or do both.
type marginals[T simd.Float] struct {
	operands[T]
	kernel.Marginals
	pool          *pool.Pool
	task          pool.Task
	blocks        int
	ones, scratch []T
	workspaces    []workspace[T]
	rows          []planRow[T]
	partials      *partials[T]

	plan       []T
	potentials []T // if present, the plan is written: terms plus factor·Aᵀ·potentials
	factor     T
	pattern    planRow[T]
	terms      int
	flags      int
	sums       bool
}

// planRow is the update that writes one row of the plan.
type planRow[T simd.Float] struct {
	vectors simd.UpdateVectors[T]
	scalars simd.UpdateScalars[T]
	_       [64]byte
}

func (e *marginals[T]) Mul() {
	e.plan = e.x
	e.run(true)
}

func (e *marginals[T]) MulTrans() {
	e.plan, e.potentials, e.factor, e.terms, e.flags = e.dst, e.x, e.alpha, 0, 0
	if e.add != nil {
		e.pattern.vectors[0], e.pattern.scalars[0], e.terms = e.add, e.beta, 1
	}
	e.run(false)
}

func (e *marginals[T]) Gradient() { twoSweeps(e, e.operands, e.scratch) }

func (e *marginals[T]) run(sums bool) {
	e.sums = sums
	e.pool.Run(e.blocks, e.task)
	if sums {
		e.partials.sum(e.dst[e.Sources:], e.alpha, window(e.add, e.Sources, len(e.add)), e.beta)
	}
	e.plan, e.potentials, e.pattern = nil, nil, planRow[T]{}
}

func (e *marginals[T]) block(block, worker int) {
	ws, columnSums, height := &e.workspaces[worker], e.partials.part(block), panelHeight[T](e.Targets)
	var sofar []T
	for lo, end := share(e.Sources, block, e.blocks, 4); lo < end; lo += height {
		hi := min(lo+height, end)
		if e.potentials != nil {
			e.write(&e.rows[worker], ws, lo, hi)
		}
		if e.sums {
			panel := e.plan[lo*e.Targets:]
			ws.simd.Dots(ws.values[:hi-lo], panel, e.Targets, e.ones[:e.Targets])
			ws.axpby(e.dst[lo:hi], e.alpha, ws.values[:], window(e.add, lo, hi), e.beta)
			ws.addLines(columnSums, panel, e.Targets, 1, e.ones[:hi-lo], sofar, 1)
			sofar = columnSums
		}
	}
	e.rows[worker] = planRow[T]{}
}

func (e *marginals[T]) write(row *planRow[T], ws *workspace[T], lo, hi int) {
	row.scalars = e.pattern.scalars
	row.vectors[e.terms], row.scalars[e.terms] = e.potentials[e.Sources:], e.factor
	for i := lo; i < hi; i++ {
		for term := range e.terms {
			row.vectors[term] = e.pattern.vectors[term][i*e.Targets:]
		}
		row.vectors[simd.Dst], row.scalars[simd.Shift] = e.plan[i*e.Targets:], e.factor*e.potentials[i]
		ws.simd.Update(&row.vectors, &row.scalars, 0, e.Targets, e.flags)
	}
}

type planMatrix[T simd.Float] struct{ *matrix[T] }

func (m planMatrix[T]) Sweep(plan, sums kernel.Vector, z kernel.Sum, alpha float64, p kernel.Vector) {
	check.Sweep(m.rows, m.cols, plan, sums, &z, p)
	positive := kernel.Clamp(0, math.Inf(1))
	if alpha == 0 {
		m.backend.Shrink(plan, z, positive)
		m.Mul(sums, 1, plan, kernel.Term{})
		return
	}
	e := m.take(operands[T]{dst: entries[T](sums), alpha: 1}).(*marginals[T])
	e.plan, e.potentials, e.factor = entries[T](plan), entries[T](p), T(alpha)
	e.terms = loadTerms(&e.pattern.vectors, &e.pattern.scalars, &z)
	e.flags = loadShrinkage(&e.pattern.vectors, &e.pattern.scalars, &positive)
	e.run(true)
	m.release(e)
}
