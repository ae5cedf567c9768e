package cpu

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/check"
)

func (b *backend[T]) NewProjector(s kernel.Set, n int) (kernel.Projector, error) {
	if b.err != nil {
		return nil, b.err
	}
	if s != nil {
		if err := s.Validate(n); err != nil {
			return nil, err
		}
	}
	switch s := s.(type) {
	case kernel.L2Ball:
		return &radial[T]{b, n, s.Radius}, nil
	case kernel.Discs:
		return newDiscs(b, n, s.Radius), nil
	case kernel.Groups:
		return newGroups(b, s), nil
	case kernel.L1Ball:
		return newThresholder(b, n, s.Radius, true)
	case kernel.Simplex:
		return newThresholder(b, n, s.Total, false)
	}
	return nil, fmt.Errorf("cpu: no projection onto %T", s)
}

// radial projects onto an l2 ball.
type radial[T simd.Float] struct {
	*backend[T]
	n      int
	radius float64
}

func (r *radial[T]) Project(dst kernel.Vector, z kernel.Sum) {
	check.Len(dst, r.n)
	r.Combine(dst, z)
	norms := r.Norms(dst)
	if norms.Max == 0 || math.IsInf(norms.Max, 0) || !(norms.Max*math.Sqrt(float64(r.n)) > r.radius) {
		return
	}
	norm, unit := math.Sqrt(norms.Squares), 1.0
	if moderate(norm) && norm <= r.radius {
		return
	}
	if !moderate(norm) || !moderate(r.radius/norm) {
		// Squares or the factor may leave the range of the precision, so change to units of the largest entry, exactly.
		_, exponent := math.Frexp(norms.Max)
		r.Combine(dst, kernel.Sum{dst.Times(math.Ldexp(1, -exponent/2))})
		r.Combine(dst, kernel.Sum{dst.Times(math.Ldexp(1, -exponent/2))})
		norm, unit = math.Sqrt(r.Norms(dst).Squares), math.Ldexp(1, exponent/2*2)
	}
	r.Combine(dst, kernel.Sum{dst.Times(min(r.radius/norm, unit))})
}

func moderate(x float64) bool { return 0x1p-100 < x && x < 0x1p100 }

// maxLargest is the largest entry, in units of the total, beside which the rounding of a threshold does no harm.
const maxLargest = 64

// thresholder projects onto a simplex, or an l1 ball, by finding the τ with Σ max(v − τ, 0) = total, where v runs over
// the entries, or their magnitudes. That function of τ is convex and piecewise linear, so Newton's method (Michelot's)
// lands left of the root from anywhere, then climbs to it in finitely many passes. It starts from the last root.
type thresholder[T simd.Float] struct {
	*backend[T]
	n         int
	total     float64
	ball      bool
	threshold float64
	kept      float64   // the number of entries above it
	sieve     *sieve[T] // for long vectors
}

func newThresholder[T simd.Float](b *backend[T], n int, total float64, ball bool) (kernel.Projector, error) {
	t := &thresholder[T]{backend: b, n: n, total: total, ball: ball}
	if n >= minSieved && total > 0 && !math.IsInf(total, 1) {
		var scratch allocator[T]
		t.sieve = newSieve(t, &scratch)
		if scratch.err != nil {
			return nil, fmt.Errorf("cpu: scratch space of a projection: %w", scratch.err)
		}
	}
	return t, nil
}

func (t *thresholder[T]) Project(dst kernel.Vector, z kernel.Sum) {
	check.Len(dst, t.n)
	if t.sieve != nil {
		check.Sum(&z, dst, t.n)
		x, threshold, found := t.sieve.search(dst, &z)
		if found {
			t.finish(dst, x, threshold)
			return
		}
		if !x.Absent() {
			z = kernel.Sum{x.Times(1)}
		}
	}
	if z != (kernel.Sum{dst.Times(1)}) {
		t.Combine(dst, z)
	}
	if t.n == 0 || math.IsInf(t.total, 1) {
		return
	}
	threshold := t.search(dst)
	switch {
	case math.IsNaN(threshold):
		kernel.Fill(t, dst, threshold)
	case t.ball && threshold == 0:
		t.threshold = 0
	default:
		t.finish(dst, dst, threshold)
	}
}

// finish applies the threshold. Every entry that is kept shares its rounding to float32, which can add up to the whole
// total. It is then subtracted in two parts.
func (t *thresholder[T]) finish(dst, x kernel.Vector, threshold float64) {
	t.threshold = threshold
	coarse := float64(T(threshold))
	if t.total == 0 || !(math.Abs(coarse-threshold)*t.kept > 0x1p-18*t.total) {
		t.lower(dst, x, threshold, 0)
		return
	}
	if coarse > threshold {
		coarse = float64(math.Nextafter32(float32(coarse), -math.MaxFloat32))
	}
	t.lower(dst, x, coarse, 0)
	t.lower(dst, dst, threshold-coarse, 0)
}

// lower subtracts threshold from the entries of x, down to floor, or from their magnitudes.
func (t *thresholder[T]) lower(dst, x kernel.Vector, threshold, floor float64) {
	m := kernel.Soft(threshold)
	if !t.ball {
		m = kernel.Clamp(floor, math.Inf(1))
		m.Shift = -threshold
	}
	t.Shrink(dst, kernel.Sum{x.Times(1)}, m)
}

// search returns τ, or NaN if x is not finite. It may lower x first, which leaves its projection as it is.
func (t *thresholder[T]) search(x kernel.Vector) float64 {
	if !t.ball && !(t.Norms(x).Max <= math.MaxFloat64) {
		return math.NaN() // the passes below would not see −Inf
	}
	threshold := t.threshold
	sum, count, largest := t.above(entries[T](x), threshold, t.ball)
	if math.IsNaN(sum) || math.IsInf(largest, 0) {
		return math.NaN()
	}
	if t.total == 0 {
		return largest
	}
	// A total far below the entries would drown in the rounding of τ. Only entries near the largest matter then,
	// and those can be moved toward zero without error.
	for math.Abs(largest) > maxLargest*t.total {
		if t.ball {
			t.lower(x, x, float64(T(largest-max(2*t.total, 2*t.epsilon*largest))), 0)
		} else {
			t.lower(x, x, largest, -2*t.total)
		}
		threshold = 0
		sum, count, largest = t.above(entries[T](x), threshold, t.ball)
	}
	return t.climb(entries[T](x), t.total, threshold, sum, count, largest)
}

// climb runs Newton's method from a threshold, at which x has the given measures.
func (t *thresholder[T]) climb(x []T, total, threshold, sum, count, largest float64) float64 {
	least := largest - total
	if t.ball {
		least = max(least, 0)
	}
	for first := true; ; first = false {
		t.kept = count
		next := least
		if count > 0 {
			next = max((sum-total)/count, least)
		}
		if next == threshold || !first && next < threshold {
			return next
		}
		before := count
		threshold = next
		sum, count, _ = t.above(x, threshold, t.ball)
		if count == before || count == 0 {
			return threshold
		}
	}
}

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
