package linop

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Block places an operator in a square matrix, with its corner at (Row, Col).
type Block struct {
	Operator *Operator
	Row, Col int
	// Gram places AᵀA on the diagonal at Col, in place of A.
	Gram bool
}

// Equilibration holds the natural units of the variables of a square matrix Z.
type Equilibration struct {
	// Scales is the diagonal of a D for which row i and column i of DZD together have a norm of about 1. Its entries
	// are powers of two, so that scaling is exact.
	Scales []float64
	// Components has for each variable the first one that a chain of entries of DZD, each above about 1e-5, links it with.
	// It is nil if all are linked.
	Components []int32
	// Underflows says that the backend's precision loses an entry that is significant in DZD.
	Underflows bool
}

// ErrNoEntries says that an operator is known by its products alone. The entries are visible for [FromMatrix], [Diagonal]
// and [Identity], and for their adjoints, multiples, sums and stacks.
var ErrNoEntries = errors.New("the entries of the linear operator are not visible")

// Equilibrate finds the units of the n × n matrix that is the sum of the blocks. A block counts for its mirror image too, so
// [M Kᵀ; K 0] is M at (0, 0) and K below it, and the last scales are those of the rows of K.
//
// It starts from the diagonal, or where that is missing or dwarfed from the geometric means of the entries. Neither depends
// on the units that the matrix came in. It then balances the Euclidean norms by Sinkhorn and Knopp's iteration. Each round is
// a pass over the entries on the host, and a matrix that is balanced already takes one.
//
// A matrix such as [0 Aᵀ; A 0] leaves the ratio of its two sides open, and an empty row its whole scale. They are chosen to
// balance D·data, for a right-hand side that is asked for only then, and may be nil.
func Equilibrate(ctx context.Context, n int, data func() []float64, blocks ...Block) (Equilibration, error) {
	b, err := newBalance(ctx, n, blocks)
	if err != nil {
		return Equilibration{}, err
	}
	balanced := b.scaleByDiagonal()
	if !balanced {
		if data != nil {
			b.data = data()
		}
		if b.data != nil && len(b.data) != n {
			return Equilibration{}, fmt.Errorf("the right-hand side has %d entries, but there are %d variables", len(b.data), n)
		}
		b.link(0) // no entry can be called weak yet
		b.seed()
		if b.weak != nil {
			b.centre()
		}
		overwritten := b.balanceSides()
		if overwritten || b.weak != nil {
			b.measure()
		}
		b.iterate()
		b.scaleEmptyRows()
		b.link(weakLink)
	}
	e := Equilibration{Scales: b.scales, Underflows: b.underflows()}
	limit := math.Sqrt(host.Largest(b.dev)) / 16
	for i, d := range b.scales {
		if !(d < limit && d*limit > 1) {
			d = min(max(d, 1/limit), limit)
		}
		e.Scales[i] = nearestPowerOfTwo(d)
	}
	if b.components.count > 1 {
		e.Components = b.components.parent
	}
	return e, ctx.Err()
}

func nearestPowerOfTwo(x float64) float64 {
	return math.Float64frombits(math.Float64bits(x*math.Sqrt2) &^ (1<<52 - 1))
}

// balance is the work of [Equilibrate]. A scale of 0 is not known yet.
type balance struct {
	ctx           context.Context
	dev           kernel.Backend
	pieces, grams []piece
	data          []float64
	scales, sums  []float64
	gram          []float64 // the diagonal of the Gram blocks, or nil
	components    *components
	weak          []bool // marks the components, by their first variables, whose diagonal does not show the units
	bare          []bool // marks those in which a variable of such a block has no diagonal
	squared       int    // the end of the blocks on the diagonal
	longest       int    // of the lines
	entries       int    // counted since the context was last looked at
}

func newBalance(ctx context.Context, n int, blocks []Block) (*balance, error) {
	if n < 1 || n > math.MaxInt32 {
		return nil, fmt.Errorf("cannot equilibrate %d variables", n)
	}
	if len(blocks) == 0 {
		return nil, errors.New("there is no block to equilibrate")
	}
	b := &balance{ctx: ctx}
	for k, block := range blocks {
		a, row := block.Operator, block.Row
		if a == nil {
			return nil, errNil
		}
		rows := a.rows
		if block.Gram {
			rows, row = a.cols, block.Col
		}
		if min(row, block.Col) < 0 || row > n-rows || block.Col > n-a.cols {
			return nil, fmt.Errorf("block %d is %d × %d at (%d, %d), which does not fit %d × %d", k, rows, a.cols, row, block.Col, n, n)
		}
		if row == block.Col {
			b.squared = max(b.squared, row+rows)
		}
		if a.pieces == nil {
			return nil, ErrNoEntries
		}
		b.dev = a.dev
		if block.Gram {
			b.grams = append(b.grams, a.placed(1, 0, block.Col)...)
		} else {
			b.pieces = append(b.pieces, a.placed(1, row, block.Col)...)
		}
	}
	var errs [4]error
	b.scales, errs[0] = memory.New[float64](n)
	b.sums, errs[1] = memory.New[float64](n)
	b.components, errs[2] = newComponents(n)
	if b.grams != nil {
		b.gram, errs[3] = memory.New[float64](n)
	}
	return b, errors.Join(errs[:]...)
}

