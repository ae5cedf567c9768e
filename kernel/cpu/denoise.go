package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// widestStrip keeps the rows under a wavefront in the second-level cache.
const widestStrip = 640

// denoising holds the operands of [kernel.VariationMatrix.Denoise].
type denoising[T simd.Float] struct {
	kernel.Denoising
	x, next, p []T
	z          simd.UpdateVectors[T]
	coefs      simd.UpdateScalars[T]
	terms      int
}

// denoiser takes all the steps of a denoising in one pass over memory. It cuts each plane into tiles, and sends a
// wavefront down each, in which step j works a row behind step j − 1. A step reaches one pixel, so a tile computes a
// margin of Steps + 1 again and needs nothing from its neighbours. The result does not depend on the cuts.
type denoiser[T simd.Float] struct {
	denoising[T]
	kernel.ImageGradient
	pool          *pool.Pool
	task          pool.Task
	strips, bands int
	scalars       [kernel.MaxDenoisingSteps]simd.DenoiseScalars[T]
	fronts        []*wavefront[T]
}

func newDenoiser[T simd.Float](b *backend[T], s kernel.ImageGradient, scratch *allocator[T]) *denoiser[T] {
	d := &denoiser[T]{ImageGradient: s, pool: b.pool, strips: ceilDiv(s.Width, widestStrip)}
	pitch := padded(min(s.Width, widestStrip+2*kernel.MaxDenoisingSteps+2)+1) | 16
	for range b.pool.Threads() {
		d.fronts = append(d.fronts, &wavefront[T]{
			denoiser: d, simd: b.simd, pitch: pitch,
			ring:   scratch.array((kernel.MaxDenoisingSteps + 2) * slotRows * pitch),
			pixels: scratch.array(kernel.MaxDenoisingSteps * pitch), discard: scratch.array(2 * pitch),
		})
	}
	d.task = d.tile
	return d
}

func (d *denoiser[T]) run(job *denoising[T]) {
	d.denoising = *job
	for j := range d.Steps {
		momentum, step := d.Coefficients(j)
		d.scalars[j] = simd.DenoiseScalars[T]{T(d.Weight), T(d.Lower), T(d.Upper), T(momentum), T(step)}
	}
	// As few bands as give every thread the same number of tiles, unless their margins would outweigh them.
	columns := d.Planes * d.strips
	most := min(d.Height/(d.Steps+8), d.Height*d.Width*(d.Steps+1)/minWork)
	for d.bands = 1; d.bands < most && d.bands*columns%len(d.fronts) != 0; {
		d.bands++
	}
	d.pool.Run(columns*d.bands, d.task)
	d.denoising = denoising[T]{}
}

func (d *denoiser[T]) tile(tile, worker int) {
	w := d.fronts[worker]
	w.origin = tile / (d.strips * d.bands) * d.Height * d.Width
	w.top, w.bottom = share(d.Height, tile/d.strips%d.bands, d.bands, 1)
	w.left, w.right = share(d.Width, tile%d.strips, d.strips, 16)
	w.first = max(w.left-d.Steps-1, 0)
	w.width = min(w.right+d.Steps+1, d.Width) - w.first
	w.sweep()
	w.input.vectors, w.output.vectors = simd.UpdateVectors[T]{}, simd.UpdateVectors[T]{}
}

// slotRows is the rows that the ring holds for one row of the image: z, and the two halves of two dual iterates.
const slotRows = 5

// wavefront is one worker's place in a tile.
type wavefront[T simd.Float] struct {
	*denoiser[T]
	simd  *simd.Routines[T]
	pitch int
	// pixels has the latest row of x(pⱼ) for each step j.
	ring, pixels, discard []T
	input, output         job[T]
	special               simd.DenoiseScalars[T]

	origin, top, bottom, left, right int
	first, width                     int // the columns with their margins
	_                                [64]byte
}

