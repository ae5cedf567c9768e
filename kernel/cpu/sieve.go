package cpu

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

const (
	// minSieved is the length from which a sample costs less than the passes that it saves.
	minSieved = 1 << 16
	// The sample has this many runs of a cache line's length.
	sampleRuns, sampleRun = 256, 8
	// The sieve has room for one entry in sieveRatio.
	sieveRatio = 4
)

// sieve finds the threshold of a projection in one pass over a long vector. It guesses a level below the threshold
// from a sample, keeps the entries above that, and searches among those. A threshold at or above the level is then the
// true one, because the entries left out would all become 0.
type sieve[T simd.Float] struct {
	*thresholder[T]
	task         pool.Task
	direction    pool.Direction
	length, room int // of a block, and of its part of kept
	sample, kept []T
	counts       []int // −1 for a block that ran out of room

	combination job[T]
	combines    bool
	x           []T
	level       T
}

func newSieve[T simd.Float](t *thresholder[T], scratch *allocator[T]) *sieve[T] {
	s := &sieve[T]{thresholder: t, length: blockLength(t.n), sample: scratch.array(sampleRuns * sampleRun)}
	s.room, s.counts = s.length/sieveRatio+cachedPiece, make([]int, ceilDiv(t.n, s.length))
	s.kept, s.task = scratch.array(len(s.counts)*s.room), s.block
	return s
}

// search looks for the threshold of z. Unless it gives up at once, it returns a vector that equals z: dst, or the only
// term of z.
func (s *sieve[T]) search(dst kernel.Vector, z *kernel.Sum) (x kernel.Vector, threshold float64, found bool) {
	defer func() { s.combination, s.x = job[T]{}, nil }()
	terms := loadTerms(&s.combination.vectors, &s.combination.scalars, z)
	if !s.guess(terms) {
		return kernel.Vector{}, 0, false
	}
	x, s.combines = dst, true
	for _, term := range z {
		if terms == 1 && term.Active() && term.Coef == 1 {
			x, s.combines = term.Vector, false
		}
	}
	s.x, s.combination.vectors[simd.Dst] = entries[T](x), entries[T](dst)
	s.pool.Alternate(&s.direction, len(s.counts), s.task)

	kept := s.kept[:0]
	for block, count := range s.counts {
		if count < 0 {
			return x, 0, false
		}
		kept = append(kept, s.kept[block*s.room:][:count]...)
	}
	start := max(float64(s.level), s.threshold)
	sum, count, largest := s.above(kept, start, s.ball)
	if math.IsNaN(sum) || !(math.Abs(largest) <= maxLargest*s.total) {
		return x, 0, false
	}
	threshold = s.climb(kept, s.total, start, sum, count, largest)
	return x, threshold, threshold >= float64(s.level)
}

// guess sets the level, and reports whether the entries above it are likely to fit.
func (s *sieve[T]) guess(terms int) bool {
	clear(s.sample)
	for term, x := range s.combination.vectors[:terms] {
		for run := range sampleRuns {
			// Multiples of the golden ratio spread evenly and fall in step with no pattern of the data.
			at := int(uint64(uint32(run)*0x9e3779b9) * min(uint64(s.n/sampleRun), math.MaxUint32) >> 32)
			for k, value := range x[at*sampleRun:][:sampleRun] {
				s.sample[run*sampleRun+k] += s.combination.scalars[term] * value
			}
		}
	}
	sum, count, largest := s.above(s.sample, math.Inf(-1), s.ball)
	if math.IsNaN(0 * (sum + largest)) {
		return false
	}
	// Lower the level until the sample has half as much again as its share of the total, in enough entries to trust.
	const trusted = 16
	total := 1.5 * s.total * float64(len(s.sample)) / float64(s.n)
	for range 8 {
		level := s.climb(s.sample, total, math.Inf(-1), sum, count, largest)
		_, above, _ := s.above(s.sample, level, s.ball)
		s.level = T(level)
		if above >= trusted || s.ball && level == 0 {
			return above < 0.9*count/sieveRatio
		}
		total = max(8*total, math.Abs(largest)/8)
	}
	return false
}

func (s *sieve[T]) block(block, _ int) {
	kept, count := s.kept[block*s.room:][:s.room], 0
	for lo, end := block*s.length, min((block+1)*s.length, s.n); lo < end; lo += cachedPiece {
		hi := min(lo+cachedPiece, end)
		if s.combines {
			s.simd.Update(&s.combination.vectors, &s.combination.scalars, lo, hi, 0)
		}
		if count < 0 || count+cachedPiece > s.room {
			count = -1
			continue
		}
		count += s.simd.Keep(kept[count:], s.x[lo:hi], s.level, s.ball)
	}
	s.counts[block] = count
}
