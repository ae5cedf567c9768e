package cpu

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// source provides the rows of an image: from memory, or else by computing them from the same rows of operand.
type source[T simd.Float] struct {
	image, operand []T
	compute        func(dst []T, row int)
}

// prefetchFrom is the size in bytes from which an image is worth asking for ahead of its use.
const prefetchFrom = 1 << 20

// filter applies a stencil a row at a time for one worker. Rows that must be computed or padded first wait in a ring,
// so a walk down the image prepares each once.
type filter[T simd.Float] struct {
	*stencil[T]
	source[T]
	simd    *simd.Routines[T]
	padding []margin

	lines          []T // the combined rows for a batch of results, each with room for the stages
	linePitch      int
	batch, batchAt int // the number of those results, and the first
	ring           []T
	pitch          int
	held           []int // the position in each slot of the ring

	rows                  [][]T // under a batch
	zeros                 []T
	starts, offsets, runs []int
	coefs, scaled         []T // of the taps and of the last stage
}

// spaced allocates scratch that shares no cache line with another worker's.
func spaced[E any](n int) []E { return make([]E, n+32)[16:][:n] }

func newFilter[T simd.Float](s *stencil[T], routines *simd.Routines[T], scratch *allocator[T]) *filter[T] {
	f := &filter[T]{
		stencil: s, simd: routines, pitch: padded(s.paddedWidth()) + 32, batch: 2,
		padding: margins(s.Width, s.left, s.paddedWidth()-s.left-s.Width, s.Boundary),
		offsets: spaced[int](len(s.taps)), coefs: spaced[T](2 * len(s.taps)), scaled: spaced[T](len(s.last().coefs)),
	}
	under := s.KernelHeight + 1
	if s.down != nil {
		f.batch, under = simd.SlideRows, len(s.down)+simd.SlideRows-1
		f.rows, f.zeros = spaced[[]T](under), scratch.array(s.Width)
	}
	f.held, f.starts = spaced[int](under), spaced[int](under)
	for _, st := range s.stages {
		f.runs = append(f.runs, st.run())
	}
	f.linePitch = padded(s.left) + len(s.stages)*f.pitch
	if lines := scratch.array(f.batch * f.linePitch); lines != nil {
		f.lines = lines[padded(s.left)-s.left:] // which aligns the image's own columns
	}
	f.ring = scratch.array(under * f.pitch)
	return f
}

// release lets go of the last image.
func (f *filter[T]) release() {
	f.source = source[T]{}
	clear(f.rows)
}

// begin starts on a new image, and scales the results by alpha.
func (f *filter[T]) begin(rows source[T], alpha T) {
	f.source, f.batchAt = rows, math.MinInt
	for slot := range f.held {
		f.held[slot] = math.MinInt
	}
	for k, coef := range f.last().coefs {
		f.scaled[k] = alpha * coef
	}
}

// emit sets dst to row i of the result plus beta·add. Unless cached is set, it may store past the cache.
func (f *filter[T]) emit(dst []T, i int, add []T, beta T, cached bool) {
	line := f.lines
	if f.oneRow {
		f.fetch(line[f.left:], f.Boundary.Source(i, f.Height))
		f.pad(line)
	} else {
		if i < f.batchAt || i >= f.batchAt+f.batch {
			f.combine(i)
		}
		line = line[(i-f.batchAt)*f.linePitch:]
	}
	last := len(f.stages) - 1
	for k, s := range f.stages[:last] {
		f.simd.Slide(line[f.between():][:s.length], line, s.offsets, s.coefs, nil, 0, f.runs[k], nil, false)
	}
	f.simd.Slide(dst, line, f.last().offsets, f.scaled, add, beta, f.runs[last], f.upcoming(i), !cached && aligned(dst))
}

// upcoming returns the row in memory that the next batch will be the first to read, in the place of row i.
func (f *filter[T]) upcoming(i int) []T {
	image, row := f.image, i-f.up+len(f.held)
	if image == nil {
		image = f.operand
	}
	if f.oneRow {
		row = i + 1
	}
	if row < 0 || row >= f.Height || len(image)*simd.SizeOf[T]() < prefetchFrom {
		return nil
	}
	return image[row*f.Width:]
}

// combine fills the lines for the batch of results from row i on.
func (f *filter[T]) combine(i int) {
	from := f.locate(i)
	f.batchAt = i
	if f.down == nil {
		f.applyTaps(from)
		return
	}
	for k, start := range f.starts {
		f.rows[k] = f.zeros
		if start >= 0 {
			f.rows[k] = from[start:]
		}
	}
	f.simd.SlideDown(f.lines[f.left:], f.Width, f.linePitch, f.rows, f.down)
	for k := range f.batch {
		f.pad(f.lines[k*f.linePitch:])
	}
}

// locate prepares the rows under the batch at i, and returns the array that holds them. It sets starts to their places
// in it, or to −1 for a row of zeros.
func (f *filter[T]) locate(i int) []T {
	from, inPlace := f.ring, f.image != nil && f.down != nil
	if inPlace {
		from = f.image
	}
	slot := kernel.Periodic.Source(i-f.up, len(f.held))
	for k := range f.starts {
		position := i - f.up + k
		switch row := f.Boundary.Source(position, f.Height); {
		case row < 0:
			f.starts[k] = -1
		case inPlace:
			f.starts[k] = row * f.Width
		default:
			f.starts[k] = slot * f.pitch
			if f.held[slot] != position {
				f.held[slot] = position
				f.prepare(f.ring[slot*f.pitch:], row)
			}
		}
		slot++
		if slot == len(f.held) {
			slot = 0
		}
	}
	return from
}

func (f *filter[T]) applyTaps(from []T) {
	n, offsets, coefs := 0, f.offsets, f.coefs
	for _, t := range f.taps {
		if start := f.starts[t.row]; start >= 0 {
			offsets[n], coefs[2*n], coefs[2*n+1] = start+t.col, t.first, t.second
			n++
		}
	}
	f.simd.TapPairs(f.lines[f.left:][:f.outWidth], f.lines[f.linePitch+f.left:], from, offsets[:n], coefs)
}

func (f *filter[T]) prepare(slot []T, row int) {
	if f.down != nil {
		f.fetch(slot, row)
		return
	}
	f.fetch(slot[f.left:], row)
	f.pad(slot)
}

func (f *filter[T]) fetch(dst []T, row int) {
	dst = dst[:f.Width]
	switch {
	case row < 0:
		clear(dst)
	case f.image != nil:
		f.simd.Taps(dst, nil, nil, nil, f.image[row*f.Width:], 1)
	default:
		f.compute(dst, row)
	}
}

// pad fills the margins of a line. Padding that is zero is never written, and so stays zero.
func (f *filter[T]) pad(line []T) {
	for _, m := range f.padding {
		line[f.left+m.at] = line[f.left+m.source]
	}
}
