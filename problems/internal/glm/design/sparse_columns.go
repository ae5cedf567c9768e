package design

import "github.com/resolvent/resolvent/kernel"

// sparseColumns is a compact copy of some Columns.
type sparseColumns struct {
	*Machine
	rows      int
	starts    []int
	indices   []int32
	values    []float64
	scattered []float64
	one       [1]float64

	operands
	sums partialSums
	// A fill calls column, which copies from the whole matrix or from other columns.
	column func(p *sparseColumns, k int, indices []int32, values []float64)
	stored *kernel.CSR
	source *sparseColumns
}

func reuseSparse(old Columns, h *Machine, rows int) *sparseColumns {
	if p, ok := old.(*sparseColumns); ok {
		return p
	}
	return &sparseColumns{Machine: h, rows: rows}
}

// lay makes room for count columns of the given lengths.
func (p *sparseColumns) lay(count int, length func(k int) int) {
	p.starts = Resize(p.starts, count+1)
	for k := range count {
		p.starts[k+1] = p.starts[k] + length(k)
	}
	if p.starts[count] > cap(p.values) {
		Reserve("a copy of the working columns", 12*float64(p.starts[count]))
	}
	p.indices, p.values = Resize(p.indices, p.starts[count]), Resize(p.values, p.starts[count])
}

func (p *sparseColumns) fill(column func(p *sparseColumns, k int, indices []int32, values []float64)) {
	p.column = column
	Split(p.Machine, p, p.count(), p.Work(), func(p *sparseColumns, r Range) {
		for k := r.Lo; k < r.Hi; k++ {
			indices, values := p.Entries(k)
			p.column(p, k, indices, values)
		}
	})
}

func (p *sparseColumns) count() int       { return len(p.starts) - 1 }
func (p *sparseColumns) length(k int) int { return p.starts[k+1] - p.starts[k] }
func (p *sparseColumns) Work() int        { return sparseCost*len(p.values) + ColumnCost*p.count() }

func (p *sparseColumns) Entries(k int) ([]int32, []float64) {
	lo, hi := p.starts[k], p.starts[k+1]
	return p.indices[lo:hi], p.values[lo:hi]
}

func (p *sparseColumns) Dot(k int, u []float64) float64 {
	p.Float64.SparseDots(p.one[:], p.starts[k:k+2], p.indices, p.values, u[:p.rows])
	return p.one[0]
}

func (p *sparseColumns) Add(u []float64, k int, coef float64) {
	p.one[0] = coef
	p.Float64.SparseAdd(u[:p.rows], p.starts[k:k+2], p.indices, p.values, p.one[:])
}

func (p *sparseColumns) Dots(out, u []float64) { p.leadingDots(out[:p.count()], u) }

func (p *sparseColumns) leadingDots(out, u []float64) {
	p.out, p.in = out, u[:p.rows]
	Split(p.Machine, p, len(out), sparseCost*p.starts[len(out)]+ColumnCost*len(out), func(p *sparseColumns, r Range) {
		p.Float64.SparseDots(p.out[r.Lo:r.Hi], p.starts[r.Lo:r.Hi+1], p.indices, p.values, p.in)
	})
}

func (p *sparseColumns) Combine(u, coefs []float64) {
	perRow := p.Work() / max(p.rows, 1)
	blocks := BlocksFor(p.Work(), min(perRow/16, max(perRow/64, 2), 16))
	p.in = coefs
	p.sums.begin(u, blocks)
	Divide(p.Machine, p, p.count(), blocks, func(p *sparseColumns, r Range) {
		p.Float64.SparseAdd(p.sums.of(r.Block)[:p.rows], p.starts[r.Lo:r.Hi+1], p.indices, p.values, p.in[r.Lo:r.Hi])
	})
	p.sums.finish(p.Machine)
}

func (p *sparseColumns) Cross(out [][]float64, first int) {
	p.scattered = Zeros(p.scattered, p.rows)
	for i, row := range out {
		p.Add(p.scattered, first+i, 1)
		p.leadingDots(row[:first+i+1], p.scattered)
		p.Add(p.scattered, first+i, -1) // leaves exact zeros
	}
}

func (p *sparseColumns) Pick(among []int, old Columns) Columns {
	q := reuseSparse(old, p.Machine, p.rows)
	q.lay(len(among), func(k int) int { return p.length(among[k]) })
	q.source, q.among = p, among
	q.fill(func(q *sparseColumns, k int, indices []int32, values []float64) {
		rows, entries := q.source.Entries(q.among[k])
		for at, i := range rows {
			indices[at], values[at] = i, entries[at]
		}
	})
	return q
}

// Reweigh fills in a column that is shifted. Only one that is almost full already has so large a mean.
func (p *sparseColumns) Reweigh(root, shifts, squares []float64, old Columns) Columns {
	q := reuseSparse(old, p.Machine, p.rows)
	q.lay(p.count(), func(k int) int {
		if shifts[k] != 0 {
			return p.rows
		}
		return p.length(k)
	})
	q.source, q.out, q.in, q.shifts = p, squares, root, shifts
	q.fill(func(q *sparseColumns, k int, indices []int32, values []float64) {
		root, shift := q.in, q.shifts[k]
		if rows, entries := q.source.Entries(k); shift == 0 {
			copy(indices, rows)
			copy(values, entries)
		} else {
			for i := range indices {
				indices[i], values[i] = int32(i), -shift
			}
			for at, i := range rows {
				values[i] += entries[at]
			}
		}
		var sum float64
		for at, i := range indices {
			values[at] *= root[i]
			sum += values[at] * values[at]
		}
		q.out[k] = sum
	})
	return q
}
