package order

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// build returns the graph of the edges that add is given, without loops and repeats.
func build(n int, edges func(add func(u, v int))) Graph {
	lists := make([][]int32, n)
	edges(func(u, v int) {
		if u != v {
			lists[u], lists[v] = append(lists[u], int32(v)), append(lists[v], int32(u))
		}
	})
	g := Graph{Start: make([]int, 1, n+1)}
	for _, list := range lists {
		slices.Sort(list)
		g.Adjacent = append(g.Adjacent, slices.Compact(list)...)
		g.Start = append(g.Start, len(g.Adjacent))
	}
	return g
}

func (g Graph) each(visit func(u, v int)) {
	for u := range g.Len() {
		for _, v := range g.neighbours(int32(u)) {
			if u < int(v) {
				visit(u, int(v))
			}
		}
	}
}

func grid(sides ...int) Graph {
	n := 1
	for _, side := range sides {
		n *= side
	}
	return build(n, func(add func(u, v int)) {
		stride := 1
		for _, side := range sides {
			for v := range n {
				if v/stride%side > 0 {
					add(v, v-stride)
				}
			}
			stride *= side
		}
	})
}

func random(n, edges int, seed uint64) Graph {
	rng := rand.New(rand.NewPCG(seed, 1))
	return build(n, func(add func(u, v int)) {
		for range edges {
			add(rng.IntN(n), rng.IntN(n))
		}
	})
}

// nearby is an irregular mesh: a random point in each cell of a cube, joined to those within 1.4 cells.
func nearby(side int) Graph {
	rng := rand.New(rand.NewPCG(6, 7))
	points := make([][3]float64, side*side*side)
	for v := range points {
		for d, cell := range [3]int{v % side, v / side % side, v / side / side} {
			points[v][d] = float64(cell) + rng.Float64()
		}
	}
	return build(len(points), func(add func(u, v int)) {
		for v, p := range points {
			for k := range 27 {
				u := v + k%3 - 1 + (k/3%3-1)*side + (k/9-1)*side*side
				if 0 <= u && u < v && floats.Distance(p[:], points[u][:], 2) < 1.4 {
					add(u, v)
				}
			}
		}
	})
}

// powerLaw attaches each vertex to earlier ones, in proportion to their degrees. With one link it is a tree.
func powerLaw(n, links int) Graph {
	rng := rand.New(rand.NewPCG(2, 3))
	return build(n, func(add func(u, v int)) {
		ends := []int{0}
		for v := 1; v < n; v++ {
			for range links {
				u := ends[rng.IntN(len(ends))]
				add(u, v)
				ends = append(ends, u, v)
			}
		}
	})
}

// arrow joins each of the first vertices to all others: a star if there is one, and a clique if there are n.
func arrow(n, heads int) Graph {
	return build(n, func(add func(u, v int)) {
		for u := range heads {
			for v := range n {
				add(u, v)
			}
		}
	})
}

// withLeaves hangs that many new vertices on each vertex of g.
func withLeaves(g Graph, leaves int) Graph {
	n := g.Len()
	return build(n*(1+leaves), func(add func(u, v int)) {
		g.each(add)
		for v := n; v < n*(1+leaves); v++ {
			add(v, v/leaves%n)
		}
	})
}

// blocks replaces each vertex by a clique, as for a mesh with several unknowns at a point.
func blocks(g Graph, size int) Graph {
	return build(g.Len()*size, func(add func(u, v int)) {
		join := func(u, v int) {
			for k := range size * size {
				add(u*size+k/size, v*size+k%size)
			}
		}
		g.each(join)
		for v := range g.Len() {
			join(v, v)
		}
	})
}

func union(parts ...Graph) Graph {
	n := 0
	for _, g := range parts {
		n += g.Len()
	}
	return build(n, func(add func(u, v int)) {
		for _, g := range parts {
			n -= g.Len()
			g.each(func(u, v int) { add(n+u, n+v) })
		}
	})
}

// shuffled renumbers the vertices, and disorders each list.
func shuffled(g Graph) Graph {
	rng := rand.New(rand.NewPCG(4, 5))
	name := rng.Perm(g.Len())
	h := build(g.Len(), func(add func(u, v int)) { g.each(func(u, v int) { add(name[u], name[v]) }) })
	for v := range h.Len() {
		list := h.neighbours(int32(v))
		rng.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	}
	return h
}

func awkwardGraphs() map[string]Graph {
	return map[string]Graph{
		"zero value": {}, "empty": grid(0), "one vertex": grid(1), "one edge": grid(2), "no edges": random(700, 0, 1),
		"path": grid(900), "star": arrow(900, 1), "small star": arrow(60, 1), "arrow": arrow(600, 7),
		"clique": arrow(40, 40), "dense clique": arrow(150, 150), "tree": powerLaw(900, 1), "power law": powerLaw(900, 3),
		"square": grid(30, 31), "cube": shuffled(grid(9, 10, 11)), "blocks": shuffled(blocks(grid(6, 7, 8), 3)),
		"random": random(800, 2400, 2), "dust": random(1000, 520, 3), "hubs": withLeaves(grid(3, 3), 100),
		"pieces": shuffled(union(grid(20, 20), arrow(30, 30), grid(1), grid(7, 7, 7), arrow(200, 1))),
	}
}
