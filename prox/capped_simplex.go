package prox

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// CappedSimplex is the set {x : 0 ≤ xᵢ ≤ limit, Σx = total}. Its projection is clamp(z − τ, 0, limit) for the τ that
// gives the total. It runs on the host, in a selection and a few passes.
func CappedSimplex(total, limit float64) Function {
	check := func(n int) error {
		if err := checkNonNegative("the total", total); err != nil {
			return err
		}
		if !(limit >= 0) || float64(n)*limit < total*(1-0x1p-50) {
			return fmt.Errorf("the set is empty: %d entries from 0 to %g cannot have the total %g", n, limit, total)
		}
		return nil
	}
	value := func(x []float64) float64 { return inSimplex(x, total) + indicator(slices.Max(x)-limit, limit) }
	return reaching(total, newSet(check, value, func(b *builder, n int) Resolvent {
		scratch := b.floats(n)
		return b.onHost(n, func(z []float64, _ float64) { projectCapped(z, scratch, total, min(limit, total)) })
	}))
}

func projectCapped(z, scratch []float64, total, limit float64) {
	if total == 0 || total/limit >= float64(len(z)) {
		fill(z, limit)
		return
	}
	// With k = ⌊total/limit⌋, τ lies within limit below the entry that k others precede in decreasing order.
	// Measured from that entry, the total cannot drown in rounding.
	copy(scratch, z)
	floats.AddConst(-nthLeast(scratch, len(z)-1-int(total/limit)), z)
	threshold := increasingRoot(-limit, 0, 0x1p-52*total/float64(len(z)), func(threshold float64) (shortfall, slope float64) {
		sum := 0.0
		for _, v := range z {
			x := min(max(v-threshold, 0), limit)
			sum += x
			if x == v-threshold {
				slope++
			}
		}
		return total - sum, slope
	})
	for i, v := range z {
		z[i] = min(max(v-threshold, 0), limit)
	}
}

// nthLeast returns the entry that sorting x would put at k, and reorders x.
func nthLeast(x []float64, k int) float64 {
	// The budget hands an input that defeats the pivots to the sort.
	for budget := 64; len(x) > 16 && budget > 0; budget-- {
		a, b, c := x[len(x)/4], x[len(x)/2], x[len(x)-len(x)/4]
		pivot := max(min(a, b), min(max(a, b), c))
		lo, hi := 0, len(x)-1
		for lo <= hi {
			for x[lo] < pivot {
				lo++
			}
			for x[hi] > pivot {
				hi--
			}
			if lo <= hi {
				x[lo], x[hi], lo, hi = x[hi], x[lo], lo+1, hi-1
			}
		}
		if k < lo {
			x = x[:lo]
		} else {
			x, k = x[lo:], k-lo
		}
	}
	slices.Sort(x)
	return x[k]
}
