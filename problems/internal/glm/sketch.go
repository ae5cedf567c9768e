package glm

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// sketch holds stand-ins for the working columns, which have nearly the same inner products and are cheaper to read.
// The quadratic is posed anew from the exact residual in each iteration, which corrects their error.
type sketch struct {
	// compressed is Lᵀ, where LLᵀ = AᵀA. Its columns are as long as a row of A, so it stands in for a tall matrix.
	compressed [][]float64
	rent       int // the work of all quadratics so far
	// copies are dense columns in float32.
	copies  [][]float32
	missing []int

	p       columns
	retired bool
}

// sketchFrom is the number of entries from which columns leave the second-level cache.
const sketchFrom = 1 << 19

// retireSketch is for slow progress, of which the sketch's error may be the cause.
func (w *workingSet) retireSketch() {
	if w.sketch.p != nil {
		w.sketch = sketch{retired: true}
		w.problem.factor.clear()
	}
}

// sketched returns the columns that the quadratic should use.
func (w *workingSet) sketched() columns {
	s := &w.sketch
	// A stand-in has no digits to spare for a mean that the intercept takes away, and none for a changing curvature.
	// On shards, the ranks would not all choose the same one.
	if s.retired || w.Peers != nil || w.Logistic || slices.ContainsFunc(w.among, func(j int) bool { return w.norms[j] < w.sizes[j]/50 }) {
		return w.p
	}
	length := float64(w.source.work()) / float64(w.cols)
	if s.compressed == nil && w.cols <= maxFactor/2 && 8*float64(w.cols) <= length && w.cols <= w.rows &&
		float64(s.rent) >= factorCost(w.cols, w.cols, length)/2 {
		w.compress()
	}
	if s.compressed != nil {
		p := reuseDense[float64](s.p, w.machine, w.cols)
		for _, j := range w.among {
			p.lines = append(p.lines, s.compressed[j])
		}
		s.p = p
		return p
	}
	exact, dense := w.p.(*denseColumns[float64])
	if !dense || exact.work() < sketchFrom || slices.ContainsFunc(w.among, func(j int) bool { return w.sizes[j] > 1e30 || w.sizes[j] < 1e-25 }) {
		return w.p
	}
	return w.rounded(exact)
}

func (w *workingSet) compress() {
	all := w.columnsWhere(func(float64) bool { return true })
	reserve("a Cholesky factor", 12*square(float64(w.cols)))
	c := factor{place: make([]int32, w.cols)}
	if !c.grow(w.ctx, w.machine, w.source.fetch(all, nil), all, make([]float64, w.cols), w.squares) {
		return
	}
	memory := zeros(nil, w.cols*w.cols)
	for j, row := range c.lower {
		c.lower[j] = memory[j*w.cols:][:w.cols]
		copy(c.lower[j], row)
	}
	w.sketch = sketch{compressed: c.lower}
}

func (w *workingSet) rounded(exact *denseColumns[float64]) columns {
	s := &w.sketch
	s.missing = s.missing[:0]
	if s.copies == nil {
		s.copies = make([][]float32, w.cols)
	}
	for k, j := range w.among {
		if s.copies[j] == nil {
			s.missing = append(s.missing, k)
		}
	}
	stride := simd.Padded(w.rows)
	memory := resize[float32](nil, len(s.missing)*stride)
	w.split(len(s.missing), 4*len(memory), func(lo, hi int) {
		for at := lo; at < hi; at++ {
			k, line := s.missing[at], memory[at*stride:][:w.rows]
			for i, v := range exact.lines[k][:len(line)] {
				line[i] = float32(v)
			}
			s.copies[w.among[k]] = line
		}
	})
	p := reuseDense[float32](s.p, w.machine, w.rows)
	for _, j := range w.among {
		p.lines = append(p.lines, s.copies[j])
	}
	s.p = p
	return p
}
