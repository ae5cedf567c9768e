package dataio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// readElements reads the whole array and insists that nothing follows it.
func readElements[T int64 | float64](a *npyArray) (all []T, err error) {
	if a.kind == 'S' || a.kind == 'U' {
		return nil, errors.New("the array holds text, not numbers")
	}
	const step = 32 << 10
	isFloat := T(1)/2 != 0
	hostBigEndian := binary.NativeEndian.Uint16([]byte{0, 1}) == 1
	inPlace := a.width == 8 && a.bigEndian == hostBigEndian && (isFloat && a.kind == 'f' || !isFloat && a.kind == 'i')
	var raw []byte
	if !inPlace {
		raw = make([]byte, min(step, a.count)*a.width)
	}
	if a.sizeChecked {
		all, err = reserve(all, a.count, a.count)
	}
	for err == nil && len(all) < a.count {
		n := min(step, a.count-len(all))
		if all, err = reserve(all, n, a.count); err != nil {
			break
		}
		all = all[:len(all)+n]
		if dst := all[len(all)-n:]; inPlace {
			_, err = io.ReadFull(a.in, reinterpret[byte](dst))
		} else if _, err = io.ReadFull(a.in, raw[:n*a.width]); err == nil {
			decodeElements(dst, raw[:n*a.width], a)
		}
	}
	if err != nil {
		return nil, cutShort(err, fmt.Sprintf("before the %d numbers that its header declares", a.count))
	}
	// Reading to the end also makes gzip and zip verify their checksums.
	if n, err := io.ReadFull(a.in, make([]byte, 1)); n > 0 {
		return nil, fmt.Errorf("more data follows the %d numbers that the header declares", a.count)
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return all, nil
}

func decodeElements[T int64 | float64](dst []T, raw []byte, a *npyArray) {
	if a.bigEndian {
		for element := range slices.Chunk(raw, a.width) {
			slices.Reverse(element)
		}
	}
	unused := uint(64 - 8*a.width)
	for k := range dst {
		var word uint64
		switch a.width {
		case 1:
			word = uint64(raw[k])
		case 2:
			word = uint64(binary.LittleEndian.Uint16(raw[2*k:]))
		case 4:
			word = uint64(binary.LittleEndian.Uint32(raw[4*k:]))
		default:
			word = binary.LittleEndian.Uint64(raw[8*k:])
		}
		switch {
		case a.kind == 'i':
			dst[k] = T(int64(word<<unused) >> unused)
		case a.kind != 'f':
			dst[k] = T(word)
		case a.width == 4:
			dst[k] = T(math.Float32frombits(uint32(word)))
		case a.width == 8:
			dst[k] = T(math.Float64frombits(word))
		default:
			dst[k] = T(halfFloat(uint16(word)))
		}
	}
}

// halfFloat converts an IEEE 754 binary16 number.
func halfFloat(h uint16) float64 {
	sign := 1 - 2*float64(h>>15)
	switch exponent, fraction := int(h>>10&31), float64(h&1023); {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

func toRowMajor(values []float64, shape []int64) ([]float64, error) {
	moved, err := memory.Untouched[float64](len(values))
	for k := range moved {
		rest, to := int64(k), int64(0)
		for _, n := range shape {
			rest, to = rest/n, to*n+rest%n
		}
		moved[to] = values[k]
	}
	return moved, err
}
