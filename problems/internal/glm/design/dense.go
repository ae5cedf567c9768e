package design

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// cacheEntries is how many float64 stay in the second-level cache of any current processor.
const cacheEntries = 1 << 15

// columnMajor is a dense matrix whose columns are used where they lie.
type columnMajor struct {
	*Machine
	kernel.Dense
	some   Columns
	values []float64
	operands
}

// Square returns the n × n matrix with those entries, by columns.
func Square(h *Machine, n int, entries []float64) Source {
	return &columnMajor{Machine: h, Dense: kernel.Dense{Rows: n, Cols: n, Stride: n, Data: entries, ColumnMajor: true}}
}

func (a *columnMajor) Work() int              { return a.Cols * (a.Rows + ColumnCost) }
func (a *columnMajor) column(j int) []float64 { return a.Data[j*a.Stride:][:a.Rows] }

func (a *columnMajor) measure(s *Statistics, v, r []float64) {
	var all []float64
	if s.Sums != nil {
		all = Ones(a.Rows)
	}
	width := max(cacheEntries/4/a.Rows&^3, 4)
	Split(a.Machine, a, a.Cols, a.Work(), func(a *columnMajor, own Range) {
		for lo := own.Lo; lo < own.Hi; lo += width {
			hi, panel := min(lo+width, own.Hi), a.Data[lo*a.Stride:]
			a.Float64.Dots(v[lo:hi], panel, a.Stride, r)
			if all != nil {
				a.Float64.Dots(s.Sums[lo:hi], panel, a.Stride, all)
			}
			for j := lo; j < hi; j++ {
				s.Squares[j] = a.Dot(a.column(j), a.column(j))
			}
		}
	})
}

func (a *columnMajor) Correlate(v, r []float64, among []int) bool {
	if 8*len(among) > 7*a.Cols {
		a.out, a.in = v, r
		Split(a.Machine, a, a.Cols, a.Work(), func(a *columnMajor, own Range) {
			if own.Lo < own.Hi {
				a.Float64.Dots(a.out[own.Lo:own.Hi], a.Data[own.Lo*a.Stride:], a.Stride, a.in)
			}
		})
		return true
	}
	a.some = a.Fetch(among, a.some)
	a.values = scatterDots(v, a.some, among, r, a.values)
	return false
}

// scatterDots sets the given entries of v to the products of the columns with r. It returns its scratch memory.
func scatterDots(v []float64, p Columns, among []int, r, scratch []float64) []float64 {
	scratch = Resize(scratch, len(among))
	p.Dots(scratch, r)
	for k, j := range among {
		v[j] = scratch[k]
	}
	return scratch
}

func (a *columnMajor) Fetch(among []int, old Columns) Columns {
	p := reuseDense[float64](old, a.Machine, a.Rows)
	for _, j := range among {
		p.lines = append(p.lines, a.column(j))
	}
	return p
}

// rowMajor is a dense matrix that keeps a contiguous copy of each column that has been fetched.
type rowMajor struct {
	*Machine
	kernel.Dense
	whole   func() *product
	copies  [][]float64
	copied  int
	wasted  int // columns that sweeps have read without need
	missing []int
	some    Columns
	values  []float64
}

func (a *rowMajor) Work() int { return a.Cols * (a.Rows + ColumnCost) }

