package factor

import (
	"github.com/resolvent/resolvent/linsolve/internal/order"
)

// partition divides the columns into supernodes: runs that are stored as one dense panel. They are in postorder.
type partition struct {
	// Supernode s has the columns from first[s] to first[s+1], and below[s] rows under them.
	first, below, parent []int32
}

func (p *partition) len() int { return len(p.below) }

func (p *partition) width(s int) int { return int(p.first[s+1] - p.first[s]) }

func (p *partition) height(s int) int { return p.width(s) + int(p.below[s]) }

// The cost of a supernode, in the operations of a large matrix product.
const (
	nodeCost    = 10000.0 // for its calls
	rowCost     = 600.0   // for indexing a row below it
	entryCost   = 200.0   // for clearing and solving with an entry of its panel
	scatterCost = 40.0    // for adding an entry of its update to an ancestor
)

func cost(width, below int32) float64 {
	k, r := float64(width), float64(below)
	// The conversions keep products from being fused, so that every processor finds the same supernodes.
	flops := float64(k * (float64(k*k/3) + float64(r*(k+r))))
	return nodeCost + float64(rowCost*r) + float64(entryCost*k*(k+r)) + float64(scatterCost/2*r*r) + flops
}

// amalgamate joins a column to its parent where that adds no zeros, and then a supernode to its parent or a
// sibling where the zeros cost less than keeping them apart. It returns the order in which each is a run.
func amalgamate(tree order.Tree) (*partition, []int32, error) {
	n := len(tree.Order)
	var heap allocator
	// A supernode goes by its last column, and top leads from a column towards it.
	top, width, child, sibling := take[int32](&heap, n), take[int32](&heap, n), take[int32](&heap, n), take[int32](&heap, n)
	if heap.err != nil {
		return nil, nil, heap.err
	}
	for j := n - 1; j >= 0; j-- {
		top[j], child[j] = int32(j), none
		if int(tree.Parent[j]) == j+1 && tree.Counts[j] == tree.Counts[j+1]+1 {
			top[j] = top[j+1]
		}
		width[top[j]]++
	}
	pays := func(guest, host int32) bool {
		below := tree.Counts[host] - 1
		return cost(width[host]+width[guest], below) < cost(width[host], below)+cost(width[guest], tree.Counts[guest]-1)
	}
	count := 0
	for j, parent := range tree.Parent {
		if int(top[j]) != j {
			continue
		}
		count++
		// A child that has all of its parent's rows can host sibling leaves, such as the columns of a dense block in a KKT matrix.
		host := int32(none)
		for c := child[j]; c != none; c = sibling[c] {
			switch {
			case host != none && child[c] == none && tree.Parent[c] >= tree.Parent[host] && pays(c, host):
				top[c] = host
			case pays(c, int32(j)):
				top[c] = int32(j)
			default:
				if tree.Counts[c] > tree.Counts[tree.Parent[c]] {
					host = c
				}
				continue
			}
			width[top[c]] += width[c]
			count--
		}
		if parent != none {
			sibling[j], child[top[parent]] = child[top[parent]], int32(j)
		}
	}
	return renumber(tree, top, width, count)
}

// renumber overwrites top and width.
func renumber(tree order.Tree, top, width []int32, count int) (*partition, []int32, error) {
	n := len(top)
	var heap allocator
	p := &partition{take[int32](&heap, count+1), take[int32](&heap, count), take[int32](&heap, count)}
	sequence := take[int32](&heap, n)
	if heap.err != nil {
		return nil, nil, heap.err
	}
	// Going down, a column's supernode replaces its top, and a supernode's cursor takes the place of a width.
	supernode, s := top, int32(count)
	p.first[s] = int32(n)
	for j := n - 1; j >= 0; j-- {
		if int(top[j]) != j {
			supernode[j] = supernode[top[j]]
			continue
		}
		s--
		supernode[j], p.first[s], p.below[s], p.parent[s] = s, p.first[s+1]-width[j], tree.Counts[j]-1, none
		if parent := tree.Parent[j]; parent != none {
			p.parent[s] = supernode[parent]
		}
	}
	cursor := width[:copy(width, p.first[:count])]
	for j, s := range supernode {
		sequence[cursor[s]] = tree.Order[j]
		cursor[s]++
	}
	return p, sequence, nil
}
