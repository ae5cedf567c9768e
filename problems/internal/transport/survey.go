package transport

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// survey checks the costs, and finds their extremes and the base potentials, in one sweep.
func (p *Problem) survey() error {
	p.base = make([]float64, p.m+p.n)
	if p.total == 0 {
		return nil
	}
	type findings struct {
		highest         float64
		forbids, faulty bool
	}
	s, zeros := newPricer(&p.network, 0), make([]float64, p.n)
	found, never := make([]findings, len(s.blocks)), filled(p.n, math.Inf(-1))
	p.Pool.Run(len(s.blocks), func(block, _ int) {
		b, f := &s.blocks[block], findings{highest: math.Inf(-1)}
		fill(b.best, math.Inf(1))
		for i := s.firstRow(block); i < p.m && !f.faulty && !p.grace.Over(); i = s.nextRow(i) {
			row, ahead := p.row(i), s.rowAfter(i)
			sum, _, highest := p.Float64.Above(row, math.Inf(-1), false)
			if !(highest <= largestCost) || math.IsNaN(sum) {
				highest = math.Inf(-1)
				for _, cost := range row {
					f.forbids, f.faulty = f.forbids || cost > largestCost, f.faulty || !admissible(cost)
					if cost > highest && cost <= largestCost {
						highest = cost
					}
				}
			}
			// Nothing beats never, so the blocks may share it.
			p.Float64.Price(b.lanes[:], row, ahead, zeros, never, b.owner, 0, 0)
			p.base[i], f.highest = b.least(p.n), max(f.highest, highest)
			f.faulty = f.faulty || p.base[i] < -largestCost
			if !f.faulty && p.base[i] <= largestCost {
				p.Float64.Price(b.lanes[:], row, row, zeros, b.best, b.owner, p.base[i], 0)
			}
		}
		found[block] = f
	})
	if p.grace.Over() {
		return p.grace.Err()
	}
	p.lowest, p.highest = slices.Min(p.base[:p.m]), math.Inf(-1)
	for _, f := range found {
		if f.faulty {
			return p.faultyCost()
		}
		p.highest, p.forbids = max(p.highest, f.highest), p.forbids || f.forbids
	}
	p.spread = cmp.Or(p.highest-p.lowest, math.Abs(p.lowest), 1)
	for j := range p.n {
		p.base[p.m+j] = s.columnBest(j)
	}
	if node := slices.Index(p.base, math.Inf(1)); node >= 0 {
		return fmt.Errorf("%w: every edge between %s and a node with mass has an infinite cost", ErrInfeasible, p.describe(node))
	}
	return nil
}

func fill[E any](x []E, value E) {
	for i := range x {
		x[i] = value
	}
}

func filled[E any](n int, value E) []E {
	x := make([]E, n)
	fill(x, value)
	return x
}
