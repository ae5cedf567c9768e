package blas

// multiplyAlone runs a product on one thread, block by block.
func (e *Engine) multiplyAlone(p *product) {
	if p.byRows {
		e.innerProducts(p)
		return
	}
	rows, cols := p.c.Rows, min(p.c.Cols, p.c.Rows+p.skew)
	width := evenly(cols, group, blockCols)
	for j := 0; j < cols; j += width {
		n, top := min(width, cols-j), max(j-p.skew, 0)
		var t tiling
		t.mode = p.mode
		for k := 0; k < p.a.Cols; k += p.depth {
			if k+j > 0 && e.cancelled() {
				return
			}
			t.depth = min(p.depth, p.a.Cols-k)
			e.setRight(&t, e.packedB, p.b.from(k, j), part(p.d, k, k+t.depth), rows-top, n)
			e.passDown(p, &t, top, j, k, n)
			t.mode = t.mode.continued()
		}
	}
}

// passDown multiplies the rows of A from i on with a block of B, which starts at (k, j) and has n columns.
func (e *Engine) passDown(p *product, t *tiling, i, j, k, n int) {
	height := p.c.Rows
	if height*t.depth > blockOfA {
		height = blockRows(t.depth)
	}
	inPlace := p.a.Down == 1 && (n <= 4*group || t.depth*p.a.Across <= blockOfA)
	var ready []float64
	for ; i < p.c.Rows; i += height {
		m, a := min(height, p.c.Rows-i), p.a.from(i, k)
		switch {
		case inPlace:
			t.a = columns{a.data, a.across}
		case a.down != 1:
			t.a = columns{e.packedA, roundUp(m, group)}
			e.kernels.Transpose(t.a.data, a.data, m, t.depth, t.a.stride, a.down)
		default:
			stride := roundUp(height, group)
			if len(ready) == 0 {
				rows := min(blocksAtOnce*height, p.c.Rows-i)
				e.kernels.Pack(e.packedA, a.data, nil, rows, t.depth, a.across, stride, stride*t.depth+group)
				ready = e.packedA[:(rows+height-1)/height*(stride*t.depth+group)]
			}
			t.a, ready = columns{ready, stride}, ready[stride*t.depth+group:]
		}
		t.c = columns{p.c.Data[i+j*p.c.Across:], p.c.Across}
		e.lowerTiles(t, m, n, p.skew+i-j)
	}
}

// blockRows returns how many rows of some columns fit the first-level cache.
func blockRows(cols int) int { return blockDepth / cols * strip }

// tiling is a product of blocks as Tiles reads it.
type tiling struct {
	c, a  columns
	b     []float64
	depth int
	mode  Mode
	// Column j of B starts at j·perColumn, if it is the first of a tile.
	down, across, perColumn int
}

// setRight makes diag(d)·B the right operand of a product of that shape. It packs it into room, unless that would not pay.
func (e *Engine) setRight(t *tiling, room []float64, b corner, d []float64, rows, cols int) {
	if d == nil && (rows <= 2*strip || b.down == 1 && rows <= 8*strip || t.depth*b.down+cols*b.across <= blockOfA) {
		t.b, t.down, t.across, t.perColumn = b.data, b.down, b.across, b.across
		return
	}
	width, perColumn := e.tileCols, t.depth|1 // odd, so that the panels start in different cache sets
	room = room[:roundUp(cols, group)*perColumn]
	t.b, t.down, t.across, t.perColumn = room, width, 1, perColumn
	if b.across == 1 {
		e.kernels.Pack(room, b.data, d, cols, t.depth, b.down, width, width*perColumn)
		return
	}
	for j := 0; j < cols; j += width {
		to, n := room[j*perColumn:], min(width, cols-j)
		e.kernels.Transpose(to, b.data[j*b.across:], n, t.depth, width, b.across)
		if d != nil {
			e.kernels.Pack(to, to, d, n, t.depth, width, width, 0)
		}
	}
}

// tiles runs a product for the m × n entries from (i, j) on.
func (e *Engine) tiles(t *tiling, i, j, m, n int) {
	if m > 0 && n > 0 && t.depth > 0 {
		e.kernels.Tiles(t.c.data[i+j*t.c.stride:], t.a.data[i:], t.b[j*t.perColumn:], m, n, t.depth, t.c.stride, t.a.stride,
			t.down, t.across, e.tileCols*t.perColumn, t.mode.sign(), t.mode.adds())
	}
}

// lowerTiles is tiles for the entries (i, j) with j ≤ i + skew. If that leaves out any, skew is a multiple of a group.
func (e *Engine) lowerTiles(t *tiling, rows, cols, skew int) {
	e.tiles(t, 0, 0, rows, min(skew, cols))
	for i, j := 0, skew; i < rows && j < cols; i, j = i+group, j+group {
		m, n := min(group, rows-i), min(group, cols-j)
		e.kernels.Tiles(e.aside, t.a.data[i:], t.b[j*t.perColumn:], m, n, t.depth, group, t.a.stride,
			t.down, t.across, e.tileCols*t.perColumn, t.mode.sign(), false)
		e.tiles(t, i+m, j, rows-i-m, n)
		for k := range min(m, n) {
			combine(t.c.data[i+k+(j+k)*t.c.stride:], t.mode.adds(), e.aside[k*group+k:k*group+m])
		}
	}
}

// subtractColumns sets y −= A·x on the calling thread, for some columns of A and an x whose entries lie step apart.
func (e *Engine) subtractColumns(y []float64, a columns, x []float64, count, step int) {
	if count > 0 {
		e.kernels.Tiles(y, a.data, x, len(y), 1, count, 0, a.stride, step, 0, 0, -1, true)
	}
}

func combine(c []float64, add bool, terms []float64) {
	c = c[:len(terms)]
	for i, term := range terms {
		if add {
			term += c[i]
		}
		c[i] = term
	}
}

// innerProducts is multiplyAlone for a row-major A and a few columns.
func (e *Engine) innerProducts(p *product) {
	for i := 0; i < p.c.Rows && !e.cancelled(); i += strip {
		sums := e.aside[:min(strip, p.c.Rows-i)]
		for j := range p.c.Cols {
			e.kernels.Dots(sums, p.a.Data[i*p.a.Down:], p.a.Down, p.b.Column(j))
			for k := range sums {
				sums[k] *= p.mode.sign()
			}
			combine(p.c.Column(j)[i:], p.mode.adds(), sums)
		}
	}
}
