//go:build cuda

package cuda

// #include "args.h"
import "C"

import (
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

var (
	combineKernel     = declare[C.UpdateArgs]("combine")
	combineFromKernel = declare[C.UpdateArgs]("combine_from")
	shrinkKernel      = declare[C.UpdateArgs]("shrink")
	shrinkFromKernel  = declare[C.UpdateArgs]("shrink_from")
	dotKernel         = declare[C.MeasureArgs]("dot")
	normsKernel       = declare[C.MeasureArgs]("norms")
	probeKernel       = declare[C.ProbeArgs]("probe")
)

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// vectorBlocks is the grid of a kernel that walks n entries with EACH_SPAN.
func vectorBlocks(n int) int { return min(max(ceilDiv(n, C.BlockSize*C.BatchSize), 1), C.MaxBlocks) }

// indexBlocks is the grid of one that walks them with EACH_INDEX.
func indexBlocks(n int) int { return vectorBlocks(n * C.BatchSize) }

func (b *Backend) sum(z *kernel.Sum) (s C.Sum) {
	for _, term := range z {
		if term.Active() {
			s.coefs[s.count], s.vectors[s.count] = C.double(term.Coef), b.address(term.Vector)
			s.count++
		}
	}
	return s
}

func (b *Backend) reduction() C.Reduction {
	return C.Reduction{partials: b.partials.address, finished: b.finished.address, totals: b.totals.address}
}

// update runs one kernel of the Combine and Shrink families, and returns the squared distance if from is present.
func (b *Backend) update(f function[C.UpdateArgs], dst kernel.Vector, z *kernel.Sum, m *kernel.Shrinkage, from kernel.Vector) float64 {
	n := check.Update(dst, z, m, from)
	defer b.dev.enter().leave()
	args := C.UpdateArgs{n: C.Index(n), dst: b.address(dst), from: b.address(from), z: b.sum(z), reduction: b.reduction()}
	if m != nil {
		args.m = C.Shrinkage{
			shift: C.double(m.Shift), threshold: C.double(m.Threshold), scale: C.double(m.Scale),
			lower: C.double(m.Lower), upper: C.double(m.Upper),
			lowers: b.address(m.Lowers), uppers: b.address(m.Uppers),
		}
		// The threshold is the coefficient of the weights.
		if weights := b.address(m.Weights); m.Threshold != 0 {
			args.m.weights = weights
		}
	}
	f.launch(b, vectorBlocks(n), &args)
	if from.Absent() {
		return 0
	}
	return b.readTotals()[0]
}

// Combine implements [kernel.Backend].
func (b *Backend) Combine(dst kernel.Vector, z kernel.Sum) {
	b.update(combineKernel, dst, &z, nil, kernel.Vector{})
}

// CombineFrom implements [kernel.Backend].
func (b *Backend) CombineFrom(dst kernel.Vector, z kernel.Sum, from kernel.Vector) float64 {
	if from.Absent() {
		b.Combine(dst, z)
		return b.Norms(dst).Squares
	}
	return b.update(combineFromKernel, dst, &z, nil, from)
}

// Shrink implements [kernel.Backend].
func (b *Backend) Shrink(dst kernel.Vector, z kernel.Sum, m kernel.Shrinkage) {
	b.update(shrinkKernel, dst, &z, &m, kernel.Vector{})
}

// ShrinkFrom implements [kernel.Backend].
func (b *Backend) ShrinkFrom(dst kernel.Vector, z kernel.Sum, m kernel.Shrinkage, from kernel.Vector) float64 {
	if from.Absent() {
		b.Shrink(dst, z, m)
		return b.Norms(dst).Squares
	}
	return b.update(shrinkFromKernel, dst, &z, &m, from)
}

// Dot implements [kernel.Backend].
func (b *Backend) Dot(x, y kernel.Vector) float64 {
	n := check.Same(x, y)
	defer b.dev.enter().leave()
	dotKernel.launch(b, vectorBlocks(n), &C.MeasureArgs{n: C.Index(n), x: b.address(x), y: b.address(y), reduction: b.reduction()})
	return b.readTotals()[0]
}

// Norms implements [kernel.Backend].
func (b *Backend) Norms(x kernel.Vector) kernel.Norms {
	n := check.Same(x)
	defer b.dev.enter().leave()
	normsKernel.launch(b, vectorBlocks(n), &C.MeasureArgs{n: C.Index(n), x: b.address(x), reduction: b.reduction()})
	t := b.readTotals()
	return kernel.Norms{Abs: t[0], Squares: t[1], Max: t[2]}
}

// Probe implements [kernel.Backend].
func (b *Backend) Probe(w, y, fw, fy kernel.Vector, step float64) kernel.Probe {
	n := check.Same(w, y, fw, fy)
	defer b.dev.enter().leave()
	probeKernel.launch(b, vectorBlocks(n), &C.ProbeArgs{
		n: C.Index(n), w: b.address(w), y: b.address(y), fw: b.address(fw), fy: b.address(fy),
		step: C.double(step), reduction: b.reduction(),
	})
	t := b.readTotals()
	return kernel.Probe{DD: t[0], EE: t[1], GG: t[2], DE: t[3], DG: t[4], YY: t[5], FF: t[6]}
}
