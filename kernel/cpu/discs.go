package cpu

import (
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

// discs projects onto [kernel.Discs], a piece of each half at a time, while the pieces are in the first-level cache.
type discs[T simd.Float] struct {
	*backend[T]
	sum           job[T]
	task          pool.Task
	pairs, blocks int
	radius        T
}

func newDiscs[T simd.Float](b *backend[T], n int, radius float64) *discs[T] {
	d := &discs[T]{backend: b, pairs: n / 2, blocks: blockCount(2*n, n), radius: T(radius)}
	d.task = d.block
	return d
}

func (d *discs[T]) Project(dst kernel.Vector, z kernel.Sum) {
	check.Len(dst, 2*d.pairs)
	check.Sum(&z, dst, 2*d.pairs)
	d.sum.vectors[simd.Dst] = entries[T](dst)
	loadTerms(&d.sum.vectors, &d.sum.scalars, &z)
	d.pool.Run(d.blocks, d.task)
	d.sum = job[T]{}
}

func (d *discs[T]) block(block, _ int) {
	const piece = 512
	dst := d.sum.vectors[simd.Dst]
	for lo, end := share(d.pairs, block, d.blocks, 16); lo < end; lo += piece {
		hi := min(lo+piece, end)
		d.simd.Update(&d.sum.vectors, &d.sum.scalars, lo, hi, 0)
		d.simd.Update(&d.sum.vectors, &d.sum.scalars, d.pairs+lo, d.pairs+hi, 0)
		d.simd.Discs(dst[lo:hi], dst[d.pairs+lo:d.pairs+hi], d.radius)
	}
}
