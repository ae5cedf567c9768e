package workset

import (
	"slices"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
)

// sketch holds stand-ins for the working columns, which have nearly the same inner products and are cheaper to read.
// The quadratic is posed anew from the exact residual in each iteration, which corrects their error.
type sketch struct {
	// compressed is Lᵀ, where LLᵀ = AᵀA. Its columns are as long as a row of A, so it stands in for a tall matrix.
	compressed design.Source
	work       int // of all quadratics so far
	rounded    design.Rounded

	p       design.Columns
	retired bool
}

// sketchFrom is the number of entries from which columns leave the second-level cache.
const sketchFrom = 1 << 19

// retireSketch is for slow progress, of which the sketch's error may be the cause.
func (w *Method) retireSketch() {
	if w.sketch.p != nil {
		w.sketch = sketch{retired: true}
		w.sub.factor.clear()
	}
}

// sketched returns the columns that the quadratic should use.
func (w *Method) sketched() design.Columns {
	s := &w.sketch
	// A stand-in has no digits to spare for a mean that the intercept takes away, and none for a changing curvature.
	// On shards, the ranks would not all choose the same one.
	if s.retired || w.a.Peers != nil || !w.facts.Quadratic || slices.ContainsFunc(w.among, func(j int) bool { return w.a.Norms[j] < w.a.Sizes[j]/50 }) {
		return w.p
	}
	length := float64(w.a.Work()) / float64(w.a.Cols)
	if s.compressed == nil && w.a.Cols <= maxFactor/2 && 8*float64(w.a.Cols) <= length && w.a.Cols <= w.a.Rows &&
		float64(s.work) >= factorCost(w.a.Cols, w.a.Cols, length)/2 {
		w.compress()
	}
	if s.compressed != nil {
		s.p = s.compressed.Fetch(w.among, s.p)
		return s.p
	}
	if w.p.Work() >= sketchFrom {
		if p := s.rounded.Fetch(w.a, w.p, w.among, s.p); p != nil {
			s.p = p
			return p
		}
	}
	return w.p
}

func (w *Method) compress() {
	all := upTo(w.a.Cols)
	design.Reserve("a Cholesky factor", 12*square(float64(w.a.Cols)))
	c := factor{place: make([]int32, w.a.Cols)}
	grown := c.grow(w.ctx, w.a.Machine, w.a.Fetch(all, nil), all, make([]float64, w.a.Cols), w.a.Squares)
	if !grown {
		return
	}
	memory := design.Zeros(nil, w.a.Cols*w.a.Cols)
	for j, row := range c.lower {
		copy(memory[j*w.a.Cols:], row)
	}
	w.sketch = sketch{compressed: design.Square(w.a.Machine, w.a.Cols, memory)}
}

func upTo(n int) []int {
	all := make([]int, n)
	for j := range all {
		all[j] = j
	}
	return all
}
