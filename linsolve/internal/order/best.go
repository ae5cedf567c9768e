package order

import "context"

// Best returns the tree of the cheapest order that is worth looking for, with at most that many threads.
func Best(ctx context.Context, g Graph, threads int) (Tree, error) {
	var scratch slab
	order, err := minimumDegree(ctx, g, &scratch)
	if err != nil {
		return Tree{}, err
	}
	return analyse(ctx, g, order, &scratch)
}
