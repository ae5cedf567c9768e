package simplex

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/resolvent/resolvent/problems/internal/transport/network"
)

// A side with at least coarsenedFrom nodes is merged into groups of coarsening.
const coarsenedFrom, coarsening = 128, 4

// Multiscale finds the potentials that a method starts from. Where mass has far to go, the cheapest edges say nothing of
// the plan, but the potentials of a coarse problem do, in which like nodes are merged. That is started in the same way.
type Multiscale struct {
	*network.Pricer
	coarse *Solver // nil for a small network
	rows   []int   // those that stand for the coarse ones
	trial  []float64
}

// NewMultiscale builds the coarse problems. It borrows the pricer, whose last sweep Estimate overwrites.
func NewMultiscale(s *network.Pricer) (g *Multiscale, err error) {
	g = &Multiscale{Pricer: s, trial: make([]float64, len(s.Mass))}
	if max(s.M, s.N) < coarsenedFrom || min(s.M, s.N) == 1 {
		return g, nil
	}
	rows, supply := cluster(s.Mass[:s.M], groupSize(s.M, s.N), s.N, func(i, j int) float64 { return min(s.Costs.At(i, j), s.Highest) })
	columns, demand := cluster(s.Mass[s.M:], groupSize(s.N, s.M), s.M, func(j, i int) float64 { return min(s.Costs.At(i, j), s.Highest) })
	coarse := *s.Network
	g.rows = rows
	coarse.M, coarse.N, coarse.Mass, coarse.Rounded = len(rows), len(columns), slices.Concat(supply, demand), true
	// The coarse problem need not be feasible, so its forbidden edges are merely expensive.
	if coarse.Costs, err = s.Costs.Restrict(s.Grace, rows, columns, s.Highest); err != nil {
		return nil, fmt.Errorf("the coarse costs: %w", err)
	}
	coarse.Scan()
	coarse.Highest, coarse.Spread = s.Highest, s.Spread // every level sizes its box by the costs of the finest
	g.coarse, err = New(&coarse, nil)
	return g, err
}

// CoarseBytes estimates the memory for the costs of all the coarse problems.
func CoarseBytes(g *network.Network) float64 {
	if !g.Costs.Stored() {
		return 0
	}
	return 8 * float64(g.M) * float64(g.N) / float64(max(groupSize(g.M, g.N)*groupSize(g.N, g.M), 2)-1)
}

// groupSize leaves a side whole if it is small, or far shorter than the other.
func groupSize(side, other int) int {
	if side < coarsenedFrom || side*coarsening < other {
		return 1
	}
	return coarsening
}

// Estimate sets y to the given potentials, which may be nil, or else to those of the coarse problem, or else to the base ones.
func (g *Multiscale) Estimate(y, given []float64) {
	copy(y, g.Base)
	adopted := false
	if given != nil {
		copy(g.trial, given)
		adopted = g.adopt(y)
	}
	if adopted || g.coarse == nil || g.Grace.Begun() {
		return
	}
	g.coarse.Begin(network.Start{})
	for c := g.coarse; !g.Grace.Over(); {
		finished, err := c.Step()
		if nearEnough := !c.artificial() && c.added <= len(c.y)/16; finished || err != nil || nearEnough || g.Grace.Begun() {
			break
		}
	}
	network.Fill(g.trial[:g.M], math.Inf(-1))
	for k, i := range g.rows {
		g.trial[i] = g.coarse.y[k]
	}
	g.adopt(y)
}

// adopt completes the trial from its rows, and takes it if its bound is better than that of y by more than a millionth
// of its own size. Potentials far larger than their use would spoil the precision of the reduced costs.
func (g *Multiscale) adopt(y []float64) bool {
	clear(g.trial[g.M:])
	g.Sweep(g.trial, math.Inf(1), 0)
	for node := g.M; node < len(y); node++ {
		g.trial[node] = g.Bound[node]
		if math.IsInf(g.trial[node], 1) {
			return false
		}
	}
	g.Sweep(g.trial, math.Inf(-1), 0)
	copy(g.trial, g.Bound[:g.M])
	var gain, size float64
	for node, mass := range g.Mass {
		gain, size = gain+mass*(g.trial[node]-y[node]), size+mass*math.Abs(g.trial[node]-y[node])
	}
	if gain > 1e-6*size && !g.Grace.Over() {
		copy(y, g.trial)
		return true
	}
	return false
}

