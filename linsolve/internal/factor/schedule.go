package factor

// schedule cuts the tree into branches, on which one thread works alone, and the trunk above them, whose supernodes
// are each shared by all threads. It depends on the tree alone.
type schedule struct {
	branches []span
	trunk    []int32
}

// span is the numbers from lo up to hi.
type span struct{ lo, hi int }

func (s span) len() int { return s.hi - s.lo }

var (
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
