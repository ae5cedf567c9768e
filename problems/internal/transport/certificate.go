package transport

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/problems/internal/transport/network"
)

const epsilon = 0x1p-52

// Evidence is what has been measured of a plan, on the whole problem.
type Evidence struct {
	Cost, Infeasibility, Gap float64
	// Marginal is the largest error of a row or column sum, relative to its own mass.
	Marginal float64
	// Residual is the Euclidean norm of the errors in the marginals and the absolute gap.
	Residual float64
}

// Accuracy is the figure to hold against a tolerance.
func (e Evidence) Accuracy() float64 { return max(e.Marginal, e.Gap) }

// certifier measures plans. Call reset, then add for each edge with mass, then the measurements.
type certifier struct {
	*Problem
	// tolerance is that of the run. It decides how much work goes into the gap.
	tolerance float64
	sums      []float64
	// The cost of the plan as given, in magnitudes, and less the base potentials.
	cost, magnitude, excess float64
	// feasible has the potentials behind the latest evidence.
	feasible []float64
}

func newCertifier(p *Problem) *certifier {
	return &certifier{Problem: p, sums: make([]float64, len(p.Mass)), feasible: slices.Clone(p.Base)}
}

func (c *certifier) reset() {
	clear(c.sums)
	c.cost, c.magnitude, c.excess = 0, 0, 0
}

func (c *certifier) add(tail, head int, mass, cost float64) {
	c.sums[tail] += mass
	c.sums[head] += mass
	c.cost += mass * cost
	c.magnitude += mass * math.Abs(cost)
	if excess := cost - c.Base[tail] - c.Base[head]; excess > 0 {
		c.excess += mass * excess
	}
}

// marginals returns the evidence without its gap.
func (c *certifier) marginals() (e Evidence) {
	for node, mass := range c.Mass {
		off := math.Abs(c.sums[node] - mass)
		e.Infeasibility += off
		e.Residual += off * off
		if !(off <= e.Marginal*mass) {
			e.Marginal = max(e.Marginal, off/mass)
		}
	}
	e.Cost, e.Infeasibility, e.Residual = c.cost*c.unit, e.Infeasibility/(2*c.Total), math.Sqrt(e.Residual)*c.unit
	return e
}

// withGap holds an absolute gap against both the excess and the magnitude of the cost. The first does not change when a
// constant is added to the costs, and the second is the smaller if an unused edge costs far less than 0. What the
// rounding of the cost hides does not count.
func (c *certifier) withGap(e Evidence, gap float64) Evidence {
	e.Residual = math.Hypot(e.Residual, gap*c.unit)
	gap -= 16 * epsilon * c.magnitude
	if !(gap <= 0) {
		size := min(c.excess, c.magnitude)
		if c.magnitude == 0 { // nothing is relative to a plan that is free, so the rounding of the negative costs stands in
			size = epsilon * c.Total * -c.Lowest
		}
		e.Gap = gap / max(size, gap)
	}
	return e
}

// bestBound takes the highest of three lower bounds: those of the base potentials, and of the pricer's last potentials
// made feasible from either side. It returns the distance from the plan's cost to that bound.
func (c *certifier) bestBound(s *network.Pricer) (gap float64) {
	gap, best := c.gapOf(c.Base, c.Base)
	if c.Grace.Over() {
		return gap // the sweep may be unfinished, and the potentials of an earlier one are still feasible
	}
	copy(c.feasible, c.Base)
	for _, pair := range [2][2][]float64{{s.Bound, s.Y}, {s.Y, s.Bound}} {
		if g, bound := c.gapOf(pair[0], pair[1]); bound > best {
			gap, best = g, bound
			copy(c.feasible, pair[0][:c.M])
			copy(c.feasible[c.M:], pair[1][c.M:])
		}
	}
	return gap
}

// gapOf returns the lower bound on the excess from the rows of u and the columns of v, and its distance from that of the
// plan: the mass-weighted reduced cost plus the worth of the errors in the marginals, which must not cancel.
func (c *certifier) gapOf(u, v []float64) (gap, bound float64) {
	var earned, drift, size float64
	y := u
	for node, mass := range c.Mass {
		if node == c.M {
			y = v
		}
		rise := y[node] - c.Base[node]
		earned += rise * c.sums[node]
		drift += rise * (c.sums[node] - mass)
		size += mass * (math.Abs(y[node]) + math.Abs(c.Base[node]))
	}
	return math.Abs(c.excess-earned) + math.Abs(drift) + 4*epsilon*size, earned - drift - 4*epsilon*size
}

// Potentials returns the potentials behind the latest evidence, for the caller's rows and then its columns. A node
// without mass has the highest that is feasible, or 0 if all its edges are forbidden. Once the grace is over it has a
// lower one.
func (c *certifier) Potentials() []float64 {
	// A potential of −Inf constrains no other.
	y := slices.Repeat([]float64{math.Inf(-1)}, len(c.givenMass))
	for node, k := range c.nodes {
		y[k] = c.feasible[node]
	}
	if len(c.nodes) == len(y) {
		return y
	}
	u, v := y[:c.sources], y[c.sources:]
	c.complete(u, v, !c.transposed)
	c.complete(v, u, c.transposed)
	return y
}

// complete finds the missing potentials of the rows of the whole matrix, or of its columns.
func (c *certifier) complete(own, other []float64, ofRows bool) {
	highest := slices.Repeat([]float64{math.Inf(1)}, len(own))
	rows, _ := c.whole.Dims()
	for i := 0; i < rows && !c.Grace.Over(); i++ {
		switch {
		case ofRows && math.IsInf(own[i], -1):
			for j, cost := range c.whole.Row(c.Buffer, i) {
				if d := cost - other[j]; d < highest[i] {
					highest[i] = d
				}
			}
		case !ofRows && !math.IsInf(other[i], -1):
			for j, cost := range c.whole.Row(c.Buffer, i) {
				if d := cost - other[i]; d < highest[j] {
					highest[j] = d
				}
			}
		}
	}
	if c.Grace.Over() {
		network.Fill(highest, c.lowestOfWhole-slices.Max(other))
	}
	for k, potential := range highest {
		if math.IsInf(own[k], -1) {
			own[k] = potential
			if !host.Finite(potential) {
				own[k] = 0
			}
		}
	}
}
