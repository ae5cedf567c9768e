package factor

import (
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/blas"
)

// widestTile is the side of a block of a panel that stays in the cache while all descendants update it.
const widestTile = 384

// fewPairs is the size of an update that is done before a matrix product would have started.
const fewPairs = 128

// scaledDepth is the most columns of a descendant that are multiplied by their pivots at once.
const scaledDepth = 192

// tiling cuts a panel into squares, of which those above the diagonal have no work.
type tiling struct{ side, down, across int }

func (t tiling) len() int { return t.down * t.across }

func (f *supernodal) tiling(s int, shared bool) tiling {
	side, height, width := widestTile, f.height(s), f.width(s)
	for shared && side > widestTile/4 && height*max(width, side) < 12*side*side {
		side /= 2
	}
	if height <= side {
		return tiling{side, 1, 1}
	}
	return tiling{side, (height + side - 1) / side, (width + side - 1) / side}
}

// row returns the row that has a place in the panels of s.
func (f *supernodal) row(s, place int) int32 {
	switch width := f.width(s); {
	case place < width:
		return f.first[s] + int32(place)
	case place < f.height(s):
		return f.rowsBelow(s)[place-width]
	}
	return int32(len(f.d))
}

// within narrows a span of increasing rows to those from lo up to hi.
func within(rows []int32, s span, lo, hi int32) span {
	from, _ := slices.BinarySearch(rows[s.lo:s.hi], lo)
	count, _ := slices.BinarySearch(rows[s.lo+from:s.hi], hi)
	return span{s.lo + from, s.lo + from + count}
}

// updateTile subtracts from one tile of s the products of all its descendants.
func (f *supernodal) updateTile(s int, tiles tiling, t int, local []int32, w *worker) {
	var top, bottom, left, right int32
	whole := tiles.down == 1
	if !whole {
		i, j := t%tiles.down*tiles.side, t/tiles.down*tiles.side
		if i < j || f.job.ctx.Err() != nil {
			return
		}
		top, bottom, left, right = f.row(s, i), f.row(s, i+tiles.side), f.row(s, j), f.row(s, j+tiles.side)
	}
	for links := f.links[f.linkStart[s]:f.linkStart[s+1]]; len(links) >= linkWords; links = links[linkWords:] {
		descendant := int(links[0])
		below := f.rowsBelow(descendant)
		rows, columns := span{int(links[1]), len(below)}, span{int(links[1]), int(links[2])}
		if !whole {
			columns = within(below, columns, left, right)
			if columns.len() == 0 {
				continue
			}
			rows = within(below, rows, top, bottom)
			if rows.len() == 0 {
				continue
			}
		}
		u := update{
			d: f.d[f.first[descendant]:f.first[descendant+1]], stride: f.height(descendant), height: f.height(s),
			rows: w.relative[:rows.len()], columns: below[columns.lo:columns.hi], first: f.first[s], diagonal: rows.lo == columns.lo,
		}
		for k, i := range below[rows.lo:rows.hi] {
			u.rows[k] = local[i]
		}
		start := f.panelStart[descendant] + len(u.d)
		for triangle := range int(f.kind) {
			u.a, u.b = f.triangles[triangle][start+rows.lo:], f.triangles[1-triangle][start+columns.lo:]
			u.subtractFrom(f.triangles[triangle][f.panelStart[s]:], w)
		}
	}
}

// update is A·diag(d)·Bᵀ for two blocks of rows of a descendant, with the places of its entries in a panel.
type update struct {
	a, b, d        []float64
	stride, height int     // of the descendant and of the panel
	rows           []int32 // counted from the top of the panel
	columns        []int32 // counted as first is, the panel's first column
	first          int32
	// diagonal says that the rows start with the columns, and that only the lower triangle is wanted.
	diagonal bool
}

func (u *update) subtractFrom(panel []float64, w *worker) {
	m, n, depth := len(u.rows), len(u.columns), len(u.d)
	if depth == 1 || m*n*((depth+1)/2) <= fewPairs {
		u.subtractInPairs(panel)
		return
	}
	c, mode := blas.Columns(w.product, m, n, m), blas.SetNegated
	inPlace := int(u.rows[m-1]-u.rows[0]) == m-1 && int(u.columns[n-1]-u.columns[0]) == n-1
	if inPlace {
		column, _ := u.target(panel, 0)
		c, mode = blas.Columns(column[u.rows[0]:], m, n, u.height), blas.Subtract
	}
	a, b := blas.Columns(u.a, m, depth, u.stride), blas.Columns(u.b, n, depth, u.stride).T()
	if u.diagonal {
		w.engine.LowerProduct(c, mode, a, u.d, b)
	} else {
		w.scaledProduct(c, mode, a, u.d, b.T())
	}
	if inPlace {
		return
	}
	for j := range n {
		column, skip := u.target(panel, j)
		subtractScattered(column, u.rows[skip:], w.product[j*m+skip:], -1)
	}
}

// subtractInPairs goes straight to the panel, with two of the descendant's columns at a time.
func (u *update) subtractInPairs(panel []float64) {
	for j := range u.columns {
		column, skip := u.target(panel, j)
		rows, k := u.rows[skip:], 0
		for ; k+1 < len(u.d); k += 2 {
			at := k * u.stride
			left, right := u.a[at+skip:][:len(rows)], u.a[at+u.stride+skip:][:len(rows)]
			subtractPair(column, rows, left, right, u.d[k]*u.b[at+j], u.d[k+1]*u.b[at+u.stride+j])
		}
		if k < len(u.d) {
			subtractScattered(column, rows, u.a[k*u.stride+skip:], u.d[k]*u.b[k*u.stride+j])
		}
	}
}

// scaledProduct takes A·diag(d)·Bᵀ from c, or from zero if the mode sets c.
func (w *worker) scaledProduct(c blas.Matrix, mode blas.Mode, a blas.Matrix, d []float64, b blas.Matrix) {
	for k := 0; k < len(d); k, mode = k+scaledDepth, blas.Subtract {
		n, depth := b.Rows, min(scaledDepth, len(d)-k)
		w.vector.Pack(w.scaled, b.Data[k*b.Across:], d[k:], n, depth, b.Across, n, 0)
		w.engine.Product(c, mode, a.Block(0, k, a.Rows, depth), blas.Columns(w.scaled, n, depth, n).T())
	}
}

// target returns the panel's column that takes column j, and how many rows of that lie above the diagonal.
func (u *update) target(panel []float64, j int) (column []float64, skip int) {
	if u.diagonal {
		skip = j
	}
	return panel[int(u.columns[j]-u.first)*u.height:], skip
}
