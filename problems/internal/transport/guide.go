package transport

import (
	"math"
	"slices"
)

// A side with at least coarsenedFrom nodes is merged into groups of coarsening.
const coarsenedFrom, coarsening = 128, 4

// guide finds the potentials that a method starts from. Where mass has far to go, the cheapest edges say nothing of
// the plan, but the potentials of a coarse problem do, in which like nodes are merged. That has a guide of its own.
type guide struct {
	*pricer
	coarse        *simplex // nil for a small network
	rows, columns []int
	trial         []float64
}

func newGuide(s *pricer) *guide {
	g := &guide{pricer: s, trial: make([]float64, len(s.mass))}
	if max(s.m, s.n) < coarsenedFrom || min(s.m, s.n) == 1 {
		return g
	}
	var supply, demand []float64
	g.rows, supply = cluster(s.mass[:s.m], groupSize(s.m, s.n), s.n, func(i, j int) float64 { return min(s.at(i, j), s.highest) })
	g.columns, demand = cluster(s.mass[s.m:], groupSize(s.n, s.m), s.m, func(j, i int) float64 { return min(s.at(i, j), s.highest) })
	coarse := *s.network
	coarse.grid = grid{len(supply), len(demand), len(demand), make([]float64, len(supply)*len(demand))}
	coarse.mass, coarse.base = slices.Concat(supply, demand), make([]float64, len(supply)+len(demand))
	// The coarse problem need not be feasible, so its forbidden edges are merely dear.
	coarse.gather(s.grid, g.rows, g.columns, s.highest)
	coarse.rounded = true
	g.coarse = newSimplex(&coarse, nil)
	rows := g.coarse.pricer
	rows.sweep(coarse.base, math.Inf(-1), 0)
	copy(coarse.base, rows.bound[:coarse.m])
	rows.sweep(coarse.base, math.Inf(1), 0)
	copy(coarse.base[coarse.m:], rows.bound[coarse.m:])
	return g
}

// groupSize leaves a side whole if it is small, or far shorter than the other.
func groupSize(side, other int) int {
	if side < coarsenedFrom || side*coarsening < other {
		return 1
	}
	return coarsening
}

// guess sets y to the given potentials, which may be nil, or else to those of the coarse problem, or else to the base ones.
func (g *guide) guess(y, given []float64) {
	copy(y, g.base)
	if given != nil {
		copy(g.trial, given)
		if g.adopt(y) {
			return
		}
	}
	if g.coarse == nil || g.grace.Begun() {
		return
	}
	g.coarse.begin(start{})
	for c := g.coarse; !g.grace.Over() && c.step() == running && !g.grace.Begun(); {
		if !c.strands() && c.added <= len(c.y)/16 {
			break // near enough
		}
	}
	fill(g.trial[:g.m], math.Inf(-1))
	for k, i := range g.rows {
		g.trial[i] = g.coarse.y[k]
	}
	g.adopt(y)
}

// adopt completes the trial from its rows, and takes it if its bound is better than that of y by more than a millionth
// of its own size. Potentials far larger than their use would spoil the precision of the reduced costs.
func (g *guide) adopt(y []float64) bool {
	clear(g.trial[g.m:])
	g.sweep(g.trial, math.Inf(1), 0)
	for node := g.m; node < len(y); node++ {
		g.trial[node] = g.bound[node]
		if math.IsInf(g.trial[node], 1) {
			return false
		}
	}
	g.sweep(g.trial, math.Inf(-1), 0)
	copy(g.trial, g.bound[:g.m])
	var gain, size float64
	for node, mass := range g.mass {
		gain, size = gain+mass*(g.trial[node]-y[node]), size+mass*math.Abs(g.trial[node]-y[node])
	}
	if gain > 1e-6*size && !g.grace.Over() {
		copy(y, g.trial)
		return true
	}
	return false
}
