package fft

import "math"

// Costs are rough cycles for a row of a panel. They only choose among factorisations, and depend on nothing but sizes.
const (
	moveCost     = 8   // into a panel and out again
	multiplyCost = 2   // by a table
	scalarCost   = 3   // for one complex number in a loop of Go
	crowdedRows  = 512 // each further panel of this many rows adds a cycle, for the caches that it misses
)

// unrolled has the radices that have butterflies of their own.
var unrolled = [...]float64{2: 2, 3: 2.3, 4: 2.4, 5: 3, 7: 3.7, 8: 3.2}

// radices factors n. Large primes come last, where they need no twiddles.
func radices(n int) (factors []int) {
	take := func(radix int) {
		factors, n = append(factors, radix), n/radix
	}
	for n%8 == 0 && n&-n != 16 {
		take(8)
	}
	for n%4 == 0 {
		take(4)
	}
	for p := 2; p <= n/p; p++ {
		for n%p == 0 {
			take(p)
		}
	}
	if n > 1 {
		take(n)
	}
	return factors
}

func mixedRadixCost(n int) float64 {
	cost := float64(n) / crowdedRows
	for _, radix := range radices(n) {
		if radix < len(unrolled) {
			cost += unrolled[radix]
		} else {
			cost += 4 + float64(radix)/2
		}
	}
	return float64(n) * cost
}

// Smooth reports whether n has no prime factor above 7.
func Smooth(n int) bool {
	factors := radices(n)
	return n == 1 || factors[len(factors)-1] < len(unrolled)
}

// chirpLength returns the best length for the convolution that stands in for a transform of length n.
func chirpLength(n int) (best int) {
	least, need := math.Inf(1), 2*n-1
	for by7 := 1; by7 < 50; by7 *= 7 {
		for by5 := by7; by5 < 1000; by5 *= 5 {
			for m := by5; m < 1000; m *= 3 {
				doubled := m
				for doubled < need {
					doubled *= 2
				}
				if cost := mixedRadixCost(doubled); cost < least {
					best, least = doubled, cost
				}
			}
		}
	}
	return best
}

// lineCost returns the cost of a panel of sequences of length n, and the rows that it needs: more than n for a chirp.
func lineCost(n int) (cost float64, rows int) {
	cost, rows = mixedRadixCost(n), n
	if !Smooth(n) {
		m := chirpLength(n)
		if byChirp := 2*mixedRadixCost(m) + multiplyCost*float64(m+2*n); byChirp < cost {
			cost, rows = byChirp, m
		}
	}
	return cost + moveCost*float64(n), rows
}

// Cost returns the cycles for a panel of sequences of length n.
func Cost(n int) float64 {
	cost, _ := lineCost(n)
	return cost
}

// panelsCost is that of some sequences, in panels of the given width.
func panelsCost(count, n, width int) float64 { return float64(ceilDiv(count, width)) * Cost(n) }

// bestFold returns the height of the matrix as which one sequence is best transformed. A prime has none, at an infinite cost.
func bestFold(n, width int) (height int, cost float64) {
	cost = math.Inf(1)
	for h := 2; h <= n/h; h++ {
		if n%h != 0 {
			continue
		}
		if next := panelsCost(n/h, h, width) + panelsCost(h, n/h, width) + 3*multiplyCost*float64(n/width); next < cost {
			height, cost = h, next
		}
	}
	return height, cost
}

// longChirpCost is that of one sequence by a convolution that is itself folded.
func longChirpCost(n, width int) float64 {
	m := chirpLength(n)
	_, cost := bestFold(m, width)
	return 2*cost + scalarCost*float64(m+2*n)
}

// folds reports whether one sequence is cheaper as a matrix than by a chirp.
func folds(n, width int) bool {
	_, cost := bestFold(n, width)
	return cost <= longChirpCost(n, width)
}

// sideBySide reports whether some sequences are best transformed with a lane for each.
func sideBySide(count, n, width int) bool {
	if n <= width*width {
		return true
	}
	_, folded := bestFold(n, width)
	return panelsCost(count, n, width) <= float64(count)*min(folded, longChirpCost(n, width))
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
