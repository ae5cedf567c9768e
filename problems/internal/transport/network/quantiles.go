package network

import (
	"math"
	"slices"
)

// Quantiles estimates the distribution of a list from evenly spaced entries.
type Quantiles struct{ room [512]float64 }

// Of returns some of the n values in order. They last until the next call.
func (q *Quantiles) Of(n int, value func(k int) float64) []float64 {
	sample := q.room[:min(n, len(q.room))]
	for k := range sample {
		// The jitter keeps the sample out of step with a list that has a period.
		lo, hi := k*n/len(sample), (k+1)*n/len(sample)
		sample[k] = value(lo + k*k/3%(hi-lo))
	}
	slices.Sort(sample)
	return sample
}

// Typical returns the median of the reduced costs of n edges that are positive beyond rounding, unless it is vastly
// above their least, as when large costs stand for forbidden edges.
func (q *Quantiles) Typical(g *Network, y []float64, n int, edge func(k int) (tail, head int32)) float64 {
	sample := q.Of(n, func(k int) float64 {
		tail, head := edge(k)
		if reduced := g.Reduced(y, int(tail), int(head)); reduced > 8*epsilon*(math.Abs(y[tail])+math.Abs(y[head])) {
			return reduced
		}
		return 0
	})
	first := slices.IndexFunc(sample, func(x float64) bool { return x > 0 })
	if first < 0 {
		return g.Spread
	}
	return min(sample[(first+len(sample))/2], 1e6*sample[first])
}
