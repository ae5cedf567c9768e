// Package blas holds the dense matrix-matrix routines: products, triangular solves, and the partial factorisations of
// a frontal matrix. None allocates unless it fails, and each gives the same bits on any engine of one instruction set.
// Shapes that do not match panic.
//
// All the arithmetic that counts is in simd's Tiles. The order of each sum follows from the shapes and layouts of a call,
// so threads may divide the entries of a result in any way.
package blas

import (
	"context"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

const (
	// A strip of rows and a group of columns hold whole tiles of every instruction set.
	strip = 24
	group = simd.TriangleOrder

	// A product keeps a block of A in the first-level cache while a block of B streams past it from the second.
	blockDepth = 192
	blockOfA   = strip * blockDepth
	blockCols  = 384
	// blocksAtOnce blocks of A are packed together, so that memory is read in longer runs.
	blocksAtOnce = 4

	// taskWork is the fewest multiply-adds that are worth handing to another thread, whose cache lacks the operands.
	taskWork = 1 << 18
	// moveWork is how many multiply-adds take as long as moving one entry on its own.
	moveWork = 32
)

// Engine is an instruction set with threads and their workspace. It runs one call at a time.
type Engine struct {
	kernels  *simd.Routines[float64]
	tileCols int
	order    int
	ctx      context.Context
	workspace

	pool     *pool.Pool // nil in a worker
	workers  []Engine
	shared   shared
	taskWork float64
}

// workspace is what one thread needs.
type workspace struct {
	packedA, packedB []float64
	triangles        []float64 // the diagonal blocks of a triangular solve
	aside            []float64 // a tile that the diagonal crosses
}

func workspaceSizes(order int) [4]int {
	order = roundUp(min(order, 4*blockCols)+1, strip)
	depth := min(order, blockDepth)
	return [4]int{min(order*order, blocksAtOnce*blockOfA) + blocksAtOnce*group, (depth + 1) * min(order, blockCols), min(order, solveOrder) * group, group * group}
}

// Bytes returns what New allocates.
func Bytes(threads, order int) float64 {
	sizes := workspaceSizes(order)
	return 8 * float64(threads) * float64(sizes[0]+sizes[1]+sizes[2]+sizes[3])
}

// New returns an engine for matrices that have at most order rows and columns.
func New(set *simd.Set, threads *pool.Pool, order int) (*Engine, error) {
	free, err := memory.New[float64](int(Bytes(threads.Threads(), order) / 8))
	if err != nil {
		return nil, err
	}
	take := func(n int) (x []float64) {
		x, free = free[:n:n], free[n:]
		return x
	}
	workers, sizes := make([]Engine, threads.Threads()), workspaceSizes(order)
	for i := range workers {
		w := &workers[i]
		w.kernels, w.order, w.ctx = &set.Float64, order, context.Background()
		w.tileCols = set.TileColumns()
		w.workspace = workspace{take(sizes[0]), take(sizes[1]), take(sizes[2]), take(sizes[3])}
	}
	e := workers[0]
	e.pool, e.workers, e.shared.task, e.taskWork = threads, workers, e.runPart, taskWork
	return &e, nil
}

// Worker returns the single-threaded engine that a task of the pool uses. All workers may run at once, but not beside
// e, whose workspace they share.
func (e *Engine) Worker(worker int) *Engine { return &e.workers[worker] }

// Watch makes long calls on e and its workers give up once ctx has ended. A factorisation then returns the context's
// error. Any other routine leaves its result unfinished, so its caller asks the context.
func (e *Engine) Watch(ctx context.Context) {
	e.ctx = ctx
	for i := range e.workers {
		e.workers[i].ctx = ctx
	}
}

func (e *Engine) cancelled() bool { return e.ctx.Err() != nil }

func (e *Engine) requireRoom(order int) {
	if order > e.order {
		panic("blas: a matrix is larger than the engine was made for")
	}
}
