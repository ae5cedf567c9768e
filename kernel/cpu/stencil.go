package cpu

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/internal/layout"
)

// stencil is the plan for one direction of a convolution, as a correlation with a padded image P:
//
//	out[i, j] = Σ K[a, b]·P[i − up + a, j + b].
//
// Taps combine the padded rows under the kernel, for two rows of the result at once. If K is separable, its vertical
// factor combines them instead, for four at once and before they are padded. Horizontal stages finish each row.
type stencil[T simd.Float] struct {
	kernel.Convolution
	up, left int // rows and columns of padding before the image
	outWidth int
	pairs    int // the number of taps
	taps     []tap[T]
	down     []T // the vertical factor
	stages   []stage[T]
	oneRow   bool // K has only its middle row, so there are only stages
}

// stage is a horizontal pass over a buffer that holds the padded row, then the result of the stage before.
type stage[T simd.Float] struct {
	offsets []int
	coefs   []T
	length  int
}

// run counts the consecutive offsets at the start.
func (s *stage[T]) run() (n int) {
	for n < len(s.offsets) && s.offsets[n] == s.offsets[0]+n {
		n++
	}
	return n
}

type tap[T simd.Float] struct {
	row, col      int
	first, second T
}

func (s *stencil[T]) paddedWidth() int { return s.outWidth + s.KernelWidth - 1 }

func (s *stencil[T]) last() *stage[T] { return &s.stages[len(s.stages)-1] }

// between is where in a line the first of two stages leaves its result.
func (s *stencil[T]) between() int { return s.left + padded(s.paddedWidth()) }

// cost counts the loads and stores for each pixel.
func (s *stencil[T]) cost() int {
	cost := s.pairs + len(s.down)
	for _, st := range s.stages {
		cost += len(st.offsets) + 1
	}
	return cost
}

// folds lists the rows and the columns of the padding, which the adjoint of a reflection adds back into the image.
func (s *stencil[T]) folds() (rows, cols []margin) {
	return margins(s.Height, s.up, s.KernelHeight/2, s.Boundary), margins(s.Width, s.left, s.KernelWidth/2, s.Boundary)
}

func fold[T simd.Float](line []T, left int, cols []margin) {
	for _, m := range cols {
		line[left+m.source] += line[left+m.at]
	}
}

// newStencil plans H or Hᵀ. The adjoint of a reflection is no reflection: it correlates the zero-padded image out to
// the margins, which the engine folds back in.
func newStencil[T simd.Float](c kernel.Convolution, adjoint bool, epsilon float64) *stencil[T] {
	s := &stencil[T]{Convolution: c, up: c.KernelHeight / 2, left: c.KernelWidth / 2, outWidth: c.Width}
	switch {
	case !adjoint:
		s.Kernel = slices.Clone(c.Kernel)
		slices.Reverse(s.Kernel)
		s.up, s.left = c.KernelHeight-1-s.up, c.KernelWidth-1-s.left
	case c.Boundary == kernel.Reflect:
		s.Boundary, s.left, s.outWidth = kernel.Zero, c.KernelWidth-1, c.Width+c.KernelWidth-1
	}
	s.pairs, s.stages = countPairs(s.Kernel, c.KernelWidth), []stage[T]{{offsets: []int{s.left}, coefs: []T{1}}}
	if down, across, pivot, ok := layout.Separate(s.Kernel, c.KernelWidth, epsilon); ok {
		for j := range across {
			across[j] /= pivot
		}
		if separated := s.separated(down, across); separated.cost() < s.cost() {
			return separated
		}
	}
	return s
}

// eachPair visits the entries of k, for a first row of the result, with those of k moved down a row, for a second.
func eachPair(k []float64, width int, visit func(at int, first, second float64)) {
	for at := range len(k) + width {
		var first, second float64
		if at < len(k) {
			first = k[at]
		}
		if at >= width {
			second = k[at-width]
		}
		if first != 0 || second != 0 {
			visit(at, first, second)
		}
	}
}

func countPairs(k []float64, width int) (count int) {
	eachPair(k, width, func(int, float64, float64) { count++ })
	return count
}

// listTaps waits until the stencil is chosen over transforms, since the list is four times as large as the kernel.
func (s *stencil[T]) listTaps() {
	s.taps = make([]tap[T], 0, s.pairs)
	if s.pairs > 0 {
		eachPair(s.Kernel, s.KernelWidth, func(at int, first, second float64) {
			s.taps = append(s.taps, tap[T]{at / s.KernelWidth, at % s.KernelWidth, T(first), T(second)})
		})
	}
}

// separated returns the plan for the kernel down·acrossᵀ.
func (s stencil[T]) separated(down, across []float64) *stencil[T] {
	s.pairs = 0
	s.oneRow = countPairs(down, 1) == 2 && down[s.up] != 0
	if s.oneRow {
		across = s.Kernel[s.up*s.KernelWidth:][:s.KernelWidth]
	} else {
		s.down = make([]T, max(len(down), simd.MinSlideCoefs))
		convert(s.down, down)
	}
	s.stages = s.horizontal(across)
	return &s
}

// horizontal plans the correlation with one row. A uniform row of length p·q + r becomes sums of p neighbours, of which
// every p-th is added: p + q + r taps, without the drift and the serial chain of a running sum.
func (s *stencil[T]) horizontal(row []float64) []stage[T] {
	direct := stage[T]{length: s.outWidth}
	for offset, value := range row {
		if value != 0 {
			direct.offsets, direct.coefs = append(direct.offsets, offset), append(direct.coefs, T(value))
		}
	}
	n, p := len(row), 1
	cost := func(p int) int { return p + n/p + n%p + 1 }
	for candidate := 2; candidate < n; candidate++ {
		if cost(candidate) <= cost(p) {
			p = candidate
		}
	}
	if slices.Min(row) != slices.Max(row) || cost(p) >= n {
		return []stage[T]{direct}
	}
	q := n / p
	neighbours := stage[T]{direct.offsets[:p], slices.Repeat([]T{1}, p), s.outWidth + p*(q-1)}
	strided := stage[T]{slices.Clone(direct.offsets[p*q:]), direct.coefs[:q+n%p], s.outWidth}
	for k := range q {
		strided.offsets = append(strided.offsets, s.between()+k*p)
	}
	return []stage[T]{neighbours, strided}
}

// margin is a position outside an axis, with the index inside that it mirrors or repeats.
type margin struct{ at, source int }

// margins lists the positions from −before to n+after−1 that lie outside 0 to n−1 and hold no zero.
func margins(n, before, after int, boundary kernel.Boundary) []margin {
	var list []margin
	for i := -before; i < n+after; i++ {
		if source := boundary.Source(i, n); source != i && source >= 0 {
			list = append(list, margin{i, source})
		}
	}
	return list
}
