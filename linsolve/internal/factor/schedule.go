package factor

import (
	"fmt"
	"math"
)

// schedule cuts the tree into branches, on which one thread works alone, and the trunk above them, whose supernodes
// are each shared by all threads. It depends on the tree alone.
type schedule struct {
	branches []span
	trunk    []int32
}

// span is the numbers from lo up to hi.
type span struct{ lo, hi int }

func (s span) len() int { return s.hi - s.lo }

const (
	// branchShare bounds a branch's part of the whole cost.
	branchShare = 1.0 / 16
	// leastBranch is a cost that is worth waking a thread for.
	leastBranch = 1e7
)

func newSchedule(p *partition) (plan schedule) {
	subtree, total := make([]float64, p.len()), 0.0
	for s, parent := range p.parent {
		own := cost(int32(p.width(s)), p.below[s])
		subtree[s] += own
		total += own
		if parent != none {
			subtree[parent] += subtree[s]
		}
	}
	limit := max(branchShare*total, leastBranch)
	// A branch is a run of whole subtrees.
	lo, load := 0, 0.0
	for s, parent := range p.parent {
		switch {
		case subtree[s] > limit:
			plan.trunk = append(plan.trunk, int32(s))
			lo, load = s+1, 0
		case parent == none || subtree[parent] > limit:
			if last := len(plan.branches) - 1; load > 0 && load+subtree[s] <= limit {
				plan.branches[last].hi, load = s+1, load+subtree[s]
			} else {
				plan.branches, load = append(plan.branches, span{lo, s + 1}), subtree[s]
			}
			lo = s + 1
		}
	}
	return plan
}

// spillage keeps branches apart in a forward solve. Each adds what it has for the trunk to slots of its own, which
// follow the unknowns, and those are summed in order.
type spillage struct {
	// targets is the layout's rows with those slots in place, and spills holds the row of each slot.
	targets, spills []int32
}

// slots bounds their number by the rows of the branches' roots.
func (plan *schedule) slots(p *partition) (count float64) {
	for _, branch := range plan.branches {
		rows := 0.0
		for s := branch.lo; s < branch.hi; s++ {
			if int(p.parent[s]) >= branch.hi {
				rows += float64(p.below[s])
			}
		}
		count += min(rows, float64(p.first[p.len()]-p.first[branch.hi]))
	}
	return count
}

// newSpillage overwrites slotOf, which has a zero for each unknown.
func newSpillage(l *layout, plan *schedule, slotOf []int32) (spillage, error) {
	n, slots := len(slotOf), plan.slots(l.partition)
	if float64(n)+slots > math.MaxInt32 {
		return spillage{}, fmt.Errorf("a matrix of order %d is too large to solve with 32-bit indices", n)
	}
	var heap allocator
	targets, spills := take[int32](&heap, len(l.rows)), take[int32](&heap, int(slots))[:0]
	if heap.err != nil {
		return spillage{}, heap.err
	}
	copy(targets, l.rows)
	for _, branch := range plan.branches {
		own, end, firstSlot := targets[l.rowStart[branch.lo]:l.rowStart[branch.hi]], l.first[branch.hi], int32(n+len(spills))
		for k, i := range own {
			if i < end {
				continue
			}
			if slotOf[i] < firstSlot {
				slotOf[i], spills = int32(n+len(spills)), append(spills, i)
			}
			own[k] = slotOf[i]
		}
	}
	return spillage{targets, spills}, nil
}