// sweep visits the lines of the pieces, until visit returns false or the context ends.
func (b *balance) sweep(pieces []piece, visit func(p *piece, l stripe) bool) {
	for k := range pieces {
		for l := range pieces[k].lines {
			b.entries += len(l.values) + 1
			if b.entries > 1<<20 {
				if b.ctx.Err() != nil {
					return
				}
				b.entries = 0
			}
			if !visit(&pieces[k], l) {
				return
			}
		}
	}
}

// weakLink is the size of an equilibrated entry below which it joins no components.
const weakLink = 1e-5

func (b *balance) unlink() {
	b.components.reset()
	if b.grams != nil { // AᵀA is far denser than A, so it counts as full
		clear(b.components.parent)
		b.components.count, b.components.flags[0] = 1, oddCycle
	}
}

// link finds the components anew, from the entries of DZD above the least.
func (b *balance) link(least float64) {
	b.joinAll(func(p *piece, l stripe) {
		if least == 0 {
			b.components.join(l, 0, nil)
		} else {
			b.components.join(l, least/math.Abs(p.factor*b.scales[l.index]), b.scales)
		}
	})
}

func (b *balance) joinAll(join func(p *piece, l stripe)) {
	b.unlink()
	b.sweep(b.pieces, func(p *piece, l stripe) bool {
		if p.factor != 0 {
			join(p, l)
		}
		return !b.components.settled()
	})
	b.components.flatten()
}

// scaleByDiagonal finds the components and the diagonal, and takes its scales from that. It reports whether no entry is much
// larger than the least one on the diagonal, so that nothing is left to do.
func (b *balance) scaleByDiagonal() (balanced bool) {
	b.unlink()
	b.sweep(b.grams, func(p *piece, l stripe) bool {
		l.addSquares(b.gram, p.factor, p.transposed)
		return true
	})
	copy(b.sums, b.gram)
	largest := 0.0
	b.sweep(b.pieces, func(p *piece, l stripe) bool {
		diagonal, most := l.extremes()
		if p.factor != 0 {
			b.components.chain(l, weakLink*most)
		}
		b.sums[l.index] += p.factor * diagonal
		most *= math.Abs(p.factor)
		if most > largest {
			largest = most
		}
		b.longest = max(b.longest, len(l.values))
		return true
	})
	balanced = b.fillScales()
	for _, sum := range b.sums {
		balanced = balanced && largest <= 16*sum
	}
	if balanced && b.components.count > 1 {
		b.joinAll(func(_ *piece, l stripe) {
			_, most := l.extremes()
			b.components.join(l, weakLink*most, nil)
		})
	}
	return balanced
}

// measure sets sums[i] to the mean of the squared norms of row i of ZD and column i of DZ.
func (b *balance) measure() {
	clear(b.sums)
	for i, g := range b.gram {
		b.sums[i] = 2 * (g * b.scales[i]) * (g * b.scales[i])
	}
	b.sweep(b.pieces, func(p *piece, l stripe) bool {
		total := l.spread(b.sums, b.scales, p.factor*b.scales[l.index])
		b.sums[l.index] += p.factor * total * p.factor
		return true
	})
	for i := range b.sums {
		b.sums[i] /= 2
	}
}

// iterate begins with the sums measured. It ends when the norms are within a factor of 4, or come no closer: a rectangular
// block has no exact balance.
func (b *balance) iterate() {
	before := math.Inf(1)
	for round := range 40 {
		if round > 0 {
			b.measure()
		}
		least, most := math.Inf(1), 0.0
		for i, sum := range b.sums {
			b.sums[i] = b.scales[i] * math.Sqrt(sum)
			if norm := b.sums[i]; norm > 0 && host.Finite(norm) {
				least, most = min(least, norm), max(most, norm)
			}
		}
		last, common := most <= 4*least || most/least > 0.95*before, 1/math.Sqrt(math.Sqrt(least)*math.Sqrt(most))
		for i, norm := range b.sums {
			switch {
			case norm == 0 || !host.Finite(norm):
			case most <= 4*least:
				b.scales[i] *= common
			default:
				b.scales[i] /= math.Sqrt(norm)
			}
		}
		before = most / least
		if last || b.ctx.Err() != nil {
			return
		}
	}
}

func (b *balance) underflows() (lost bool) {
	if !host.Single(b.dev) {
		return false
	}
	least, largest := host.LeastNormal(b.dev), slices.Max(b.scales)
	if largest*largest*least < b.dev.Epsilon() {
		return false
	}
	for i, g := range b.gram {
		lost = lost || g > 0 && g < least/b.dev.Epsilon() && g*b.scales[i]*b.scales[i] > b.dev.Epsilon()
	}
	b.sweep(b.pieces, func(p *piece, l stripe) bool {
		for k, v := range l.values {
			lost = lost || math.Abs(v) < least && math.Abs(v*p.factor)*b.scales[l.index]*b.scales[l.place(k)] > b.dev.Epsilon()
		}
		return !lost
	})
	return lost
}
