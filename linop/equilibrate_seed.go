package linop

import (
	"cmp"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/num/host"
)

// seed hands the scales of the diagonal on to the variables that have none there, and leaves the sums measured.
func (b *balance) seed() {
	for i, diagonal := range b.sums {
		if diagonal < 0 {
			b.markWeak(i)
		}
	}
	if slices.Contains(b.scales, 0) {
		b.propagateScales()
	}
	b.measure()
	// The diagonal of a skew matrix may be rounding.
	for i, d := range b.scales {
		if !(b.sums[i]*d*d <= 256*float64(b.longest+1)) {
			b.markWeak(i)
		}
	}
}

func (b *balance) propagateScales() {
	// The variables without a diagonal may be linked to those that have one, as the rows of K are, but not to each other.
	seeds := b.scales
	b.scales, b.bare = make([]float64, len(seeds)), make([]bool, len(seeds))
	for i, d := range seeds {
		if d == 0 {
			first := b.components.parent[i]
			b.scales[i], b.bare[first] = 1, b.bare[first] || i < b.squared
		}
	}
	b.measure()
	b.scales = seeds
	for i, d := range seeds {
		if d == 0 && b.sums[i] != 0 {
			b.markWeak(i)
		}
	}
	b.measure()
	b.fillScales()
	for i, d := range b.scales {
		b.scales[i] = cmp.Or(d, 1)
	}
}

func (b *balance) sumDiagonal() {
	clear(b.sums)
	copy(b.sums, b.gram)
	b.sweep(b.pieces, func(p *piece, l stripe) bool {
		diagonal, _ := l.extremes()
		b.sums[l.index] += p.factor * diagonal
		return true
	})
}

// fillScales gives each unknown scale the inverse root of its sum, where that is a number, and reports whether all are known.
func (b *balance) fillScales() (all bool) {
	all = true
	for i, sum := range b.sums {
		if b.scales[i] == 0 && sum > 0 && host.Finite(sum) {
			b.scales[i] = 1 / math.Sqrt(sum)
		}
		all = all && b.scales[i] != 0
	}
	return all
}

func (b *balance) markWeak(i int) {
	if b.weak == nil {
		b.weak = make([]bool, len(b.scales))
	}
	b.weak[b.components.parent[i]] = true
}

func (b *balance) isWeak(i int) bool { return b.weak != nil && b.weak[b.components.parent[i]] }

// centre brings the geometric mean of each row's entries off the diagonal to 1, as Curtis and Reid do. A few large entries
// cannot hold it up, as they can the balance of the norms.
func (b *balance) centre() {
	logs, counts := make([]float64, len(b.scales)), make([]int32, len(b.scales))
	for round, largest := 0, 1.0; round < 30 && largest > 0.25 && b.ctx.Err() == nil; round++ {
		clear(b.sums)
		clear(counts)
		b.sweep(b.pieces, func(p *piece, l stripe) bool {
			for k, v := range l.values {
				if j := l.place(k); j != l.index && v*p.factor != 0 {
					excess := roughLog2(v*p.factor) + logs[l.index] + logs[j]
					b.sums[l.index] += excess
					b.sums[j] += excess
					counts[l.index]++
					counts[j]++
				}
			}
			return true
		})
		largest = 0
		for i, count := range counts {
			if count > 0 && b.isWeak(i) {
				excess := b.sums[i] / float64(count)
				logs[i], largest = logs[i]-excess/2, max(largest, math.Abs(excess))
			}
		}
	}
	for i, count := range counts {
		if count > 0 && b.isWeak(i) {
			b.scales[i] = math.Exp2(logs[i])
		}
	}
}

// roughLog2 is within 0.09 of log₂|x|.
func roughLog2(x float64) float64 { return float64(math.Float64bits(math.Abs(x)))*0x1p-52 - 1023 }
