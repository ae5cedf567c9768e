// Package fft holds the discrete Fourier transform of real and complex arrays of any size.
//
// All the arithmetic is on panels, whose vector lanes hold different sequences, so no butterfly shuffles. A transform is a
// list of passes over the array, each of which copies panels into the cache, transforms them there, and copies them out.
// A sequence with no neighbours to share a panel with is folded into a matrix. The passes follow from the sizes alone and
// threads only divide the panels, so their number does not change a bit of the result.
package fft

import (
	"errors"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

const (
	// maxEntries keeps a row's number within int32, and the length of any padded array within int.
	maxEntries = min(math.MaxInt32, math.MaxInt/16)
	// taskEntries is the fewest numbers that are worth handing to another thread.
	taskEntries = 1 << 12
	// briefEntries is the most for which a pass takes hardly longer than waking a thread.
	briefEntries = 1 << 16
)

// Plan is a transform of row-major arrays of one shape, which keeps their 2-norm. Complex numbers are interleaved, the real
// part first. It runs one call at a time, and allocates nothing.
type Plan[T simd.Float] struct {
	signal, spectrum int // the lengths of the two sides
	forward, adjoint []pass[T]
	input, output    []T // of the current call

	pool       *pool.Pool
	task       pool.Task
	turn       pool.Direction
	current    *pass[T]
	workspaces []workspace[T]
}

// pass is a sweep over an array, in independent blocks.
type pass[T simd.Float] struct {
	blocks, perTask int
	run             func(block int, w *workspace[T])
}

// workspace is what one thread needs.
type workspace[T simd.Float] struct {
	panel, spare []T
	work         []T // for butterflies, and for rows on their way between a panel and an array
}

// Complex plans X[k] = Σ x[j]·exp(−2πi·Σ jₐkₐ/nₐ)/√N for an array with N entries and the sides nₐ. The adjoint is the inverse.
func Complex[T simd.Float](routines *simd.Routines[T], threads *pool.Pool, sides ...int) (*Plan[T], error) {
	return newPlan(routines, threads, sides, func(b *builder[T], dst, src *[]T, s shape, d direction) int {
		b.rows(dst, src, s.count, s.last, s.scale(), d)
		b.leadingSides(dst, dst, s.leading, s.count*s.last, d)
		return 2 * s.count * s.last
	})
}

// Real plans the same for a real array. Along the last side, of length n, the result has only the frequencies 0 to ⌊n/2⌋.
// Those with 0 < 2k < n stand for their mirror images too, and are multiplied by √2. The adjoint is a left inverse.
func Real[T simd.Float](routines *simd.Routines[T], threads *pool.Pool, sides ...int) (*Plan[T], error) {
	return newPlan(routines, threads, sides, func(b *builder[T], dst, src *[]T, s shape, d direction) int {
		if d == forward {
			b.real(dst, src, s)
			return 2 * s.halfSpectrum()
		}
		work := src // which only the leading sides write to
		if s.count > 1 {
			work = b.scratch(2 * s.halfSpectrum())
		}
		b.realAdjoint(dst, work, src, s)
		return s.count * s.last
	})
}

// shape is that of an array, as count sequences along its last side.
type shape struct {
	leading     []int
	count, last int
}

func (s shape) scale() float64 { return 1 / math.Sqrt(float64(s.count*s.last)) }

// halfSpectrum returns the complex numbers in the transform of a real array.
func (s shape) halfSpectrum() int { return s.count * (s.last/2 + 1) }

func (b *builder[T]) real(dst, src *[]T, s shape) {
	b.realRows(dst, src, s.count, s.last, s.scale(), forward)
	b.leadingSides(dst, dst, s.leading, s.halfSpectrum(), forward)
}

func (b *builder[T]) realAdjoint(dst, work, src *[]T, s shape) {
	b.leadingSides(work, src, s.leading, s.halfSpectrum(), backward)
	b.realRows(dst, work, s.count, s.last, s.scale(), backward)
}

// newPlan has passes add those of each direction, and return the length of dst.
func newPlan[T simd.Float](routines *simd.Routines[T], threads *pool.Pool, sides []int,
	passes func(b *builder[T], dst, src *[]T, s shape, d direction) int,
) (*Plan[T], error) {
	if len(sides) == 0 {
		return nil, errors.New("a Fourier transform needs at least one side")
	}
	entries := 1
	for _, n := range sides {
		if n < 1 || n > maxEntries/entries {
			return nil, fmt.Errorf("the sides are %v, but the array must have from 1 to %d entries", sides, maxEntries)
		}
		entries *= n
	}
	last := len(sides) - 1
	p, s := &Plan[T]{pool: threads}, shape{sides[:last], entries / sides[last], sides[last]}
	p.task = p.runTask
	b := &builder[T]{Routines: routines, pool: threads, width: simd.PanelWidth[T](), lines: map[int]*line[T]{}, chirps: map[int]chirpTables[T]{}}
	p.spectrum = passes(b, &p.output, &p.input, s, forward)
	p.forward = b.finish()
	p.signal = passes(b, &p.output, &p.input, s, backward)
	p.adjoint = b.finish()
	p.workspaces = b.allocate()
	if b.err != nil {
		return nil, b.err
	}
	return p, nil
}

// Lengths returns how many numbers the array has, and how many its transform has.
func (p *Plan[T]) Lengths() (signal, spectrum int) { return p.signal, p.spectrum }

// Forward sets dst to the transform of x, which it must not overlap.
func (p *Plan[T]) Forward(dst, x []T) { p.run(p.forward, dst, x, p.spectrum, p.signal) }

// Adjoint is the transpose of Forward.
func (p *Plan[T]) Adjoint(dst, x []T) { p.run(p.adjoint, dst, x, p.signal, p.spectrum) }

func (p *Plan[T]) run(passes []pass[T], dst, x []T, dstLen, xLen int) {
	if len(dst) != dstLen || len(x) != xLen {
		panic(fmt.Sprintf("fft: the lengths are %d and %d, but must be %d and %d", len(dst), len(x), dstLen, xLen))
	}
	p.output, p.input = dst, x
	for k := range passes {
		p.current = &passes[k]
		if tasks := ceilDiv(p.current.blocks, p.current.perTask); p.signal <= briefEntries {
			p.turn = false
			p.pool.Brief(&p.turn, tasks, p.task)
		} else {
			p.pool.Run(tasks, p.task)
		}
	}
	p.output, p.input = nil, nil
}

func (p *Plan[T]) runTask(task, worker int) {
	s := p.current
	for block := task * s.perTask; block < min((task+1)*s.perTask, s.blocks); block++ {
		s.run(block, &p.workspaces[worker])
	}
}
