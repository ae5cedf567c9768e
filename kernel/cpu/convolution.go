package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

func (b *backend[T]) convolution(c kernel.Convolution) (factory[T], error) {
	forward, adjoint := newStencil[T](c, false, b.epsilon), newStencil[T](c, true, b.epsilon)
	if forward.cost() >= minSpectralTaps {
		if p, cost := choosePatches(c); cost < float64(forward.cost()) {
			return b.spectral(p, forward, adjoint)
		}
	}
	return b.banded(forward, adjoint), nil
}

func (b *backend[T]) banded(forward, adjoint *stencil[T]) factory[T] {
	forward.listTaps()
	adjoint.listTaps()
	c := forward.Convolution
	// A band prepares its neighbours' rows again, so it should be tall beside the kernel. No sum crosses bands, so
	// their number may depend on the threads.
	threads := b.pool.Threads()
	work := c.Height * c.Width * forward.cost() / 2
	bands := min(max(c.Height/(32*c.KernelHeight)/threads, 1), 4) * threads
	bands = max(1, min(bands, c.Height/c.KernelHeight, work/minWork))
	return func(scratch *allocator[T]) engine[T] {
		e := &convolution[T]{pool: b.pool, bands: bands, height: c.Height, width: c.Width, workspaces: newWorkspaces(b)}
		if c.Boundary == kernel.Reflect {
			e.foldedRows, e.foldedCols = forward.folds()
			e.reflects, e.left = true, forward.left
		}
		for range threads {
			w := &bandWorker[T]{convolution: e, forward: newFilter(forward, b.simd, scratch), adjoint: newFilter(adjoint, b.simd, scratch)}
			w.residuals = w.residualRow
			if e.reflects {
				w.wide = scratch.array((len(e.foldedRows) + 1) * adjoint.outWidth)
			}
			e.workers = append(e.workers, w)
		}
		e.mulTask, e.mulTransTask, e.gradientTask = e.mulBand, e.mulTransBand, e.gradientBand
		return e
	}
}

// convolution divides the image into bands of rows. The gradient chains both filters, so the residual never leaves the cache.
type convolution[T simd.Float] struct {
	operands[T]
	pool                 *pool.Pool
	bands, height, width int
	workspaces           []workspace[T]
	workers              []*bandWorker[T]

	reflects               bool
	left                   int
	foldedRows, foldedCols []margin

	mulTask, mulTransTask, gradientTask pool.Task
}

// bandWorker is one worker's pair of filters.
type bandWorker[T simd.Float] struct {
	*convolution[T]
	forward, adjoint *filter[T]
	residuals        func(dst []T, row int)
	lo, hi           int
	wide             []T // rows of the adjoint with their margins: one of the image, then the folded ones
}

// Load also has the filters let go of the last image.
func (e *convolution[T]) Load(o operands[T]) {
	e.operands = o
	for _, w := range e.workers {
		w.forward.release()
		w.adjoint.release()
	}
}

func (e *convolution[T]) Mul()      { e.pool.Run(e.bands, e.mulTask) }
func (e *convolution[T]) MulTrans() { e.pool.Run(e.bands, e.mulTransTask) }
func (e *convolution[T]) Gradient() { e.pool.Run(e.bands, e.gradientTask) }

func (e *convolution[T]) row(image []T, i int) []T { return window(image, i*e.width, (i+1)*e.width) }

// staysCached reports whether the result is small enough to stay in the cache, or passes through it anyway as add.
func (e *convolution[T]) staysCached(add []T) bool {
	return len(e.dst)*simd.SizeOf[T]() < streamFrom || add != nil && &add[0] == &e.dst[0]
}

func (e *convolution[T]) worker(band, worker int) *bandWorker[T] {
	w := e.workers[worker]
	w.lo, w.hi = share(e.height, band, e.bands, simd.SlideRows)
	return w
}

func (e *convolution[T]) mulBand(band, worker int) {
	w := e.worker(band, worker)
	w.forward.begin(source[T]{image: e.x}, e.alpha)
	for i := w.lo; i < w.hi && !w.grace.Over(); i++ {
		w.forward.emit(e.row(e.dst, i), i, e.row(e.add, i), e.beta, e.staysCached(e.add))
	}
}

func (e *convolution[T]) mulTransBand(band, worker int) {
	w := e.worker(band, worker)
	w.adjoint.begin(source[T]{image: e.x}, e.alpha)
	w.applyAdjoint(&e.workspaces[worker], e.add)
}

func (e *convolution[T]) gradientBand(band, worker int) {
	w := e.worker(band, worker)
	w.forward.begin(source[T]{image: e.x}, 1)
	w.adjoint.begin(source[T]{operand: e.add, compute: w.residuals}, 1)
	w.applyAdjoint(&e.workspaces[worker], nil)
}

func (w *bandWorker[T]) residualRow(dst []T, i int) {
	if w.grace.Over() {
		return
	}
	w.forward.emit(dst, i, w.row(w.add, i), -1, true)
	if w.residual != nil && w.lo <= i && i < w.hi {
		copy(w.row(w.residual, i), dst)
	}
}

func (w *bandWorker[T]) applyAdjoint(ws *workspace[T], add []T) {
	if !w.reflects {
		for i := w.lo; i < w.hi && !w.grace.Over(); i++ {
			w.adjoint.emit(w.row(w.dst, i), i, w.row(add, i), w.beta, w.staysCached(add))
		}
		return
	}
	wide := func(k int) []T { return w.wide[k*w.adjoint.outWidth:][:w.adjoint.outWidth] }
	for k, m := range w.foldedRows {
		if w.lo <= m.source && m.source < w.hi && !w.grace.Over() {
			w.adjoint.emit(wide(k+1), m.at, nil, 0, true)
		}
	}
	line := wide(0)
	for i := w.lo; i < w.hi && !w.grace.Over(); i++ {
		w.adjoint.emit(line, i, nil, 0, true)
		for k, m := range w.foldedRows {
			if m.source == i {
				ws.axpby(line, 1, wide(k+1), line, 1)
			}
		}
		fold(line, w.left, w.foldedCols)
		ws.axpby(w.row(w.dst, i), 1, line[w.left:], w.row(add, i), w.beta)
	}
}
