package simplex

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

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
