package order

import (
	"context"
	"math"
)

// Costs are counted in the operations of a large dense factorisation, which take about 1/30 ns each.
const (
	// entryCost is that of clearing, assembling and solving with an entry of the factor.
	entryCost = 200
	// scanCost is that of minimum degree, for each unit of the squared length of a long row.
	scanCost = 10
	// A shallow dissection takes about 3000 for each end of an edge, and as much for a vertex as for vertexSize ends.
	// It saves up to three fifths of a factor, so it pays where that costs more than breakEven for each.
	vertexSize = 20
	breakEven  = 5000
)

func (t Tree) cost() float64 { return t.Flops + entryCost*float64(t.Entries) }

// Best returns the tree of the cheapest order that it finds. It starts with minimum degree, and tries slower orderings
// where the factor would cost more than they do. It uses at most that many threads.
func Best(ctx context.Context, g Graph, threads int) (Tree, error) {
	s := search{ctx: ctx, g: g}
	limit, spared := quickLimit(g)
	if _, err := s.consider(minimumDegree(ctx, g, limit, &s.scratch)); err != nil {
		return Tree{}, err
	}
	if spared > 0 && s.best.cost() > scanCost*spared {
		better, err := s.consider(minimumDegree(ctx, g, denseLimit(g), &s.scratch))
		if err != nil {
			return Tree{}, err
		}
		if better {
			limit = denseLimit(g)
		}
	}
	if worth := s.best.cost() / float64(1+vertexSize*int64(g.Len())+int64(g.ends())); worth > breakEven {
		// Each further level of cuts takes as long as the last, and saves about half as much.
		pieces := int(min(math.Sqrt(worth)/3.5, mostPieces))
		if _, err := s.consider(dissect(ctx, g, limit, pieces, threads)); err != nil {
			return Tree{}, err
		}
	}
	return s.best, nil
}

// search keeps the cheapest of the orders that it is shown.
type search struct {
	ctx     context.Context
	g       Graph
	scratch slab
	best    Tree
}

func (s *search) consider(order []int32, err error) (better bool, _ error) {
	if err != nil {
		return false, err
	}
	t, err := analyse(s.ctx, s.g, order, &s.scratch)
	if err != nil || s.best.Entries > 0 && t.cost() >= s.best.cost() {
		return false, err
	}
	s.best = t
	return true, nil
}