// measure divides the columns into strips whose sums stay in cache, and the rows into groups if the strips are few.
func (a *rowMajor) measure(s *Statistics, v, r []float64) {
	const height = 4
	strips := (a.Cols + 2047) / 2048
	groups := BlocksFor(a.Work()/strips, max(min(16/strips, a.Rows/16), 1))
	totals, partials := [][]float64{v, s.Squares, s.Sums}, Zeros(nil, 3*groups*a.Cols)
	offsets, ones := []int{0, a.Stride, 2 * a.Stride, 3 * a.Stride}, []float64{1, 1, 1, 1}
	a.Pool.Run(groups*strips, func(block, _ int) {
		lo, hi := part(a.Cols, block%strips, strips)
		own := partials[block/strips*3*a.Cols:]
		dots, squares, sums := own[lo:hi], own[a.Cols:][lo:hi], own[2*a.Cols:][lo:hi]
		for i, end := part(a.Rows, block/strips, groups); i < end && !a.grace.Over(); i += height {
			rows, panel := min(height, end-i), a.Data[i*a.Stride+lo:]
			a.Float64.Taps(dots, panel, offsets[:rows], r[i:], dots, 1)
			if s.Sums != nil {
				a.Float64.Taps(sums, panel, offsets[:rows], ones, sums, 1)
			}
			for _, offset := range offsets[:rows] {
				a.Float64.Multiply(squares, panel[offset:], panel[offset:], squares, 1, 1)
			}
		}
	})
	a.Checkpoint()
	clear(v)
	for k := range 3 * groups {
		a.Blend(totals[k%3], 1, partials[k*a.Cols:], 1)
	}
}

// copyCost is that of copying a column out of the rows, in columns of a sweep.
const copyCost = 8

// Correlate copies the columns once sweeps have wasted as much as that costs, but never more than half of the matrix.
func (a *rowMajor) Correlate(v, r []float64, among []int) bool {
	missing := len(a.findMissing(among))
	a.wasted += a.Cols - len(among)
	if missing > 0 && (copyCost*missing > a.wasted || 2*(a.copied+missing) > a.Cols) {
		a.whole().mulTrans(v, r)
		return true
	}
	a.wasted = 0
	a.some = a.Fetch(among, a.some)
	a.values = scatterDots(v, a.some, among, r, a.values)
	return false
}

func (a *rowMajor) findMissing(among []int) []int {
	if a.copies == nil {
		a.copies = make([][]float64, a.Cols)
	}
	a.missing = a.missing[:0]
	for _, j := range among {
		if a.copies[j] == nil {
			a.missing = append(a.missing, j)
		}
	}
	return a.missing
}

func (a *rowMajor) Fetch(among []int, old Columns) Columns {
	// The first rows of a copy touch all its pages, which cannot be interrupted.
	missing, batch := a.findMissing(among), max(1<<23/a.Rows, 8)
	if len(missing) > batch {
		Reserve("a copy of the working columns", 8*float64(len(missing))*float64(a.Rows))
	}
	for some := range slices.Chunk(missing, batch) {
		a.copyColumns(some)
	}
	p := reuseDense[float64](old, a.Machine, a.Rows)
	for _, j := range among {
		p.lines = append(p.lines, a.copies[j])
	}
	return p
}

// copyColumns takes eight rows at a time, which fill a cache line of each copy.
func (a *rowMajor) copyColumns(among []int) {
	stride := simd.Padded(a.Rows) + 8
	memory := Resize[float64](nil, len(among)*stride)
	Split(a.Machine, a, a.Rows, copyCost*len(among)*a.Rows, func(a *rowMajor, own Range) {
		i, end := own.Lo, own.Hi
		for ; i+8 <= end; i += 8 {
			row := func(r int) []float64 { return a.Data[(i+r)*a.Stride:][:a.Cols] }
			r0, r1, r2, r3, r4, r5, r6, r7 := row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)
			for k, j := range among {
				line := (*[8]float64)(memory[k*stride+i:])
				line[0], line[1], line[2], line[3], line[4], line[5], line[6], line[7] = r0[j], r1[j], r2[j], r3[j], r4[j], r5[j], r6[j], r7[j]
			}
		}
		for ; i < end; i++ {
			for k, j := range among {
				memory[k*stride+i] = a.Data[i*a.Stride+j]
			}
		}
	})
	for k, j := range among {
		a.copies[j] = memory[k*stride:][:a.Rows]
	}
	a.copied += len(among)
}
