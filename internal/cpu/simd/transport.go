package simd

import "math"

const (
	// PriceLanes is the number of interleaved minima that price keeps of a row.
	PriceLanes = 32
	// Bundle is the number of edges that share a row in flow.
	Bundle = 4
)

// price sweeps one row c of a cost matrix, whose potential is u, against the potentials v of the columns. It sets
// lanes[k] to the least c[j] − v[j] with j mod PriceLanes = k, or +Inf. Where c[j] − u is below best[j], it takes that
// place, and owner[j] becomes label. No difference may be NaN. The third argument is the row to fetch for the next call.
func price[T Float](lanes, c, _, v, best, owner []T, u, label T) {
	least := (*[PriceLanes]T)(lanes)
	for k := range least {
		least[k] = T(math.Inf(1))
	}
	v, best, owner = v[:len(c)], best[:len(c)], owner[:len(c)]
	for j, cost := range c {
		if d := cost - v[j]; d < least[j%PriceLanes] {
			least[j%PriceLanes] = d
		}
		if d := cost - u; d < best[j] {
			best[j], owner[j] = d, label
		}
	}
}

// The operands of flow. The first four have an entry for each edge, and the others one for each node.
const (
	Flows = iota
	Anchors
	Costs
	Rates
	Potentials
	Sums
)

// FlowVectors holds the operands of flow.
type FlowVectors[T Float] = [Sums + 1][]T

// flow does the primal half of a reflected Halpern iteration on a list of edges. Edge e joins the nodes
// tails[e/Bundle] and heads[e], and all nodes of one bundle differ. With y the potentials,
//
//	x̄ = 2·max(0, x − step·rate·(cost − y[tail] − y[head])) − x,   x ← anchor + kept·(x̄ − anchor),
//
// and x̄ is added to the sums of both nodes.
func flow[T Float](v *FlowVectors[T], tails, heads []int32, step, kept T) {
	y, sums := v[Potentials], v[Sums]
	for b, tail := range tails {
		at := func(x []T) *[Bundle]T { return (*[Bundle]T)(x[b*Bundle:]) }
		x, anchor, cost, rate := at(v[Flows]), at(v[Anchors]), at(v[Costs]), at(v[Rates])
		var sum T
		for k, head := range (*[Bundle]int32)(heads[b*Bundle:]) {
			next := x[k] - step*rate[k]*(cost[k]-y[tail]-y[head])
			reflected := T(math.Abs(float64(next))) + next - x[k]
			x[k] = anchor[k] + kept*(reflected-anchor[k])
			sums[head] += reflected
			sum += reflected
		}
		sums[tail] += sum
	}
}
