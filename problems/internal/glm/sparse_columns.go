package glm

// sparseColumns is a compact copy of some columns.
type sparseColumns struct {
	machine
	rows     int
	starts   []int
	indices  []int32
	values   []float64
	partials []float64
	one      [1]float64
}

func reuseSparse(old columns, h machine, rows int) *sparseColumns {
	if p, ok := old.(*sparseColumns); ok {
		return p
	}
	return &sparseColumns{machine: h, rows: rows}
}

// lay makes room for count columns of the given lengths.
func (p *sparseColumns) lay(count int, length func(k int) int) {
	p.starts = resize(p.starts, count+1)
	for k := range count {
		p.starts[k+1] = p.starts[k] + length(k)
	}
	if p.starts[count] > cap(p.values) {
		reserve("a copy of the working columns", 12*float64(p.starts[count]))
	}
	p.indices, p.values = resize(p.indices, p.starts[count]), resize(p.values, p.starts[count])
}

func (p *sparseColumns) fill(column func(k int, indices []int32, values []float64)) {
	p.split(p.count(), p.work(), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			indices, values := p.entries(k)
			column(k, indices, values)
		}
	})
}

func (p *sparseColumns) count() int       { return len(p.starts) - 1 }
func (p *sparseColumns) length(k int) int { return p.starts[k+1] - p.starts[k] }
func (p *sparseColumns) work() int        { return sparseCost*len(p.values) + columnCost*p.count() }

func (p *sparseColumns) entries(k int) ([]int32, []float64) {
	lo, hi := p.starts[k], p.starts[k+1]
	return p.indices[lo:hi], p.values[lo:hi]
}

func (p *sparseColumns) dot(k int, u []float64) float64 {
	p.Float64.SparseDots(p.one[:], p.starts[k:k+2], p.indices, p.values, u[:p.rows])
	return p.one[0]
}

func (p *sparseColumns) add(u []float64, k int, coef float64) {
	p.one[0] = coef
	p.Float64.SparseAdd(u[:p.rows], p.starts[k:k+2], p.indices, p.values, p.one[:])
}

func (p *sparseColumns) dots(out, u []float64) { p.leadingDots(out[:p.count()], u) }

func (p *sparseColumns) leadingDots(out, u []float64) {
	p.split(len(out), sparseCost*p.starts[len(out)]+columnCost*len(out), func(lo, hi int) {
		p.Float64.SparseDots(out[lo:hi], p.starts[lo:hi+1], p.indices, p.values, u[:p.rows])
	})
}

func (p *sparseColumns) combine(u, coefs []float64) {
	perRow := p.work() / max(p.rows, 1)
	blocks := blocksFor(p.work(), min(perRow/16, max(perRow/64, 2), 16))
	p.partials = p.sumParts(u, p.partials, p.count(), blocks, func(y []float64, lo, hi int) {
		p.Float64.SparseAdd(y[:p.rows], p.starts[lo:hi+1], p.indices, p.values, coefs[lo:hi])
	})
}

func (p *sparseColumns) cross(out [][]float64, first int) {
	p.partials = zeros(p.partials, p.rows)
	for i, row := range out {
		p.add(p.partials, first+i, 1)
		p.leadingDots(row[:first+i+1], p.partials)
		p.add(p.partials, first+i, -1) // leaves exact zeros
	}
}

func (p *sparseColumns) pick(among []int, old columns) columns {
	q := reuseSparse(old, p.machine, p.rows)
	q.lay(len(among), func(k int) int { return p.length(among[k]) })
	q.fill(func(k int, indices []int32, values []float64) {
		rows, entries := p.entries(among[k])
		for at, i := range rows {
			indices[at], values[at] = i, entries[at]
		}
	})
	return q
}

// reweigh fills in a column that is shifted. Only one that is almost full already has so large a mean.
func (p *sparseColumns) reweigh(root, shifts, squares []float64, old columns) columns {
	q := reuseSparse(old, p.machine, p.rows)
	q.lay(p.count(), func(k int) int {
		if shifts[k] != 0 {
			return p.rows
		}
		return p.length(k)
	})
	q.fill(func(k int, indices []int32, values []float64) {
		if rows, entries := p.entries(k); shifts[k] == 0 {
			copy(indices, rows)
			copy(values, entries)
		} else {
			for i := range indices {
				indices[i], values[i] = int32(i), -shifts[k]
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
		squares[k] = sum
	})
	return q
}
