package dataio

import (
	"bytes"
	"math"
	"math/big"
	"math/bits"
	"strconv"
	"sync"
)

// noMark as a decimal mark makes scanNumber stop at both '.' and ','.
const noMark = -1

// scanNumber reads the decimal number at text[start:] and rounds it correctly.
// It fails where there is none, or where it is too large for a float64. The
// exponent may be Fortran's D.
func scanNumber(text []byte, start, mark int) (v float64, end int, ok bool) {
	if v, length := windowAt(text, start).number(mark); length > 0 {
		return v, start + int(length), true
	}
	end = start + numberLength(text[start:], mark)
	if end > start {
		v, ok = convertExactly(text[start:end])
	}
	return v, end, ok
}

func isSign(c byte) bool { return (c-'+')&^2 == 0 }

func isExponentLetter(c byte) bool { return c|0x21 == 'e' } // any of d, D, e and E

func oneIf(holds bool) uint {
	if holds {
		return 1
	}
	return 0
}

// number is the fast path of scanNumber. It returns a length of 0 for a number
// of more than 19 significant digits, or one that is hard to round.
func (w *window) number(mark int) (v float64, length uint) {
	start := oneIf(isSign(w[0]))
	i := start
	var mantissa uint64
	for ; i < 20 && isDigit(w[i]); i++ {
		mantissa = mantissa*10 + uint64(w[i]-'0')
	}
	digits, power := i-start, 0
	if int(w[i]) == mark {
		point := i
		word := w.digitsAt(i + 1)
		i++
		if nonDigits(word) == 0 {
			// A float64 in full has 15 to 17 digits, at random: take two more
			// words, of which the last counts only after a full one.
			second, third := w.digitsAt(i+8), w.digitsAt(i+16)
			n := countDigits(second)
			mantissa = (mantissa*1e8+fullWordValue(word))*powersOfTen[n&15] + digitsValue(second, n)
			i, word = i+8+n, third|(uint64(n>>3)-1)
		}
		n := countDigits(word)
		mantissa, i = mantissa*powersOfTen[n&15]+digitsValue(word, n), i+n
		digits, power = i-start-1, int(point+1)-int(i)
	}
	if digits-1 >= 18 && (digits == 0 || isDigit(w[i]) || digits-w.leadingZeros(start, i) > 19) {
		return 0, 0
	}
	if isExponentLetter(w[i]) {
		direction := 1 - 2*int(oneIf(w[i+1] == '-'))
		i += 1 + oneIf(isSign(w[i+1]))
		if !isDigit(w[i]) {
			return 0, 0
		}
		exponent := int(w[i] - '0')
		for i++; isDigit(w[i]); i++ {
			exponent = 10*exponent + int(w[i]-'0')
			if exponent > 999 || i > 56 {
				return 0, 0
			}
		}
		power += direction * exponent
	}
	sign := uint64(oneIf(w[0] == '-')) << 63
	if mantissa == 0 {
		return math.Float64frombits(sign), i
	}
	if power < minPower || power > maxPower {
		return 0, 0
	}

	// This is the first step of the method of Eisel and Lemire. The top word of
	// the product is short of the truth by less than 2, which settles the
	// rounding unless the discarded bits are that close to one half.
	s := scales[power-minPower]
	zeros := bits.LeadingZeros64(mantissa)
	product, _ := bits.Mul64(mantissa<<(zeros&63), s.fraction)
	discard := 10 + product>>63
	half := uint64(1) << (discard - 1)
	if (product+1-half)&(2*half-1) <= 1 {
		return 0, 0
	}
	// The leading bit of the significand adds one to the exponent field.
	field := s.exponent - zeros + int(discard) + 1074
	return math.Float64frombits(sign | uint64(field)<<52 + (product+half)>>discard), i
}

// leadingZeros counts the zeros in front of the first other digit of w[i:end].
func (w *window) leadingZeros(i, end uint) (zeros uint) {
	for ; i < end && w[i] <= '0'; i++ { // both marks come before '0'
		zeros += oneIf(w[i] == '0')
	}
	return zeros
}

// numberLength delimits the number that starts text, however long it is.
func numberLength(text []byte, mark int) int {
	skip := func(i int, holds func(byte) bool, most int) int {
		for ; most > 0 && i < len(text) && holds(text[i]); most-- {
			i++
		}
		return i
	}
	start := skip(0, isSign, 1)
	end := skip(start, isDigit, len(text))
	if end < len(text) && int(text[end]) == mark {
		start, end = start+1, skip(end+1, isDigit, len(text))
	}
	if end == start {
		return 0
	}
	if sign := skip(end, isExponentLetter, 1); sign > end {
		first := skip(sign, isSign, 1)
		if last := skip(first, isDigit, len(text)); last > first {
			return last
		}
	}
	return end
}

// convertExactly converts any number that numberLength has delimited.
func convertExactly(number []byte) (float64, bool) {
	if bytes.ContainsAny(number, ",dD") {
		number = append(make([]byte, 0, 64), number...)
		for k, c := range number {
			switch c {
			case ',':
				number[k] = '.'
			case 'd', 'D':
				number[k] = 'e'
			}
		}
	}
	v, err := strconv.ParseFloat(viewString(number), 64)
	return v, err == nil
}

// Within these powers of ten, no 64-bit mantissa leaves the normal floats.
const minPower, maxPower = -307, 288

// A scale is a power of ten, rounded down to fraction · 2^(exponent−64).
type scale struct {
	fraction uint64
	exponent int
}

var (
	scales [maxPower - minPower + 1]scale

	// prepareNumbers must have run before scanNumber does.
	prepareNumbers = sync.OnceFunc(func() {
		power, one, ten := big.NewFloat(1).SetPrec(1024), big.NewFloat(1), big.NewFloat(10)
		store := func(q int, numerator, denominator *big.Float) {
			x := new(big.Float).SetPrec(64).SetMode(big.ToZero).Quo(numerator, denominator)
			s := &scales[q-minPower]
			s.exponent = x.MantExp(x)
			s.fraction, _ = x.SetMantExp(x, 64).Uint64()
		}
		for q := 0; q <= -minPower; q++ {
			store(-q, one, power)
			if q <= maxPower {
				store(q, power, one)
			}
			power.Mul(power, ten)
		}
	})
)