// slot returns z and the dual after the given number of steps, for a row from −1 on.
func (w *wavefront[T]) slot(row, steps int) (z, dual []T) {
	rows := w.ring[(row+1)%(w.Steps+2)*slotRows*w.pitch:]
	return rows[:w.width], rows[(1+steps%2*2)*w.pitch:][:2*w.pitch]
}

func (w *wavefront[T]) sweep() {
	w.input.scalars = w.coefs
	weight := T(w.Weight)
	w.output.scalars = simd.UpdateScalars[T]{-weight, weight, -weight, weight, 1, simd.Lower: T(w.Lower), simd.Upper: T(w.Upper)}
	start := max(w.top-w.Steps, 0) - 1
	w.load(start)
	for front := start; front < w.bottom+w.Steps-1; front++ {
		if front+1 < w.Height {
			w.load(front + 1)
		}
		for j := range w.Steps {
			row, from := front-j, max(w.top-w.Steps+j, 0)
			if row < from-1 {
				break
			}
			if row < w.Height {
				w.step(j, row, row < from)
			}
		}
		if row := front + 1 - w.Steps; row >= w.top {
			w.store(row)
		}
	}
}

func (w *wavefront[T]) load(row int) {
	z, dual := w.slot(row, 0)
	if row < 0 {
		clear(w.ring[:slotRows*w.pitch])
		return
	}
	at := w.origin + row*w.Width + w.first
	for term := range w.terms {
		w.input.vectors[term] = w.z[term][at:]
	}
	w.input.vectors[simd.Dst] = z
	w.simd.Update(&w.input.vectors, &w.input.scalars, 0, w.width, 0)
	copy(dual[:w.width], w.p[at:])
	if row == w.Height-1 {
		clear(dual[:w.width])
	}
	copy(dual[w.pitch:][:w.width], w.p[len(w.x)+at:])
	dual[w.pitch+w.width-1] = 0
}

// step does one row of step j. The row above the first only primes the pixels.
func (w *wavefront[T]) step(j, row int, primes bool) {
	u, scalars := w.pixels[j*w.pitch:][:w.width+1], &w.scalars[j]
	_, here := w.slot(row, j)
	_, next := w.slot(row, j+1)
	z, below := w.slot(row+1, j)
	previous := next
	if j == 0 {
		previous = here
	}
	switch {
	case primes:
		next = w.discard
	case row == w.Height-1: // the row is its own neighbour
		w.special = *scalars
		w.special[0] = 0
		z, below, scalars = u[:w.width], here, &w.special
	}
	w.simd.Denoise(u, z, here, below, previous, next, w.ahead(2*j, row+j), w.ahead(2*j+1, row+j), w.pitch, scalars)
	u[w.width] = u[w.width-1]
}

// ahead returns the k-th of the rows in memory that the wavefront needs next, so that their traffic overlaps its
// arithmetic: three to store, then those to load.
func (w *wavefront[T]) ahead(k, front int) []T {
	row, n := max(front+1-w.Steps, 0), len(w.x)
	if k >= 3 {
		row = min(front+2, w.Height-1)
	}
	switch at := w.origin + min(row, w.Height-1)*w.Width + w.first; {
	case k < 2:
		return w.next[k*n+at:]
	case k == 2:
		return w.x[at:]
	case k < 5:
		return w.p[(k-3)*n+at:]
	case k < 5+w.terms:
		return w.z[k-5][at:]
	}
	return w.discard
}

func (w *wavefront[T]) store(row int) {
	z, dual := w.slot(row, w.Steps)
	_, above := w.slot(row-1, w.Steps)
	at, skip, n := w.origin+row*w.Width+w.left, w.left-w.first, w.right-w.left
	v := &w.output.vectors
	v[0], v[1], v[2], v[3], v[4] = above[skip:], dual[skip:], dual[w.pitch+skip-1:], dual[w.pitch+skip:], z[skip:]
	v[simd.Dst] = w.x[at:]
	w.simd.Update(v, &w.output.scalars, 0, n, simd.Clamps)
	copy(w.next[at:][:n], v[1])
	copy(w.next[len(w.x)+at:][:n], v[3])
}
