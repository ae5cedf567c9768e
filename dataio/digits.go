package dataio

import (
	"encoding/binary"
	"math/bits"
)

// A window is the text from some point on. Its fixed size lets the scanners
// read ahead without looking for the end.
type window [64]byte

// windowAt pads the window with zeros where the text ends within it.
func windowAt(text []byte, i int) *window {
	text = text[i:]
	if len(text) >= len(window{}) {
		return (*window)(text)
	}
	var padded window // on the caller's stack, once this is inlined
	copy(padded[:], text)
	return &padded
}

// Digits are handled eight at a time in a word, so that their count causes no
// branch. The three steps are separate to let the compiler inline them.
const eachByte = 0x0101010101010101

// digitsAt returns w[i:i+8] with the digits turned into their values.
func (w *window) digitsAt(i uint) (word uint64) {
	return binary.LittleEndian.Uint64(w[i:]) ^ '0'*eachByte
}

// nonDigits is zero for a word of digits, and otherwise has its lowest set bit
// at the top of the first other byte.
func nonDigits(word uint64) uint64 {
	return (word + (0x80-10)*eachByte | word) & (0x80 * eachByte)
}

func countDigits(word uint64) uint { return uint(bits.TrailingZeros64(nonDigits(word))) >> 3 }

// digitsValue is the number that the first count digits of word spell.
func digitsValue(word uint64, count uint) uint64 {
	return fullWordValue(word * digitAlignment[count&15])
}

func fullWordValue(word uint64) uint64 {
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32
}

var (
	digitAlignment = [16]uint64{0, 1 << 56, 1 << 48, 1 << 40, 1 << 32, 1 << 24, 1 << 16, 1 << 8, 1}
	powersOfTen    = [16]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}
)

func isDigit(c byte) bool { return c-'0' < 10 }

// scanIndex reads up to 16 digits at text[i:]. Without any, end is i.
func scanIndex(text []byte, i int) (value uint64, end int) {
	for end = i; end < min(len(text), i+16) && isDigit(text[end]); end++ {
		value = 10*value + uint64(text[end]-'0')
	}
	return value, end
}

// scanLimit ends the loops over a window while two indices still fit after them.
const scanLimit = 40

// moreDigits continues an index past its first word, for as long as it is in range.
func (w *window) moreDigits(value uint64, i uint) (uint64, uint) {
	for ; isDigit(w[i]) && value <= maxDimension && i < scanLimit; i++ {
		value = 10*value + uint64(w[i]-'0')
	}
	return value, i
}

func (w *window) skipBlanks(i uint) uint {
	for isBlank(w[i]) && i < scanLimit {
		i++
	}
	return i
}
