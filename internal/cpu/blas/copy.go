package blas

// Copy sets dst = src. The two do not overlap.
func (e *Engine) Copy(dst, src Matrix) {
	if dst.Down != 1 {
		dst, src = dst.T(), src.T()
	}
	e.copyAll(copying{dst, src, false})
}

// CopyLower is Copy for the lower triangles of column-major matrices.
func (e *Engine) CopyLower(dst, src Matrix) {
	src.requireColumns(src.Cols, src.Cols)
	e.copyAll(copying{dst, src, true})
}

type copying struct {
	dst, src Matrix
	lower    bool
}

func (e *Engine) copyAll(c copying) {
	c.dst.requireColumns(c.src.Rows, c.src.Cols)
	c.src.require(c.dst.Rows, c.dst.Cols)
	if c.dst.empty() {
		return
	}
	if parts := e.partsFor(moveWork * float64(c.dst.Rows) * float64(c.dst.Cols) / 4); parts > 1 {
		e.shared.copying = c
		e.share(&e.shared.copying, parts)
	} else {
		c.run(e, 0, 1)
	}
}

func (c *copying) run(e *Engine, part, parts int) {
	const band = 4 * group // columns, of which a transposing copy writes a cache line each in turn
	for j := part * band; j < c.dst.Cols && !e.cancelled(); j += parts * band {
		n := min(band, c.dst.Cols-j)
		if !c.lower {
			e.copy(c.dst.Block(0, j, c.dst.Rows, n), c.src.Block(0, j, c.dst.Rows, n))
			continue
		}
		for k := j; k < j+n; k++ {
			copy(c.dst.Column(k)[k:], c.src.Column(k)[k:])
		}
	}
}

func (e *Engine) copy(dst, src Matrix) {
	if dst.Down != 1 {
		dst, src = dst.T(), src.T()
	}
	if src.Down == 1 {
		e.kernels.Pack(dst.Data, src.Data, nil, dst.Rows, dst.Cols, src.Across, max(dst.Across, dst.Rows), 0)
	} else {
		e.kernels.Transpose(dst.Data, src.Data, dst.Rows, dst.Cols, dst.Across, src.Down)
	}
}
