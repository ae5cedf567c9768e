package blas

import "math"

// Mode says what a product P does to its destination C.
type Mode int

// The modes that set C do not read it.
const (
	Set        Mode = iota // C = P
	SetNegated             // C = −P
	Add                    // C += P
	Subtract               // C −= P
)

func (m Mode) adds() bool    { return m >= Add }
func (m Mode) sign() float64 { return float64(1 - 2*(m&1)) }

// continued is the mode for the later terms of a sum.
func (m Mode) continued() Mode { return m | Add }

// Product combines A·B with c, which overlaps neither.
func (e *Engine) Product(c Matrix, mode Mode, a, b Matrix) {
	e.multiplyAll(&product{c: c, mode: mode, a: a, b: b})
}

// multiplyAll is multiply for all entries of a C in either layout.
func (e *Engine) multiplyAll(p *product) {
	if p.c.Down != 1 {
		p.c, p.a, p.b = p.c.T(), p.b.T(), p.a.T()
	}
	p.skew = p.c.Cols
	e.multiply(p)
}

// LowerProduct combines A·diag(d)·B with the entries of the column-major c on and below its diagonal, and touches no
// others. c may be taller than wide. A nil d is the identity.
func (e *Engine) LowerProduct(c Matrix, mode Mode, a Matrix, d []float64, b Matrix) {
	e.multiply(&product{c: c, mode: mode, a: a, d: d, b: b})
}

// RankUpdate is LowerProduct for A·diag(d)·Aᵀ, of which it takes as many leading columns as c has.
func (e *Engine) RankUpdate(c Matrix, mode Mode, a Matrix, d []float64) {
	e.multiply(&product{c: c, mode: mode, a: a, d: d, b: Matrix{a.Data, a.Cols, c.Cols, a.Across, a.Down}})
}

// product is A·diag(d)·B for the entries (i, j) of the column-major c with j ≤ i + skew.
type product struct {
	c, a, b Matrix
	d       []float64
	mode    Mode
	skew    int

	// These decide the order of the sums, so they are chosen before threads divide the work.
	depth  int  // the terms that are summed before C is updated
	byRows bool // inner products with the rows of A
}

const (
	// With up to thinCols columns, transposing a row-major A costs more than reading it once for each.
	thinCols = 3
	// streams is how many columns of A to read side by side where each is used once. Prefetchers follow that many.
	streams = 8
)

func (e *Engine) multiply(p *product) {
	rows, cols, depth := p.c.Rows, p.c.Cols, p.a.Cols
	p.c.requireColumns(max(rows, cols-p.skew), cols)
	p.a.require(rows, depth)
	p.b.require(depth, cols)
	p.d = part(p.d, 0, depth)
	e.requireRoom(max(rows, cols, depth))
	switch {
	case p.c.empty() || depth == 0 && p.mode.adds():
		return
	case depth == 0:
		for j := range cols {
			clear(p.c.Column(j)[max(j-p.skew, 0):])
		}
		return
	case cols <= thinCols && p.a.Down != 1 && p.b.Down == 1 && p.d == nil && p.skew >= cols:
		p.byRows = true
	case cols <= thinCols && p.a.Down == 1 && rows > 8*strip:
		p.depth = min(depth, streams)
	default:
		p.depth = evenly(depth, group, blockDepth)
	}
	// A thin product is bound by memory, and takes as long as one with a group of columns.
	if parts := e.partsFor(max(p.area(), group*float64(rows)) * float64(depth)); parts > 1 {
		e.shared.product = *p
		e.share(&e.shared.product, parts)
		return
	}
	e.multiplyAlone(p)
}

func (p *product) area() float64 {
	cutOff := float64(max(p.c.Cols-p.skew, 0))
	return float64(p.c.Rows)*float64(p.c.Cols) - cutOff*cutOff/2
}

// run does one of a grid of blocks that have equal areas and are about square, which needs the least packing.
func (p *product) run(e *Engine, part, parts int) {
	across := min(max(int(math.Sqrt(float64(parts)*float64(p.c.Cols)/float64(p.c.Rows))+0.5), 1), parts)
	for parts%across != 0 {
		across--
	}
	down := parts / across
	left, right := p.columnCut(part/down, across), p.columnCut(part/down+1, across)
	band := p.block(max(left-p.skew, 0), p.c.Rows, left, right)
	if band.c.empty() {
		return
	}
	if block := band.block(band.rowCut(part%down, down), band.rowCut(part%down+1, down), 0, band.c.Cols); !block.c.empty() {
		e.multiplyAlone(&block)
	}
}

func (p *product) columnCut(part, parts int) int {
	if p.skew > 0 {
		return cut(p.c.Cols, group, part, parts)
	}
	area, rows := p.area()*float64(part)/float64(parts), float64(p.c.Rows)
	return cutAt(rows-math.Sqrt(max(rows*rows-2*area, 0)), p.c.Cols, group, part == parts)
}

func (p *product) rowCut(part, parts int) int {
	if p.skew > 0 {
		return cut(p.c.Rows, strip, part, parts)
	}
	area, cols := p.area()*float64(part)/float64(parts), float64(p.c.Cols)
	place := area/cols + cols/2
	if place < cols {
		place = math.Sqrt(2 * area)
	}
	return cutAt(place, p.c.Rows, strip, part == parts)
}

// block returns the product for some rows and columns of C.
func (p *product) block(top, bottom, left, right int) product {
	q, rows, cols := *p, bottom-top, right-left
	q.c, q.a, q.b = p.c.Block(top, left, rows, cols), p.a.Block(top, 0, rows, p.a.Cols), p.b.Block(0, left, p.b.Rows, cols)
	q.skew += top - left
	return q
}
