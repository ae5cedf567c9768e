package network

import (
	"cmp"
	"math"
	"slices"
)

// Admissible reports whether a number may be a cost.
func Admissible(cost float64) bool { return math.Abs(cost) <= LargestCost || math.IsInf(cost, 1) }

// Scan sets Base, Forbids and the range of the costs, in one sweep. Those are void if the grace is over, or if it reports
// that some cost is not admissible.
func (g *Network) Scan() (admissible bool) {
	type findings struct {
		highest         float64
		forbids, faulty bool
	}
	s, zeros := NewPricer(g, 0), make([]float64, g.N)
	// Nothing beats never, so the blocks may share it.
	found, never := make([]findings, len(s.blocks)), slices.Repeat([]float64{math.Inf(-1)}, g.N)
	g.Base = make([]float64, g.M+g.N)
	g.Pool.Run(len(s.blocks), func(block, _ int) {
		b, f := &s.blocks[block], findings{highest: math.Inf(-1)}
		Fill(b.best, math.Inf(1))
		s.eachRow(block, func(i int, row, ahead []float64) {
			sum, _, highest := g.Float64.Above(row, math.Inf(-1), false)
			if !(highest <= LargestCost) || math.IsNaN(sum) {
				highest = math.Inf(-1)
				for _, cost := range row {
					f.forbids, f.faulty = f.forbids || cost > LargestCost, f.faulty || !Admissible(cost)
					if cost > highest && cost <= LargestCost {
						highest = cost
					}
				}
			}
			g.Float64.Price(b.lanes[:], row, ahead, zeros, never, b.owner, 0, 0)
			g.Base[i], f.highest = b.least(g.N), max(f.highest, highest)
			f.faulty = f.faulty || g.Base[i] < -LargestCost
			if !f.faulty && g.Base[i] <= LargestCost {
				g.Float64.Price(b.lanes[:], row, row, zeros, b.best, b.owner, g.Base[i], 0)
			}
		})
		found[block] = f
	})
	g.Lowest, g.Highest = slices.Min(g.Base[:g.M]), math.Inf(-1)
	for _, f := range found {
		if f.faulty {
			return false
		}
		g.Highest, g.Forbids = max(g.Highest, f.highest), g.Forbids || f.forbids
	}
	g.Spread = cmp.Or(g.Highest-g.Lowest, math.Abs(g.Lowest), 1)
	for j := range g.N {
		g.Base[g.M+j] = s.columnBest(j)
	}
	return true
}
