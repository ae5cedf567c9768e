package workset

import (
	"context"
	"math"
	"slices"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
)

const (
	// ridge lets dependent columns be factored. The step then runs along their null space until a coefficient
	// is 0, which is how an active-set method sheds them. It is relative to the diagonal before centring, as rounding is.
	ridge = 0x1p-42
	// maxFactor bounds the factor to 256 MB.
	maxFactor = 8192
	// panel is how many rows join the factor together, and so share each read of the others.
	panel = 16
)

// factor is the Cholesky factor L of the Hessian on some columns of A. It is updated as the support changes, and with
// a quadratic loss it lasts along a whole path.
type factor struct {
	ids   []int
	lower [][]float64 // row i has i + 1 entries
	place []int32     // of each column of A in ids, plus 1
	// storage has room for row i at i. A removal leaves the later rows one place off, until the factor grows again.
	storage [][]float64

	h         *design.Machine
	dots      [4 * panel]float64 // spaced out, so that threads share no cache line
	first     int                // the row at which the joining panel begins
	rotations []float64
	order     []int
	coef      [1]float64
}

func (c *factor) clear() {
	for _, j := range c.ids {
		c.place[j] = 0
	}
	c.ids, c.lower = c.ids[:0], c.lower[:0]
}

// remove takes out a row and its column. Rotations of neighbouring columns make the rows below triangular again.
func (c *factor) remove(at int) {
	c.place[c.ids[at]] = 0
	c.ids, c.lower = slices.Delete(c.ids, at, at+1), slices.Delete(c.lower, at, at+1)
	c.rotations = design.Resize(c.rotations, 2*len(c.ids))
	cos, sin := c.rotations[:len(c.ids)], c.rotations[len(c.ids):]
	for i := at; i < len(c.ids); i++ {
		row := c.lower[i]
		carry := row[at]
		for k := at; k < i; k++ {
			row[k], carry = cos[k]*carry+sin[k]*row[k+1], cos[k]*row[k+1]-sin[k]*carry
		}
		row[i] = math.Sqrt(carry*carry + row[i+1]*row[i+1])
		cos[i], sin[i] = carry/row[i], row[i+1]/row[i]
		c.lower[i], c.place[c.ids[i]] = row[:i+1], int32(i+1)
	}
}

// solve sets v = (LLᵀ)⁻¹v.
func (c *factor) solve(h *design.Machine, v []float64) {
	for i, row := range c.lower {
		v[i] = (v[i] - h.Dot(row[:i], v)) / row[i]
	}
	for i, row := range slices.Backward(c.lower) {
		v[i] /= row[i]
		c.coef[0] = -v[i]
		h.Float64.AddPicks(v[:i], c.lower[i:i+1], c.coef[:])
	}
}

// factorCost is the work of growing a factor to n columns by some that are that dear to read. Each read serves a panel.
func factorCost(n, joining int, length float64) float64 {
	others := float64(2*n-joining) / 2
	return float64(joining) * others * (length + others/2) / 3
}

// grow adds the columns of p that the factor lacks, which come last, with PᵀP − means·meansᵀ as the matrix off the given
// diagonal. It reports whether it finished before ctx.
func (c *factor) grow(ctx context.Context, h *design.Machine, p design.Columns, ids []int, means, diagonal []float64) bool {
	c.h = h
	if len(ids) > len(c.storage) {
		design.Reserve("a Cholesky factor", 4*(square(float64(len(ids)))-square(float64(len(c.storage)))))
	}
	if len(ids) > len(c.ids) {
		c.compact()
	}
	for first := len(c.ids); first < len(ids); first = len(c.ids) {
		if ctx.Err() != nil {
			return false
		}
		count := min(panel, len(ids)-first)
		if width := first + count; width > len(c.storage) {
			memory := design.Resize[float64](nil, (width-len(c.storage))*width)
			c.storage = slices.AppendSeq(c.storage, slices.Chunk(memory, width))
		}
		for i, j := range ids[first : first+count] {
			c.ids, c.lower = append(c.ids, j), append(c.lower, c.storage[first+i][:first+i+1])
			c.place[j] = int32(len(c.ids))
		}
		fresh := c.lower[first:]
		p.Cross(fresh, first)
		for i, row := range fresh {
			h.Blend(row, -means[first+i], means, 1)
		}
		c.first = first
		design.Divide(h, c, count, design.BlocksFor(count*first*first/2, (count+7)/8), func(c *factor, r design.Range) {
			c.eliminate(c.lower[c.first:][r.Lo:r.Hi], c.dots[3*r.Lo:], 0, c.first)
		})
		for i, row := range fresh {
			n := first + i
			row[n] = math.Sqrt(max(diagonal[n]-h.Dot(row[:n], row), 0) + ridge*(diagonal[n]+square(means[n])) + design.Underflow)
			c.eliminate(fresh[i+1:], c.dots[:], n, n+1)
		}
	}
	return true
}

// compact moves each row to its own storage, which frees that of the rows to come.
func (c *factor) compact() {
	for i, row := range c.lower {
		if own := c.storage[i]; &own[0] != &row[0] {
			c.lower[i] = own[:copy(own, row)]
		}
	}
}

// eliminate turns the entries from lo to hi of some rows of the matrix into those of the factor.
func (c *factor) eliminate(rows [][]float64, dots []float64, lo, hi int) {
	dots = dots[:len(rows)]
	for k := lo; k < hi; k++ {
		pivot := c.lower[k]
		c.h.Float64.Picks(dots, rows, pivot[:k])
		for i, row := range rows {
			row[k] = (row[k] - dots[i]) / pivot[k]
		}
	}
}
