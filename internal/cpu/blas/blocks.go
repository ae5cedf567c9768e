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
		n, top, mode := min(width, cols-j), max(j-p.skew, 0), p.mode
		for k := 0; k < p.a.Cols && !e.cancelled(); k += p.depth {
			depth := min(p.depth, p.a.Cols-k)
			b := e.rightOperand(e.packedB, p.b.Block(k, j, depth, n), part(p.d, k, k+depth), rows-top)
			for i, height := top, blockRows(depth); i < rows; i += height {
				m := min(height, rows-i)
				a := p.a.Block(i, k, m, depth)
				if a.Down != 1 || n > 4*group && depth*a.Across > blockOfA {
					a = e.packed(a)
				}
				e.lowerTiles(p.c.Block(i, j, m, n), mode, a, b, p.skew+i-j)
			}
			mode = mode.continued()
		}
	}
}

// blockRows returns how many rows of some columns fit the first-level cache.
func blockRows(cols int) int { return blockDepth / cols * strip }

// packed returns a column-major copy of a block in the workspace.
func (e *Engine) packed(a Matrix) Matrix {
	stride := roundUp(a.Rows, group)
	to := Columns(e.packedA[:stride*a.Cols], a.Rows, a.Cols, stride)
	e.copy(to, a)
	return to
}

// panels is the right operand of a product, as Tiles reads it.
type panels struct {
	data               []float64
	down, across, next int
}

func (e *Engine) inPlace(b Matrix) panels {
	return panels{b.Data, b.Down, b.Across, e.tileCols * b.Across}
}

// rightOperand returns diag(d)·B for a product with that many rows, packed into room unless that would not pay.
func (e *Engine) rightOperand(room []float64, b Matrix, d []float64, rows int) panels {
	if d == nil && (rows <= 2*strip || b.Down == 1 && rows <= 8*strip || b.Rows*b.Down+b.Cols*b.Across <= blockOfA) {
		return e.inPlace(b)
	}
	width := e.tileCols
	for j := 0; j < b.Cols; j += width {
		to, from, n := room[j*b.Rows:][:width*b.Rows], b.Data[j*b.Across:], min(width, b.Cols-j)
		if b.Across == 1 {
			e.kernels.Pack(to, from, d, n, b.Rows, width, b.Down)
			continue
		}
		e.kernels.Transpose(to, from, n, b.Rows, width, b.Across)
		if d != nil {
			e.kernels.Pack(to, to, d, n, b.Rows, width, width)
		}
	}
	return panels{room, width, 1, width * b.Rows}
}

// tiles combines A·B with c. Both c and a are column-major.
func (e *Engine) tiles(c Matrix, mode Mode, a Matrix, b panels) {
	if !c.empty() && a.Cols > 0 {
		e.kernels.Tiles(c.Data, a.Data, b.data, c.Rows, c.Cols, a.Cols, c.Across, a.Across, b.down, b.across, b.next,
			mode.sign(), mode.adds())
	}
}

// lowerTiles is tiles for the entries (i, j) with j ≤ i + skew. If that leaves out any, skew is a multiple of a group.
func (e *Engine) lowerTiles(c Matrix, mode Mode, a Matrix, b panels, skew int) {
	e.tiles(c.Block(0, 0, c.Rows, min(skew, c.Cols)), mode, a, b)
	data := b.data
	for i, j := 0, skew; i < c.Rows && j < c.Cols; i, j = i+group, j+group {
		m, n := min(group, c.Rows-i), min(group, c.Cols-j)
		b.data = data[j/e.tileCols*b.next:]
		e.tiles(Columns(e.corner, m, n, group), mode&^Add, a.Block(i, 0, m, a.Cols), b)
		for k := range min(m, n) {
			combine(c.Data[i+k+(j+k)*c.Across:], mode.adds(), e.corner[k*group+k:k*group+m])
		}
		below := c.Rows - i - m
		e.tiles(c.Block(i+m, j, below, n), mode, a.Block(i+m, 0, below, a.Cols), b)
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
		sums := e.corner[:min(strip, p.c.Rows-i)]
		for j := range p.c.Cols {
			e.kernels.Dots(sums, p.a.Data[i*p.a.Down:], p.a.Down, p.b.Column(j))
			for k := range sums {
				sums[k] *= p.mode.sign()
			}
			combine(p.c.Column(j)[i:], p.mode.adds(), sums)
		}
	}
}
