package factor

import (
	"context"

	"github.com/resolvent/resolvent/internal/cpu/blas"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/internal/num/host"
)

// supernodal is a left-looking factorisation: a supernode collects the updates of its descendants in a fixed order,
// and is then factorised as a dense panel. Unlike a multifrontal method it stores no updates, of which the many
// leaves of a KKT matrix would each make a large one.
type supernodal struct {
	*layout
	schedule
	spillage
	kind    Kind
	order   []int32
	machine host.Machine
	engine  *blas.Engine
	workers []worker

	// triangles holds the panels of L and of Uᵀ, which are the same for LDL. Their diagonals are not read.
	triangles [2][]float64
	d         []float64
	// swaps holds the exchanges of rows within each supernode of LU.
	swaps []int32
	work  []float64
	// block holds the rows of a supernode for SolveBlock.
	block []float64

	job       job
	outcomes  []outcome // of the branches
	sweep     sweep
	direction pool.Direction

	branchTask, tileTask, forwardTask, backwardTask pool.Task
}

// job holds the arguments of the factorisation under way.
type job struct {
	ctx              context.Context
	values, diagonal []float64
	rule             blas.Pivots
	shared           int // the supernode of the trunk
}

type outcome struct {
	replaced int
	err      error
}

// worker is a thread's workspace.
type worker struct {
	engine *blas.Engine
	vector *simd.Routines[float64]
	// local maps a row to its place in the supernode at hand, and relative holds those of a descendant's rows.
	local, relative []int32
	product, scaled []float64
	gathered        []float64
	// four holds the operand of a vector routine, which would escape from the stack.
	four [group]float64
	// fetched is the lowest entry of the panels that fetch has read, into sink.
	fetched int
	sink    uint64
	_       [64]byte // keeps the next worker off this cache line
}

// updateSizes returns the lengths of a worker's arrays for one update.
func (total sizes) updateSizes() (rows, product, scaled int) {
	rows = min(total.deepest, widestTile)
	columns := min(rows, total.widest)
	return rows, rows * columns, columns * min(total.widest, scaledDepth)
}

func (p *partition) bytes(kind Kind, threads int) float64 {
	total, n := p.sizes(), float64(p.first[p.len()])
	rows, product, scaled := total.updateSizes()
	tallest := float64(total.tallest)
	layout := 8*total.rows + 4*linkWords*total.links + 56*float64(p.len()) + 4*n
	worker := 4*n + float64(4*rows+8*(product+scaled)) + 8*tallest + 1024
	return layout + 8*float64(kind)*total.entries + 20*n + 8*BlockWidth*tallest + float64(threads)*worker + blas.Bytes(threads, total.tallest)
}

func newSupernodal(ctx context.Context, p *Plan, a lowerRows, machine host.Machine) (*supernodal, error) {
	total, n := p.supernodes.sizes(), len(p.Order)
	l, err := newLayout(ctx, p.supernodes, total, a)
	if err != nil {
		return nil, err
	}
	engine, err := blas.New(machine.Set, machine.Pool, max(total.tallest, BlockWidth))
	if err != nil {
		return nil, err
	}
	var heap allocator
	f := &supernodal{
		layout: l, schedule: p.schedule, kind: p.kind, order: p.Order, machine: machine, engine: engine,
		workers: make([]worker, machine.Pool.Threads()), d: take[float64](&heap, n),
	}
	f.triangles[0] = take[float64](&heap, int(total.entries))
	if p.kind == LU {
		f.triangles[1], f.swaps = take[float64](&heap, int(total.entries)), take[int32](&heap, n)
	} else {
		f.triangles[1], f.block = f.triangles[0], take[float64](&heap, BlockWidth*total.tallest)
	}
	rows, product, scaled := total.updateSizes()
	for i := range f.workers {
		f.workers[i] = worker{
			engine: engine.Worker(i), vector: &machine.Float64, local: take[int32](&heap, n), relative: take[int32](&heap, rows),
			product: take[float64](&heap, product), scaled: take[float64](&heap, scaled),
			gathered: take[float64](&heap, total.tallest+simd.Padded(1)),
		}
	}
	if heap.err == nil {
		f.spillage, heap.err = newSpillage(l, &f.schedule, f.workers[0].local)
	}
	f.work = take[float64](&heap, n+len(f.spills))
	f.forwardTask, f.backwardTask = f.forwardBranch, f.backwardBranch
	f.outcomes = make([]outcome, len(f.branches))
	f.branchTask, f.tileTask = f.factoriseBranch, f.updateSharedTile
	return f, heap.err
}

func (f *supernodal) Pivots() []float64 { return f.d }

func (f *supernodal) panel(triangle, s int) blas.Matrix {
	height := f.height(s)
	return blas.Columns(f.triangles[triangle][f.panelStart[s]:f.panelStart[s+1]], height, f.width(s), height)
}

func (f *supernodal) Factorise(ctx context.Context, values, diagonal []float64, rule blas.Pivots) (replaced int, err error) {
	f.job = job{ctx: ctx, values: values, diagonal: diagonal, rule: rule}
	f.engine.Watch(ctx)
	defer func() {
		f.job = job{}
		f.engine.Watch(context.Background())
	}()
	f.machine.Pool.Run(len(f.branches), f.branchTask)
	for _, o := range f.outcomes {
		replaced += o.replaced
		if o.err != nil {
			return replaced, o.err
		}
	}
	for _, s := range f.trunk {
		f.job.shared = int(s)
		f.assemble(int(s), &f.workers[0])
		f.machine.Pool.Run(f.tiling(int(s), true).len(), f.tileTask)
		count, err := f.eliminate(int(s), f.engine)
		replaced += count
		if err != nil {
			return replaced, err
		}
	}
	return replaced, ctx.Err()
}

func (f *supernodal) factoriseBranch(branch, thread int) {
	var o outcome
	w := &f.workers[thread]
	for s := f.branches[branch].lo; s < f.branches[branch].hi && o.err == nil; s++ {
		f.assemble(s, w)
		tiles := f.tiling(s, false)
		for t := range tiles.len() {
			f.updateTile(s, tiles, t, w.local, w)
		}
		count, err := f.eliminate(s, w.engine)
		o = outcome{o.replaced + count, err}
	}
	f.outcomes[branch] = o
}

func (f *supernodal) updateSharedTile(t, thread int) {
	f.updateTile(f.job.shared, f.tiling(f.job.shared, true), t, f.workers[0].local, &f.workers[thread])
}
