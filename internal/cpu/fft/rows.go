package fft

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// stagedRows is how many rows of a panel are put in order at a time.
const stagedRows = 64

// rowPass transforms contiguous sequences, which it transposes into the lanes of a panel.
type rowPass[T simd.Float] struct {
	*line[T]
	inLength, outLength int          // the numbers in a sequence
	paired              bool         // real sequences come in as the real parts of the panel, and more as its imaginary parts
	before              *mixture[T]  // if not nil, it makes the panel from what comes in
	after               []mixture[T] // for each of the sequences that share a lane
}

// rows transforms count complex sequences, and multiplies them by scale. dst must not be src.
func (b *builder[T]) rows(dst, src *[]T, count, n int, scale float64, d direction) {
	if !sideBySide(count, n, b.width) {
		b.longRows(dst, src, count, n, scale, d)
	} else if l := b.line(n); l != nil {
		after := newMixture[T](scaling(n, scale), l.order(d))
		b.addRows(dst, src, count, rowPass[T]{line: l, inLength: 2 * n, outLength: 2 * n, after: []mixture[T]{after}})
	}
}

// realRows is rows for real sequences, or its adjoint. One of even length is read as a complex one of half that. Those of
// odd length are taken in pairs.
func (b *builder[T]) realRows(dst, src *[]T, count, n int, scale float64, d direction) {
	paired, length, lanes := n%2 == 1, n/2, count
	if paired {
		length, lanes = n, ceilDiv(count, 2)
	}
	if !sideBySide(lanes, length, b.width) {
		b.longRealRows(dst, src, count, n, scale, d)
		return
	}
	l := b.line(length)
	if l == nil {
		return
	}
	p, recipes := rowPass[T]{line: l, inLength: n, outLength: 2 * (n/2 + 1), paired: paired}, halfSpectra(n, scale)
	if d == backward {
		all := slices.Concat(recipes...)
		b.spareRows = max(b.spareRows, len(all))
		p = rowPass[T]{line: l, inLength: p.outLength, outLength: n, before: new(newMixture[T](all.transposed(length), nil))}
		recipes = []recipe{scaling(length, 1)}
		if paired {
			recipes = parts(n)
		}
	}
	for _, r := range recipes {
		p.after = append(p.after, newMixture[T](r, l.order(d)))
	}
	b.addRows(dst, src, count, p)
}

// mirrorGain is what makes half the spectrum of a real sequence as long as all of it.
func mirrorGain(k, n int) float64 {
	if k == 0 || 2*k == n {
		return 1
	}
	return math.Sqrt2
}

// evenShare returns the a for which frequency k of a real sequence is a·Z[k] + (1 − a)·Z̄[n/2 − k], where Z is the
// transform of the same numbers read as complex ones.
func evenShare(k, n int, d direction) complex128 {
	root := forward.root(1, k, n)
	return complex((1+imag(root))/2, -float64(d)*real(root)/2)
}

// halfSpectra returns how the spectrum of each real sequence in a lane follows from that of the lane.
func halfSpectra(n int, scale float64) []recipe {
	first, second := make(recipe, n/2+1), make(recipe, n/2+1)
	for k := range first {
		gain := complex(scale*mirrorGain(k, n), 0)
		if half := n / 2; n%2 == 0 {
			a := evenShare(k, n, forward)
			first[k] = [2]term{times(gain*a, k%half), timesConjugate(gain*(1-a), (half-k)%half)}
		} else {
			first[k] = [2]term{times(gain/2, k), timesConjugate(gain/2, (n-k)%n)}
			second[k] = [2]term{times(gain/2i, k), timesConjugate(-gain/2i, (n-k)%n)}
		}
	}
	return []recipe{first, second}[:1+n%2]
}

// parts returns recipes for the real parts of a sequence and for its imaginary parts, two to an entry.
func parts(n int) []recipe {
	re, im := make(recipe, n/2+1), make(recipe, n/2+1)
	for j := range n {
		re[j/2][j%2].entry, im[j/2][j%2].entry = j, j
		re[j/2][j%2].matrix[j%2*2], im[j/2][j%2].matrix[j%2*2+1] = 1, 1
	}
	return []recipe{re, im}
}

func (b *builder[T]) addRows(dst, src *[]T, count int, p rowPass[T]) {
	perPanel := len(p.after) * b.width
	b.add(ceilDiv(count, perPanel), perPanel*p.inLength, func(block int, w *workspace[T]) {
		first := block * perPanel
		sequences := min(perPanel, count-first)
		p.load(w, (*src)[first*p.inLength:], sequences)
		p.transform(w.panel, w.work)
		for k := 0; k*b.width < sequences; k++ {
			p.store(w, (*dst)[(first+k*b.width)*p.outLength:], min(b.width, sequences-k*b.width), p.outLength, &p.after[k], nil, 0)
		}
	})
}

func (p *rowPass[T]) load(w *workspace[T], x []T, sequences int) {
	z, width := w.panel, simd.PanelWidth[T]()
	if p.before != nil {
		z = w.spare
	}
	if sequences < len(p.after)*width {
		clear(z[:len(p.after)*p.inLength*width])
	}
	offset, pitch := p.inLength*width, width
	if p.paired {
		offset, pitch = width, 2*width
	}
	for k := 0; k*width < sequences; k++ {
		p.Transpose(z[k*offset:], x[k*width*p.inLength:], min(width, sequences-k*width), p.inLength, pitch, p.inLength)
	}
	if p.before != nil {
		p.Mix(w.panel, z, p.before.picks, p.before.weights, p.n)
	}
}

// store writes a mixture of the panel's rows as contiguous sequences. Unless t is nil, it applies the turns of a panel.
func (l *line[T]) store(w *workspace[T], x []T, lanes, length int, m *mixture[T], t *turns[T], panel int) {
	width := simd.PanelWidth[T]()
	for lo := 0; 2*lo < length; lo += stagedRows {
		numbers := min(2*stagedRows, length-2*lo)
		rows := ceilDiv(numbers, 2)
		l.Mix(w.work, w.panel, m.picks[3*lo:], m.weights, rows)
		if t != nil {
			t.apply(w.work, panel, lo, rows)
		}
		l.Transpose(x[2*lo:], w.work, numbers, lanes, length, width)
	}
}
