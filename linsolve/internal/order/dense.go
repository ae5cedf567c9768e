package order

import (
	"cmp"
	"math"
	"slices"
)

// denseLimit returns the degree above which a row is set aside and eliminated last.
func denseLimit(g Graph) int {
	return max(16, int(10*math.Sqrt(float64(g.Len()))))
}

// placeDense puts the other rows at the end of order, and returns how many are within the limit.
func placeDense(g Graph, limit int, order []int32) (sparse int) {
	sparse = len(order)
	for v := len(order) - 1; v >= 0; v-- {
		if g.degree(v) > limit {
			sparse--
			order[sparse] = int32(v)
		}
	}
	slices.SortStableFunc(order[sparse:], func(u, v int32) int { return cmp.Compare(g.degree(int(u)), g.degree(int(v))) })
	return sparse
}
