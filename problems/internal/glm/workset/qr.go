package workset

import (
	"context"
	"math"
	"slices"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
	"github.com/resolvent/resolvent/problems/internal/glm/penalty"
)

const (
	// smallQR is the work of a factorisation that is cheap enough to be the first resort, and largeQR of one that is
	// worth it as the last.
	smallQR, largeQR = 1 << 26, 1 << 35
	// maxQR bounds the entries of a factorisation, to 256 MB.
	maxQR = 1 << 25
	// qrBlock is how many rows are folded into the triangle together.
	qrBlock = 256
)

// qr is QᵀP for the columns P of a quadratic and some orthogonal Q, without the rows that are 0. It has the inner products
// of P and at most as many rows as columns. Unlike a Cholesky factor of PᵀP it tells columns apart down to rounding.
//
// The first columns, up to rank, are upper triangular. LAPACK's routines would need a dense copy of all rows, and could
// be neither interrupted nor updated.
type qr struct {
	*design.Machine
	ids   []int       // the columns of A that it stands for
	sizes []float64   // by which they are divided, before centring
	lines [][]float64 // the columns, in the order of the pivots
	slots []int       // of each line in the quadratic

	height, rank int
	transforms   int // the transformations whose rounding an entry has gathered

	memory, coefs []float64
	reflection    reflection
}

// reflection is the one that is being applied: to row k and the rows of tail, which begin at from.
type reflection struct {
	k, from    int
	tail       []float64
	head, norm float64
}

// qrCost is the work of factorising that many columns.
func qrCost(a *design.Matrix, g *penalty.Penalty, n int) float64 {
	rows := float64(a.Samples)
	if g.L2 > 0 {
		rows += float64(n)
	}
	height := min(rows, float64(n))
	if height*float64(n) > maxQR {
		return math.Inf(1)
	}
	return 2 * (rows + height) * float64(n) * height
}

// factorise brings the shared factorisation to the quadratic's columns. It reports whether it finished before ctx.
func (q *quadratic) factorise(ctx context.Context) bool {
	t, n := q.qr, len(q.ids)
	if len(t.ids) > 0 && slices.Equal(t.ids, q.ids) {
		return true
	}
	t.sizes = design.Resize(t.sizes, n)
	for k := range n {
		t.sizes[k] = math.Sqrt(q.diagonal[k] + square(q.means[k]) + square(q.shifts[k]*q.axisNorm))
	}
	// The first line is that of the intercept, if there is one. An l2 term is a row for each column.
	first, ridgeRows := 0, 0
	if q.a.Centred {
		first = 1
	}
	if q.penalty.L2 > 0 {
		ridgeRows = n
	}
	t.lay(q.a.Machine, first+n, min(first+n+qrBlock, q.a.Samples+ridgeRows))
	for lo, most := 0, int(q.a.Peers.Largest(float64(q.a.Rows))); lo < most; lo += 16 * qrBlock {
		if q.a.Interrupted(ctx) {
			return false
		}
		t.addRows(lo, min(lo+16*qrBlock, q.a.Rows), func(dst []float64, line, row int) {
			if line < first {
				copy(dst, q.axis[row:])
				return
			}
			copyRows(dst, q.p, line-first, row, 1/t.sizes[line-first])
		})
	}
	q.gatherRanks()
	t.addRows(0, ridgeRows, func(dst []float64, line, row int) {
		if k := line - first; row <= k && k < row+len(dst) {
			dst[k-row] = math.Sqrt(q.penalty.L2) / t.sizes[k]
		}
	})
	t.fold()
	if q.a.Centred {
		t.reflect(0, 1)
		t.lines, t.height = slices.Delete(t.lines, 0, 1), t.height-1
		for k, line := range t.lines {
			t.lines[k] = line[1:]
		}
	}
	t.ids, t.slots, t.rank = append(t.ids, q.ids...), t.slots[:0], 0
	for k := range n {
		t.slots = append(t.slots, k)
	}
	return true
}

// copyRows sets dst, which holds zeros, to a multiple of a column from the given row on.
func copyRows(dst []float64, p design.Columns, k, row int, factor float64) {
	rows, values := p.Entries(k)
	at := row
	if rows != nil {
		at, _ = slices.BinarySearch(rows, int32(row))
	}
	for ; at < len(values) && design.RowOf(rows, at) < row+len(dst); at++ {
		dst[design.RowOf(rows, at)-row] = factor * values[at]
	}
}

func (t *qr) lay(h *design.Machine, width, capacity int) {
	t.Machine, t.ids, t.lines, t.height, t.rank, t.transforms = h, t.ids[:0], t.lines[:0], 0, 0, 16
	t.memory, t.coefs = design.Resize(t.memory, width*capacity), design.Resize(t.coefs, 2*width)
	for k := range width {
		t.lines = append(t.lines, t.memory[k*capacity:][:capacity])
	}
}

// addRows appends the rows from lo to hi. The function writes the nonzeros of a line, from the given row on.
func (t *qr) addRows(lo, hi int, fill func(dst []float64, line, row int)) {
	for capacity := len(t.lines[0]); lo < hi; {
		if t.height == capacity {
			t.fold()
		}
		count := min(hi-lo, capacity-t.height)
		for k, line := range t.lines {
			clear(line[t.height:][:count])
			fill(line[t.height:][:count], k, lo)
		}
		t.height, lo = t.height+count, lo+count
	}
}

