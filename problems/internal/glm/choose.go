package glm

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
func (w *workingSet) choose() (lambda float64, complete bool) {
	e := &w.evidence
	lambda = e.Lambda
	w.among, w.candidates = w.among[:0], w.candidates[:0]
	if w.level.Ball && 0 < w.lambda && w.lambda < lambda {
		lambda = w.lambda
		w.correlate(atRest, w.x, lambda)
	}
	if w.allowance > 0 && w.qrCost(w.cols) <= smallQR {
		w.among = append(w.among, w.usableColumns().among...)
		return lambda, true
	}
	violators := 0
	for _, j := range w.near {
		pull, strength := w.pull(w.v[j]), w.strength(j, lambda)
		switch {
		case w.x[j] != 0 || w.weight(j) == 0:
			w.among = append(w.among, j)
		case pull == 0 || pull < nearShare*strength:
		case !w.level.Ball && e.scale*pull+e.radius*w.norms[j] < w.strength(j, e.Lambda) && e.scale > 0:
			// The gap-safe rule proves that the coefficient is 0 at the optimum.
		default:
			w.candidates = append(w.candidates, candidate{j, (pull - strength) / w.norms[j]})
			if pull > strength {
				violators++
			}
		}
	}
	room := max(min(2*len(w.among), max(len(w.among), w.samples/2)), min(w.cols/32, w.samples/4), 32)
	if len(w.candidates) > room {
		keepBest(w.candidates, room+1)
		keepBest(w.candidates[:room+1], room)
		if next := w.candidates[room].column; violators > room && lambda > 0 && !w.level.Ball {
			// Far below the level at which the next column enters, the set would only fit what that column explains.
			// The aim must fall, or it could undo what earlier iterations did.
			lambda = max(lambda, min(0.4*w.pull(w.v[next])/w.weight(next), 0.7*w.lambda))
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
