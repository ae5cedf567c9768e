package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

func (b *backend[T]) differences(s kernel.ImageGradient) factory[T] {
	_, n := s.Dims()
	return func(scratch *allocator[T]) engine[T] {
		e := &differences[T]{
			ImageGradient: s, n: n, blocks: blockCount(2*n, n), pool: b.pool, workspaces: newWorkspaces(b), rim: 1 - 16*b.epsilon,
			scratch: scratch.array(2 * n), denoiser: newDenoiser(b, s, scratch),
		}
		e.task, e.sums = e.block, make([]tally, e.blocks)
		e.mulRun, e.mulTransRun, e.measureRun = e.differ, e.gather, e.measure
		return e
	}
}

// differences works on runs of pixels that lie in one row and have the same neighbours.
type differences[T simd.Float] struct {
	operands[T]
	kernel.ImageGradient
	n, blocks  int
	pool       *pool.Pool
	task       pool.Task
	workspaces []workspace[T]
	scratch    []T
	rim        float64
	sums       []tally
	denoiser   *denoiser[T]

	visit, mulRun, mulTransRun, measureRun func(ws *workspace[T], r pixelRun)
}

// pixelRun is the pixels lo to hi−1 of a block, with the distances to their neighbours: 0 where there are none.
type pixelRun struct {
	block, lo, hi         int
	up, down, left, right int
}

func (e *differences[T]) Mul()      { e.run(e.mulRun) }
func (e *differences[T]) MulTrans() { e.run(e.mulTransRun) }
func (e *differences[T]) Gradient() { twoSweeps(e, e.operands, e.scratch) }

func (e *differences[T]) run(visit func(*workspace[T], pixelRun)) {
	e.visit = visit
	e.pool.Run(e.blocks, e.task)
}

func (e *differences[T]) block(block, worker int) {
	for lo, end := share(e.n, block, e.blocks, 16); lo < end; {
		i, j := lo/e.Width%e.Height, lo%e.Width
		r := pixelRun{block: block, lo: lo, hi: lo + 1, up: min(i, 1) * e.Width, down: min(e.Height-1-i, 1) * e.Width}
		r.left, r.right = min(j, 1), min(e.Width-1-j, 1)
		if r.left == r.right && e.Width > 1 {
			r.hi = min(end, lo+e.Width-1-j, lo+maxCall)
		}
		e.visit(&e.workspaces[worker], r)
		lo = r.hi
	}
}

// neighbourTap is a term of a difference, which counts if the distance to its neighbour is not 0.
type neighbourTap struct{ neighbour, offset, sign int }

// emit writes the run's entries of the output that begins at entry at.
func (e *differences[T]) emit(ws *workspace[T], r pixelRun, at int, taps ...neighbourTap) {
	count := 0
	for _, tap := range taps {
		if tap.neighbour != 0 {
			ws.offsets[count], ws.coefs[count] = r.lo+tap.offset, T(tap.sign)*e.alpha
			count++
		}
	}
	lo, hi := at+r.lo, at+r.hi
	ws.simd.Taps(e.dst[lo:hi], e.x, ws.offsets[:count], ws.coefs[:count], window(e.add, lo, hi), e.beta)
}

func (e *differences[T]) differ(ws *workspace[T], r pixelRun) {
	e.emit(ws, r, 0, neighbourTap{r.down, r.down, 1}, neighbourTap{r.down, 0, -1})
	e.emit(ws, r, e.n, neighbourTap{r.right, 1, 1}, neighbourTap{r.right, 0, -1})
}

func (e *differences[T]) gather(ws *workspace[T], r pixelRun) {
	e.emit(ws, r, 0, neighbourTap{r.up, -r.up, 1}, neighbourTap{r.down, 0, -1}, neighbourTap{r.left, e.n - 1, 1}, neighbourTap{r.right, e.n, -1})
}

func (e *differences[T]) measure(ws *workspace[T], r pixelRun) {
	var t tally
	t[0], t[1], t[2] = ws.simd.Variation(e.x[r.lo:r.hi], e.x[r.lo+r.down:], e.x[r.lo+r.right:], e.add[r.lo:], e.add[e.n+r.lo:], e.rim)
	e.sums[r.block].add(&t)
}

type variationMatrix[T simd.Float] struct{ *matrix[T] }

func (m variationMatrix[T]) Variation(x, p kernel.Vector) kernel.Variation {
	check.Len(x, m.cols)
	check.Len(p, m.rows)
	e := m.take(operands[T]{x: entries[T](x), add: entries[T](p)}).(*differences[T])
	clear(e.sums)
	e.run(e.measureRun)
	var total tally
	for block := range e.sums {
		total.add(&e.sums[block])
	}
	m.release(e)
	return kernel.Variation{Total: total[0], Pairing: total[1], Mismatch: total[2]}
}

func (m variationMatrix[T]) Denoise(x, next kernel.Vector, z kernel.Sum, p kernel.Vector, d kernel.Denoising) {
	check.Denoise(m.cols, x, next, &z, p, d.Steps)
	job := denoising[T]{Denoising: d, x: entries[T](x), next: entries[T](next), p: entries[T](p)}
	job.terms = loadTerms(&job.z, &job.coefs, &z)
	e := m.take(operands[T]{}).(*differences[T])
	e.denoiser.run(&job)
	m.release(e)
}