// fold reduces the rows to a triangle, if they outnumber the columns.
func (t *qr) fold() {
	width := len(t.lines)
	if t.height <= width {
		return
	}
	for k := range width {
		t.reflect(k, max(k+1, t.rank))
	}
	t.height, t.rank, t.transforms = width, width, t.transforms+1
}

// gatherRanks replaces each rank's rows by those of all.
func (q *quadratic) gatherRanks() {
	t, p := q.qr, q.a.Peers
	if p == nil {
		return
	}
	t.fold()
	own, height := design.Resize[float64](nil, t.height*len(t.lines)), t.height
	for k, line := range t.lines {
		copy(own[k*height:], line[:height])
	}
	t.height, t.rank, t.transforms = 0, 0, int(p.Largest(float64(t.transforms)))
	var message []float64
	for rank := range p.Size() {
		rows, mine := 0, rank == p.Rank()
		if mine {
			rows = height
		}
		rows = int(p.Total(float64(rows)))
		message = design.Zeros(message, rows*len(t.lines))
		if mine {
			copy(message, own)
		}
		p.Sum(message)
		t.addRows(0, rows, func(dst []float64, line, row int) { copy(dst, message[line*rows+row:]) })
	}
}

// reflect clears line k from the given row down, by a Householder reflection of those rows and row k.
func (t *qr) reflect(k, from int) {
	pivot, others := t.lines[k], t.lines[k+1:]
	tail := pivot[from:t.height]
	defer clear(tail)
	squares := t.Dot(tail, tail)
	if squares < design.Underflow {
		return
	}
	norm := -math.Copysign(math.Sqrt(square(pivot[k])+squares), pivot[k])
	head := pivot[k] - norm
	pivot[k] = norm
	t.reflection = reflection{k, from, tail, head, norm}
	design.Split(t.Machine, t, len(others), len(others)*(2*len(tail)+design.ColumnCost), func(t *qr, r design.Range) {
		h := t.reflection
		for at := r.Lo; at < r.Hi; at++ {
			line := t.lines[h.k+1+at][:t.height]
			t.coefs[at] = (line[h.k] + t.Dot(h.tail, line[h.from:])/h.head) / h.norm
			line[h.k] += t.coefs[at] * h.head
			t.Float64.Taps(line[h.from:], h.tail, noOffset, t.coefs[at:at+1], line[h.from:], 1)
		}
	})
}

var noOffset = []int{0}

// remainder is the distance of a line from the span of the triangle.
func (t *qr) remainder(at int) float64 {
	rest := t.lines[at][t.rank:t.height]
	return math.Sqrt(t.Dot(rest, rest))
}

// express sets coefs to the combination of the triangle's lines that is nearest to the given one. It returns the
// remainder that rounding alone could leave.
func (t *qr) express(coefs []float64, at int) (rounding float64) {
	copy(coefs, t.lines[at][:t.rank])
	t.solve(coefs)
	return 2 * epsilon * math.Sqrt(float64(t.transforms+t.rank)*(1+t.Dot(coefs[:t.rank], coefs)))
}

// enter makes a line the last of the triangle.
func (t *qr) enter(at int) {
	t.swap(at, t.rank)
	t.reflect(t.rank, t.rank+1)
	t.rank++
}

func (t *qr) swap(a, b int) {
	t.lines[a], t.lines[b], t.slots[a], t.slots[b] = t.lines[b], t.lines[a], t.slots[b], t.slots[a]
}

// leave moves a line out of the triangle, to just behind it. Rotations of neighbouring rows restore the rest.
func (t *qr) leave(at int) {
	t.rank, t.transforms = t.rank-1, t.transforms+2
	for k := at; k < t.rank; k++ {
		t.swap(k, k+1)
	}
	cos, sin := t.coefs[:t.rank], t.coefs[t.rank:]
	for k := at; k < len(t.lines); k++ {
		line := t.lines[k]
		for i := at; i < min(k, t.rank); i++ {
			line[i], line[i+1] = cos[i]*line[i]+sin[i]*line[i+1], cos[i]*line[i+1]-sin[i]*line[i]
		}
		if k < t.rank {
			norm := math.Hypot(line[k], line[k+1])
			cos[k], sin[k], line[k], line[k+1] = line[k]/norm, line[k+1]/norm, norm, 0
		}
	}
}

// solve sets v = R⁻¹v, and solveTransposed sets v = R⁻ᵀv, where R is the triangle.
func (t *qr) solve(v []float64) {
	for k := t.rank - 1; k >= 0; k-- {
		v[k] /= t.lines[k][k]
		t.coefs[0] = -v[k]
		t.Float64.AddPicks(v[:k], t.lines[k:k+1], t.coefs[:1])
	}
}

func (t *qr) solveTransposed(v []float64) {
	for k, line := range t.lines[:t.rank] {
		v[k] = (v[k] - t.Dot(line[:k], v)) / line[k]
	}
}
