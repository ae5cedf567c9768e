package order

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
)

// denseLimit is the degree above which a row is always set aside and eliminated last.
func denseLimit(g Graph) int {
	return max(16, int(10*math.Sqrt(float64(g.Len()))))
}

// quickLimit is a lower limit, for a graph with many rows that are nearly dense. Minimum degree scans a row whenever
// a neighbour is eliminated, so its work grows with the square of the degree. Below this limit, those squares add up to
// a multiple of the size of the graph. spared is their sum over the rows between the two limits.
func quickLimit(g Graph) (limit int, spared float64) {
	limit = denseLimit(g)
	budget := 1e7 + 100*float64(g.ends())
	if float64(limit)*float64(g.ends()) <= budget {
		return limit, 0
	}
	// Rows that are no longer than their neighbours soon shrink, as elements cover them.
	usual := 8 * g.ends() / g.Len()
	var squares [32]float64
	for v := range g.Len() {
		if d := g.degree(v); usual < d && d <= limit {
			squares[bits.Len(uint(d))] += float64(int64(d) * int64(d))
		}
	}
	for length, work := range squares {
		budget -= work
		if budget < 0 {
			limit = min(limit, max(usual, 1<<(length-1)-1))
			spared += work
		}
	}
	return limit, spared
}

// placeDense puts the rows above a limit at the end of order, the dense ones last. It returns the number of the others.
func placeDense(ctx context.Context, g Graph, limit int, order []int32) (sparse int, err error) {
	sparse = len(order)
	for v := len(order) - 1; v >= 0; v-- {
		if g.degree(v) > limit {
			sparse--
			order[sparse] = int32(v)
		}
	}
	slices.SortStableFunc(order[sparse:], func(u, v int32) int { return cmp.Compare(g.degree(int(u)), g.degree(int(v))) })
	nearly, dense := sparse, denseLimit(g)
	for nearly < len(order) && g.degree(int(order[nearly])) <= dense {
		nearly++
	}
	if nearly > sparse {
		err = orderNearlyDense(ctx, g, limit, order[sparse:nearly])
	}
	return sparse, err
}
