package fft

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// unitRoot returns exp(−2πik/n), with both parts within 0.51 of a unit in the last place. Integer arithmetic takes the angle
// to the first octant, so the symmetries of the circle hold exactly.
func unitRoot(k, n int64) complex128 {
	k = (k%n + n) % n
	quadrant := (4*k + n/2) / n
	rest := float64(4*k - quadrant*n) // the angle is a quarter turn times quadrant + rest/n
	share := rest / float64(n)
	angle := extended{share, math.FMA(-share, float64(n), rest) / float64(n)}.times(quarterTurn)
	square := angle.times(angle)
	sin, cos := angle.times(series(square, 1)), series(square, 0)
	s, c := sin.high+sin.low, cos.high+cos.low
	return [4]complex128{complex(c, -s), complex(-s, -c), complex(-c, s), complex(s, c)}[quadrant%4]
}

// extended is a sum of two numbers, which has twice the digits of one.
type extended struct{ high, low float64 }

var quarterTurn = extended{math.Pi / 2, 6.123233995736766e-17}

func (x extended) times(y extended) extended {
	high := float64(x.high * y.high)
	return extended{high, math.FMA(x.high, y.high, -high) + x.high*y.low + x.low*y.high}
}

// reciprocals[k] is 1/(k(k + 1)), by which a term of the series below follows from the one before.
var reciprocals = func() (r [21]extended) {
	for k := 1; k < len(r); k++ {
		d := float64(k * (k + 1))
		r[k] = extended{1 / d, math.FMA(-1/d, d, 1) / d}
	}
	return r
}()

// series returns cos x for odd = 0, and sin x/x for odd = 1. Only its leading terms need the extra digits.
func series(square extended, odd int) extended {
	sum, k := extended{1, 0}, 19+odd
	for ; k > 6; k -= 2 {
		sum.high = 1 - square.high*reciprocals[k].high*sum.high
	}
	for ; k > 0; k -= 2 {
		term := square.times(reciprocals[k]).times(sum)
		sum.high = 1 - term.high
		sum.low = 1 - sum.high - term.high - term.low
	}
	return sum
}

// direction is the sign of the exponent, relative to the forward transform's.
type direction int

const forward, backward direction = 1, -1

// root returns the power jk of the n-th root of unity.
func (d direction) root(j, k, n int) complex128 {
	return unitRoot(int64(d)*int64(j)*int64(k), int64(n))
}

// chirp returns exp(−πij²/n).
func chirp(j, n int) complex128 { return unitRoot(int64(j)*int64(j), 2*int64(n)) }

// table returns n complex numbers, interleaved.
func table[T simd.Float](n int, entry func(k int) complex128) []T {
	all := make([]T, 2*n)
	fill(all, 0, n, entry)
	return all
}

func fill[T simd.Float](table []T, lo, hi int, entry func(k int) complex128) {
	for k := lo; k < hi; k++ {
		z := entry(k)
		table[2*k], table[2*k+1] = T(real(z)), T(imag(z))
	}
}
