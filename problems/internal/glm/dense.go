package glm

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// cacheEntries is how many float64 stay in the second-level cache of any current processor.
const cacheEntries = 1 << 15

// columnMajor is a dense matrix whose columns are used where they lie.
type columnMajor struct {
	machine
	kernel.Dense
	some   columns
	values []float64
}

func (a *columnMajor) work() int              { return a.Cols * (a.Rows + columnCost) }
func (a *columnMajor) column(j int) []float64 { return a.Data[j*a.Stride:][:a.Rows] }

func (a *columnMajor) survey(s *survey, v, r []float64) {
	var all []float64
	if s.sums != nil {
		all = ones(a.Rows)
	}
	width := max(cacheEntries/4/a.Rows&^3, 4)
	a.split(a.Cols, a.work(), func(lo, end int) {
		for ; lo < end; lo += width {
			hi, panel := min(lo+width, end), a.Data[lo*a.Stride:]
			a.Float64.Dots(v[lo:hi], panel, a.Stride, r)
			if all != nil {
				a.Float64.Dots(s.sums[lo:hi], panel, a.Stride, all)
			}
			for j := lo; j < hi; j++ {
				s.squares[j] = a.dot(a.column(j), a.column(j))
			}
		}
	})
}

func (a *columnMajor) correlate(v, r []float64, among []int) bool {
	if 8*len(among) > 7*a.Cols {
		a.split(a.Cols, a.work(), func(lo, hi int) {
			if lo < hi {
				a.Float64.Dots(v[lo:hi], a.Data[lo*a.Stride:], a.Stride, r)
			}
		})
		return true
	}
	a.some = a.fetch(among, a.some)
	a.values = scatterDots(v, a.some, among, r, a.values)
	return false
}

// scatterDots sets the given entries of v to the products of the columns with r. It returns its scratch memory.
func scatterDots(v []float64, p columns, among []int, r, scratch []float64) []float64 {
	scratch = resize(scratch, len(among))
	p.dots(scratch, r)
	for k, j := range among {
		v[j] = scratch[k]
	}
	return scratch
}

func (a *columnMajor) fetch(among []int, old columns) columns {
	p := reuseDense[float64](old, a.machine, a.Rows)
	for _, j := range among {
		p.lines = append(p.lines, a.column(j))
	}
	return p
}

// rowMajor is a dense matrix that keeps a contiguous copy of each column that has been fetched.
type rowMajor struct {
	machine
	kernel.Dense
	whole   func() *product
	copies  [][]float64
	copied  int
	rent    int // columns that sweeps have read without need
	missing []int
	some    columns
	values  []float64
}

func (a *rowMajor) work() int { return a.Cols * (a.Rows + columnCost) }

// survey divides the columns into strips whose sums stay in cache, and the rows into groups if the strips are few.
func (a *rowMajor) survey(s *survey, v, r []float64) {
	const height = 4
	strips := (a.Cols + 2047) / 2048
	groups := blocksFor(a.work()/strips, max(min(16/strips, a.Rows/16), 1))
	totals, partials := [][]float64{v, s.squares, s.sums}, zeros(nil, 3*groups*a.Cols)
	offsets, ones := []int{0, a.Stride, 2 * a.Stride, 3 * a.Stride}, []float64{1, 1, 1, 1}
	a.Pool.Run(groups*strips, func(block, _ int) {
		lo, hi := part(a.Cols, block%strips, strips)
		own := partials[block/strips*3*a.Cols:]
		dots, squares, sums := own[lo:hi], own[a.Cols:][lo:hi], own[2*a.Cols:][lo:hi]
		for i, end := part(a.Rows, block/strips, groups); i < end && !a.curfew.passed.Load(); i += height {
			rows, panel := min(height, end-i), a.Data[i*a.Stride+lo:]
			a.Float64.Taps(dots, panel, offsets[:rows], r[i:], dots, 1)
			if s.sums != nil {
				a.Float64.Taps(sums, panel, offsets[:rows], ones, sums, 1)
			}
			for _, offset := range offsets[:rows] {
				a.Float64.Multiply(squares, panel[offset:], panel[offset:], squares, 1, 1)
			}
		}
	})
	a.checkpoint()
	clear(v)
	for k := range 3 * groups {
		a.blend(totals[k%3], 1, partials[k*a.Cols:], 1)
	}
}

// copyCost is that of copying a column out of the rows, in columns of a sweep.
const copyCost = 8

// correlate copies the columns once sweeps have wasted as much as that costs, but never more than half of the matrix.
func (a *rowMajor) correlate(v, r []float64, among []int) bool {
	missing := len(a.findMissing(among))
	a.rent += a.Cols - len(among)
	if missing > 0 && (copyCost*missing > a.rent || 2*(a.copied+missing) > a.Cols) {
		a.whole().correlate(v, r)
		return true
	}
	a.rent = 0
	a.some = a.fetch(among, a.some)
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

func (a *rowMajor) fetch(among []int, old columns) columns {
	// The first rows of a copy touch all its pages, which cannot be interrupted.
	missing, batch := a.findMissing(among), max(1<<23/a.Rows, 8)
	if len(missing) > batch {
		reserve("a copy of the working columns", 8*float64(len(missing))*float64(a.Rows))
	}
	for some := range slices.Chunk(missing, batch) {
		a.copyColumns(some)
	}
	p := reuseDense[float64](old, a.machine, a.Rows)
	for _, j := range among {
		p.lines = append(p.lines, a.copies[j])
	}
	return p
}

// copyColumns takes eight rows at a time, which fill a cache line of each copy.
func (a *rowMajor) copyColumns(among []int) {
	stride := simd.Padded(a.Rows) + 8
	memory := resize[float64](nil, len(among)*stride)
	a.split(a.Rows, copyCost*len(among)*a.Rows, func(i, end int) {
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
