package linop

import (
	"cmp"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/num/host"
)

// This file chooses the scales that the entries leave open.

// balanceSides equates the geometric means of the data on the two sides of each component that has two, or failing data
// those of the scales. A diagonal decides that ratio instead, unless it puts them so far apart that it must be rounding.
// It reports whether it has overwritten the sums.
func (b *balance) balanceSides() bool {
	if b.components.settled() || b.weak == nil && !slices.Contains(b.bare, true) {
		return false
	}
	sides := make([][2]struct {
		data, scales logMean
		diagonal     float64 // the largest, as a share of what it may grow to
	}, len(b.scales))
	b.sumDiagonal()
	for i, d := range b.scales {
		root, side := b.components.find(i)
		own := &sides[root][side]
		own.scales.add(d)
		if b.data != nil {
			own.data.add(b.data[i] * d)
		}
		// In a monotone matrix a negative entry is rounding, and must stay that small.
		own.diagonal = max(own.diagonal, b.sums[i]*d*d, -b.sums[i]*d*d/(64*b.dev.Epsilon()))
	}
	// A component without data on a side follows the others, or else the units that it came in.
	var usual logMean
	for root, side := range sides {
		if b.components.flags[root]&oddCycle == 0 {
			usual.addLog(side[0].scales.value() - side[1].scales.value() + side[1].data.value() - side[0].data.value())
		}
	}
	for i := range b.scales {
		root, side := b.components.find(i)
		first, second := sides[root][0], sides[root][1]
		excess := second.data.value() - first.data.value()
		if math.IsNaN(excess) {
			excess = second.scales.value() - first.scales.value() + usual.sum/max(usual.count, 1)
		}
		excess = max(min(excess, -math.Log2(first.diagonal)), math.Log2(second.diagonal))
		if side == 1 {
			excess = -excess
		}
		rounding := b.bare != nil && b.bare[root] && math.Abs(excess) > 40
		if b.components.flags[root]&oddCycle == 0 && !math.IsNaN(excess) && (b.isWeak(i) || rounding) {
			b.scales[i] *= math.Exp2(excess / 2)
		}
	}
	return true
}

// logMean is the mean of log₂|x| over the numbers that are finite and not 0, and NaN if there is none.
type logMean struct{ sum, count float64 }

func (m *logMean) add(x float64) {
	if x != 0 && host.Finite(x) {
		m.addLog(roughLog2(x))
	}
}

func (m *logMean) addLog(log float64) {
	if !math.IsNaN(log) {
		m.sum, m.count = m.sum+log, m.count+1
	}
}

func (m logMean) value() float64 { return m.sum / m.count }

// scaleEmptyRows gives them the largest of the other scales, or more if their data would be smaller than another row's.
func (b *balance) scaleEmptyRows() {
	largest, level := 0.0, 0.0
	for i, norm := range b.sums {
		if norm > 0 {
			largest = max(largest, b.scales[i])
		}
	}
	for i, norm := range b.sums {
		if norm == 0 {
			b.scales[i] = cmp.Or(largest, 1)
		}
		if b.data != nil && (norm > 0 || largest == 0) {
			level = max(level, math.Abs(b.data[i])*b.scales[i])
		}
	}
	for i, v := range b.data {
		if scale := level / math.Abs(v); b.sums[i] == 0 && scale > b.scales[i] && host.Finite(scale) {
			b.scales[i] = scale
		}
	}
}
