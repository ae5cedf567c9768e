// Package blas holds the dense matrix-matrix routines: products, triangular solves, and the partial factorisations of
// a frontal matrix. None allocates unless it fails, and each gives the same bits on any engine of one instruction set.
// Shapes that do not match panic.
package blas

import (
	"context"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// Engine is an instruction set with threads and their workspace. It runs one call at a time.
type Engine struct {
	ctx     context.Context
	workers []Engine
}

// Bytes returns what New allocates.
func Bytes(threads, order int) float64 { return 0 }

// New returns an engine for matrices that have at most order rows and columns.
func New(set *simd.Set, threads *pool.Pool, order int) (*Engine, error) {
	e := &Engine{workers: make([]Engine, threads.Threads())}
	e.Watch(context.Background())
	return e, nil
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
