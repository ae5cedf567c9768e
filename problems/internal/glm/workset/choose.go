package workset

import (
	"cmp"
	"slices"
)

// candidate is a column with the distance by which the dual point oversteps its constraint.
type candidate struct {
	column int
	excess float64
}

// choose makes the working set of the support and the best candidates. It returns the lambda to aim for, and reports
// whether that is the final one with all its violators in the set.
func (w *Method) choose() (lambda float64, complete bool) {
	e := &w.evidence
	lambda = e.Lambda
	w.among, w.candidates = w.among[:0], w.candidates[:0]
	if w.penalty.Level.Ball && 0 < w.lambda && w.lambda < lambda {
		lambda = w.lambda
		w.correlations.Extend(w.x, lambda)
	}
	if w.qrBudget > 0 && w.problem.Small() {
		w.among = append(w.among, w.penalty.Usable()...)
		return lambda, true
	}
	violators := 0
	for _, j := range w.correlations.Near {
		size, strength := w.penalty.DualNorm(w.correlations.V[j]), w.penalty.Strength(j, lambda)
		switch {
		case w.x[j] != 0 || w.penalty.Weight(j) == 0:
			w.among = append(w.among, j)
		case size == 0 || size < nearShare*strength:
		case !w.penalty.Level.Ball && e.Scale*size+e.Radius*w.a.Norms[j] < w.penalty.Strength(j, e.Lambda) && e.Scale > 0:
			// The gap-safe rule proves that the coefficient is 0 at the optimum.
		default:
			w.candidates = append(w.candidates, candidate{j, (size - strength) / w.a.Norms[j]})
			if size > strength {
				violators++
			}
		}
	}
	room := max(min(2*len(w.among), max(len(w.among), w.a.Samples/2)), min(w.a.Cols/32, w.a.Samples/4), 32)
	if len(w.candidates) > room {
		keepBest(w.candidates, room+1)
		keepBest(w.candidates[:room+1], room)
		if next := w.candidates[room].column; violators > room && lambda > 0 && !w.penalty.Level.Ball {
			// Far below the level at which the next column enters, the set would only fit what that column explains.
			// The aim must fall, or it could undo what earlier iterations did.
			lambda = max(lambda, min(0.4*w.penalty.DualNorm(w.correlations.V[next])/w.penalty.Weight(next), 0.7*w.lambda))
		}
		w.candidates = w.candidates[:room]
	}
	for _, c := range w.candidates {
		w.among = append(w.among, c.column)
	}
	slices.Sort(w.among)
	return lambda, violators <= room
}

// keepBest moves the count candidates with the most excess to the front, by quickselect.
func keepBest(all []candidate, count int) {
	for len(all) > 32 && count > 0 {
		a, b, c := all[0].excess, all[len(all)/2].excess, all[len(all)-1].excess
		pivot, above, below := max(min(a, b), min(max(a, b), c)), 0, len(all)
		for i := 0; i < below; {
			switch {
			case all[i].excess > pivot:
				all[i], all[above] = all[above], all[i]
				i, above = i+1, above+1
			case all[i].excess < pivot:
				below--
				all[i], all[below] = all[below], all[i]
			default:
				i++
			}
		}
		if count < above {
			all = all[:above]
		} else {
			all, count = all[below:], count-below
		}
	}
	if count > 0 {
		slices.SortFunc(all, func(a, b candidate) int { return cmp.Compare(b.excess, a.excess) })
	}
}
