// Package network has what the methods of optimal transport share: the bipartite network, and the pricing of its edges.
//
// The rows of the cost matrix are the nodes 0 to M−1 and its columns the nodes M to M+N−1. An edge leads from a row, its
// tail, to a column, its head. Potentials y are feasible if no reduced cost c[tail, head] − y[tail] − y[head] is negative.
package network

import (
	"errors"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/problems/internal/transport/cost"
)

const (
	// LargestCost leaves room for the sum of the costs along any path.
	LargestCost = 1e290
	// RoundingImbalance is the share by which totals may differ: that of masses which were float32 values or had six digits.
	RoundingImbalance = 0x1p-19
	epsilon           = 0x1p-52
)

// ErrInfeasible is in the chain of an error that the forbidden edges cause.
var ErrInfeasible = errors.New("no plan avoids the forbidden edges")

// Network is an M × N cost matrix with a positive mass at each node. Both sides have the same total.
type Network struct {
	Costs  cost.Matrix
	Buffer []float64 // for a row of the costs, outside the threaded sweeps
	M, N   int
	Mass   []float64
	Total  float64
	// Base has the least cost of each row, and then the least of what that leaves in each column.
	Base []float64
	// Lowest and Highest are the extremes of the finite costs. Spread is positive, and no two of those differ by more.
	Lowest, Highest, Spread float64
	Forbids                 bool // some costs are +Inf
	// Rounded says that the masses may have lost digits, so that groups which should balance need not quite.
	Rounded bool
	// A method ends its step soon once Grace has begun, and at once when it is over.
	Grace *grace.Period
	host.Machine
}

// Entry is the mass on an edge.
type Entry struct {
	Tail, Head int32
	Mass       float64
}

// Start is what a caller knows of the answer. Either part may be nil.
type Start struct {
	Plan       []Entry
	Potentials []float64
}

// Cost returns that of an edge.
func (g *Network) Cost(tail, head int) float64 { return g.Costs.At(tail, head-g.M) }

// Reduced returns the reduced cost of an edge at the potentials y.
func (g *Network) Reduced(y []float64, tail, head int) float64 {
	return g.Costs.At(tail, head-g.M) - y[tail] - y[head]
}

// Row returns the costs from a tail, which last until the next call.
func (g *Network) Row(tail int) []float64 { return g.Costs.Row(g.Buffer, tail) }

// Fill sets every entry of x.
func Fill[E any](x []E, value E) {
	for i := range x {
		x[i] = value
	}
}