// landmarks is the number of nodes on the other side whose costs describe a node.
const landmarks = 8

// profile is a node with its costs to the landmarks, less their mean. Nodes with like profiles trade alike. For
// squared distances a profile is an affine image of the node's position.
type profile struct {
	node  int
	mass  float64
	costs [landmarks]float64
}

// cluster groups the nodes of one side, at most size to a group. It returns a node that stands for each, and its mass.
func cluster(mass []float64, size, others int, cost func(node, other int) float64) (nodes []int, weights []float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	var marks [landmarks]int
	for k := range marks {
		marks[k] = (k*others + rng.IntN(others)) / landmarks
	}
	profiles, order := make([]profile, len(mass)), make([]*profile, len(mass))
	for node := range profiles {
		p, mean := &profiles[node], 0.0
		p.node, p.mass, order[node] = node, mass[node], p
		for k, mark := range marks {
			p.costs[k] = cost(node, mark)
			mean += p.costs[k] / landmarks
		}
		for k := range p.costs {
			p.costs[k] -= mean
		}
	}
	merged := make([]float64, len(mass))
	split(order, size, merged)
	for node, weight := range merged {
		if weight > 0 {
			nodes, weights = append(nodes, node), append(weights, weight)
		}
	}
	return nodes, weights
}

// split halves a group across the landmark on which it varies most, until the parts are small enough. Then the node
// nearest to the centre of each part takes all its mass.
func split(group []*profile, size int, merged []float64) {
	if len(group) <= size {
		node, total := centreOf(group)
		merged[node] = total
		return
	}
	var lows, highs = group[0].costs, group[0].costs
	for i := 0; i < len(group); i += 1 + len(group)/32 {
		for k, cost := range &group[i].costs {
			lows[k], highs[k] = min(lows[k], cost), max(highs[k], cost)
		}
	}
	widest := 0
	for k := range landmarks {
		if highs[k]-lows[k] > highs[widest]-lows[widest] {
			widest = k
		}
	}
	half := (len(group)/size + 1) / 2 * size
	partition(group, half, widest)
	split(group[:half], size, merged)
	split(group[half:], size, merged)
}

// partition brings the count profiles that are lowest at a landmark to the front, by Hoare's selection.
func partition(group []*profile, count, landmark int) {
	for rounds := 0; len(group) > 1; rounds++ {
		if rounds == 64 {
			slices.SortFunc(group, func(a, b *profile) int { return cmp.Compare(a.costs[landmark], b.costs[landmark]) })
			return
		}
		pivot, i, j := group[count].costs[landmark], 0, len(group)-1
		for i <= j {
			for group[i].costs[landmark] < pivot {
				i++
			}
			for group[j].costs[landmark] > pivot {
				j--
			}
			if i <= j {
				group[i], group[j] = group[j], group[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case count <= j:
			group = group[:j+1]
		case count >= i:
			group, count = group[i:], count-i
		default:
			return
		}
	}
}

func centreOf(group []*profile) (node int, total float64) {
	for _, p := range group {
		total += p.mass
	}
	var centre [landmarks]float64
	for _, p := range group {
		for k, cost := range &p.costs {
			centre[k] += p.mass / total * cost
		}
	}
	nearest := math.Inf(1)
	for _, p := range group {
		var distance float64
		for k, cost := range &p.costs {
			distance += math.Abs(cost - centre[k])
		}
		if distance < nearest {
			node, nearest = p.node, distance
		}
	}
	return node, total
}
