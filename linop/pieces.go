package linop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/kernel"
)

// piece is a stored matrix as a part of an operator. An operator whose entries are visible is the sum of its pieces.
type piece struct {
	// structure is a Dense, a CSR or a Diagonal, or nil for the identity of the given order.
	structure kernel.Structure
	order     int
	factor    float64
	// The stored line i is row+i of the operator, and its entry j is in column col+j. If transposed, the two swap.
	row, col   int
	transposed bool
}

func storedPiece(s kernel.Structure) []piece {
	switch s := s.(type) {
	case kernel.Dense:
		return []piece{{structure: s, factor: 1, transposed: s.ColumnMajor}}
	case kernel.CSR, kernel.Diagonal:
		return []piece{{structure: s, factor: 1}}
	}
	return nil
}

// placed returns the pieces of factor·A, with its corner moved to (row, col).
func (a *Operator) placed(factor float64, row, col int) []piece {
	pieces := slices.Clone(a.pieces)
	for k := range pieces {
		p := &pieces[k]
		p.factor *= factor
		if p.transposed {
			p.row, p.col = p.row+col, p.col+row
		} else {
			p.row, p.col = p.row+row, p.col+col
		}
	}
	return pieces
}

// pieces returns those of all the blocks, each in its place, or nil if one has none.
func (s *stack) pieces() (pieces []piece) {
	for k, a := range s.blocks {
		if a.pieces == nil {
			return nil
		}
		pieces = append(pieces, a.placed(1, s.rows.start(k), s.cols.start(k))...)
	}
	return pieces
}

// stripe is one stored row or column of a piece. Entry k is at first+places[k], or at first+k if places is nil.
type stripe struct {
	index, first int
	places       []int
	values       []float64
}

func (l stripe) place(k int) int {
	if l.places == nil {
		return l.first + k
	}
	return l.first + l.places[k]
}

var one = []float64{1}

// lines yields the lines of the piece, without its factor.
func (p piece) lines(yield func(stripe) bool) {
	count := p.order
	if p.structure != nil {
		count, _ = p.structure.Dims()
	}
	switch s := p.structure.(type) {
	case kernel.Dense:
		length := s.Cols
		if s.ColumnMajor {
			count, length = length, count
		}
		for i := 0; i < count && yield(stripe{p.row + i, p.col, nil, s.Data[i*s.Stride:][:length]}); i++ {
		}
	case kernel.CSR:
		for i := range count {
			lo, hi := s.RowStart[i], s.RowStart[i+1]
			if !yield(stripe{p.row + i, p.col, s.Columns[lo:hi], s.Values[lo:hi]}) {
				return
			}
		}
	case kernel.Diagonal:
		for i := 0; i < count && yield(stripe{p.row + i, p.col + i, nil, s.Entries[i : i+1]}); i++ {
		}
	default:
		for i := 0; i < count && yield(stripe{p.row + i, p.col + i, nil, one}); i++ {
		}
	}
}

// extremes returns the entry of the line that lies on the diagonal of the operator, and the largest magnitude.
func (l stripe) extremes() (diagonal, largest float64) {
	// Magnitudes are ordered as their bits are, and integers compare without a branch.
	var most uint64
	for _, v := range l.values {
		most = max(most, math.Float64bits(v)<<1)
	}
	k := l.index - l.first
	if l.places != nil {
		k = slices.Index(l.places, k)
	}
	if 0 <= k && k < len(l.values) {
		diagonal = l.values[k]
	}
	return diagonal, math.Float64frombits(most >> 1)
}

// addSquares adds the square of each entry to the sum of its column, which for a transposed piece is the line itself.
func (l stripe) addSquares(sums []float64, factor float64, transposed bool) {
	switch {
	case transposed:
		sums[l.index] += factor * floats.Dot(l.values, l.values) * factor
	case l.places == nil:
		sums = sums[l.first:][:len(l.values)]
		for j, v := range l.values {
			sums[j] += factor * v * (factor * v)
		}
	default:
		for k, v := range l.values {
			sums[l.first+l.places[k]] += factor * v * (factor * v)
		}
	}
}

// spread returns Σ(aₖ·x[place k])², and adds (aₖ·own)² to sums[place k].
func (l stripe) spread(sums, x []float64, own float64) (total float64) {
	sums, x = sums[l.first:], x[l.first:]
	if l.places != nil {
		for k, j := range l.places {
			a, b := l.values[k]*x[j], l.values[k]*own
			total += a * a
			sums[j] += b * b
		}
		return total
	}
	var other float64 // two sums hide the latency of an addition
	values := l.values
	sums, x = sums[:len(values)], x[:len(values)]
	for j := 1; j < len(values); j += 2 {
		a, b, c, d := values[j-1]*x[j-1], values[j-1]*own, values[j]*x[j], values[j]*own
		total, other = total+a*a, other+c*c
		sums[j-1] += b * b
		sums[j] += d * d
	}
	if j := len(values) - 1; j%2 == 0 {
		a, b := values[j]*x[j], values[j]*own
		total += a * a
		sums[j] += b * b
	}
	return total + other
}
