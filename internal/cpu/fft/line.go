package fft

import (
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// cachedRows is how many rows of a panel the first-level cache holds with room to spare.
const cachedRows = 256

// line transforms the sequences of a panel in place, and leaves frequency k in row position[k]. Whatever takes the rows out
// of the panel puts them in order, and reads them backwards for an inverse transform.
type line[T simd.Float] struct {
	*simd.Routines[T]
	n, rows  int // rows is what the panel must have
	stages   []stage[T]
	position []int32

	// Bluestein's method writes jk as (j² + k² − (k − j)²)/2, which makes the transform a convolution of any larger length.
	chirp, gains []T
}

// stage splits sequences of length radix·span into ones of length span.
type stage[T simd.Float] struct {
	radix, span     int
	twiddles, roots []T
}

// rowEntries returns the entries of a row of a panel.
func rowEntries[T simd.Float]() int { return 2 * simd.PanelWidth[T]() }

// newLine plans for a panel of n rows, or for a chirp in a larger one.
func newLine[T simd.Float](routines *simd.Routines[T], n, rows int) *line[T] {
	l, length := &line[T]{Routines: routines, n: n, rows: rows, position: make([]int32, n)}, rows
	for _, radix := range radices(rows) {
		length /= radix
		l.stages = append(l.stages, newStage[T](radix, length))
	}
	if rows > n {
		l.planChirp()
		return l
	}
	for k := range l.position {
		digits := k
		for _, s := range l.stages {
			l.position[k] += int32(digits % s.radix * s.span)
			digits /= s.radix
		}
	}
	return l
}

func newStage[T simd.Float](radix, span int) stage[T] {
	s, n := stage[T]{radix: radix, span: span}, radix*span
	if radix < len(unrolled) {
		s.roots = table[T](radix, func(k int) complex128 { return forward.root(1, k, radix) })
		s.twiddles = table[T](span*(radix-1), func(k int) complex128 { return forward.root(k/(radix-1), k%(radix-1)+1, n) })
		return s
	}
	half := radix / 2
	s.roots = append([]T{1, 0}, table[T]((half+1)/2*2*half, func(at int) complex128 {
		return forward.root(at/2%half+1, at/(2*half)*2+at%2+1, radix)
	})...)
	s.twiddles = table[T](n, func(row int) complex128 { return forward.root(row/span, row%span, n) })
	return s
}

func (l *line[T]) planChirp() {
	row := rowEntries[T]()
	l.chirp = table[T](l.n, func(j int) complex128 { return chirp(j, l.n) })
	z := make([]T, l.rows*row)
	for j := range l.n {
		l.position[j] = int32(j)
		for _, at := range []int{j * row, (l.rows - j) % l.rows * row} {
			z[at], z[at+row/2] = l.chirp[2*j], -l.chirp[2*j+1]
		}
	}
	l.split(z, make([]T, l.workRows()*row), l.stages)
	l.gains = table[T](l.rows, func(k int) complex128 {
		return complex(float64(z[k*row])/float64(l.rows), float64(z[k*row+row/2])/float64(l.rows))
	})
}

// workRows returns the size of the workspace that the butterflies need.
func (l *line[T]) workRows() (rows int) {
	for _, s := range l.stages {
		rows = max(rows, s.radix)
	}
	return rows
}

// order returns the row of each entry of the transform in a direction.
func (l *line[T]) order(d direction) []int32 {
	rows := make([]int32, l.n)
	for k := range rows {
		rows[k] = l.position[(l.n+int(d)*k)%l.n]
	}
	return rows
}

func (l *line[T]) transform(z, work []T) {
	if l.chirp == nil {
		l.split(z, work, l.stages)
		return
	}
	row := rowEntries[T]()
	l.Rotate(z, l.chirp, l.n)
	clear(z[l.n*row : l.rows*row])
	l.split(z, work, l.stages)
	l.Rotate(z, l.gains, l.rows)
	l.merge(z, work, l.stages)
	l.Rotate(z, l.chirp, l.n)
}

// split runs the stages depth first, so that all but the first few find their rows in the cache.
func (l *line[T]) split(z, work []T, stages []stage[T]) {
	for k := range stages {
		s, n := &stages[k], stages[0].radix*stages[0].span
		if s.radix < len(unrolled) {
			l.Butterflies(z, s.twiddles, s.roots, work, s.radix, s.span, n/(s.radix*s.span))
		} else {
			l.splitOdd(z, work, s, n/(s.radix*s.span))
		}
		if n > cachedRows {
			for q := range s.radix {
				l.split(z[q*s.span*rowEntries[T]():], work, stages[1:])
			}
			return
		}
	}
}

func (l *line[T]) splitOdd(z, work []T, s *stage[T], groups int) {
	half, n := s.radix/2, s.radix*s.span
	if s.span == 1 {
		l.OddButterflies(z, s.roots, work, s.radix, half, (half+1)/2, 1, groups, s.radix-1)
		return
	}
	for g := range groups {
		group := z[g*n*rowEntries[T]():]
		l.OddButterflies(group, s.roots, work, s.radix, half, (half+1)/2, s.span, s.span, 0)
		l.Rotate(group, s.twiddles, n)
	}
}

// merge is the adjoint of split, for a length that is [Smooth]. Between the two, a convolution needs no rows in order.
func (l *line[T]) merge(z, work []T, stages []stage[T]) {
	n := stages[0].radix * stages[0].span
	if n > cachedRows {
		for q := range stages[0].radix {
			l.merge(z[q*stages[0].span*rowEntries[T]():], work, stages[1:])
		}
		stages = stages[:1]
	}
	for k := len(stages) - 1; k >= 0; k-- {
		s := &stages[k]
		l.ButterfliesBack(z, s.twiddles, s.roots, work, s.radix, s.span, n/(s.radix*s.span))
	}
}
