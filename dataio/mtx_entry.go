package dataio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// parse reads text up to its first faulty line.
func (b *mtxBody) parse(block *mtxBlock, text []byte, err error) {
	lines := bytes.Count(text, []byte("\n"))
	keys, values := slices.Grow(block.keys[:0], lines)[:lines], slices.Grow(block.values[:0], lines)[:lines]
	skipped, count := block.skipped[:0], 0
	for {
		entries, used := b.scanEntries(keys[count:], values[count:], text)
		count, text = count+entries, text[used:]
		if len(text) == 0 {
			break
		}
		var line []byte
		line, text = cutLine(text)
		line = bytes.TrimSpace(line)
		if len(line) == 0 || line[0] == '%' {
			skipped = append(skipped, int32(count))
			continue
		}
		if keys[count], values[count], err = b.parseEntry(line); err != nil {
			break
		}
		count++
	}
	*block = mtxBlock{keys[:count], values[:count], skipped, err}
}

// scanEntries is the fast path. It takes ordinary lines, and stops at any other
// and a little before the end of text, leaving those to parseEntry.
func (b *mtxBody) scanEntries(keys []uint64, values []float64, text []byte) (entries, used int) {
	const reach = 3 * len(window{}) // the indices, the number, and what follows it
	for ; used <= len(text)-reach; entries++ {
		line := (*[reach]byte)(text[used:])
		w := (*window)(line[:])
		n := w.skipBlanks(0)
		if b.coordinate {
			word := w.digitsAt(n)
			length := countDigits(word)
			i, end := w.moreDigits(digitsValue(word, length), n+length)
			if !isBlank(w[end]) {
				break
			}
			n = w.skipBlanks(end + 1)
			word = w.digitsAt(n)
			length = countDigits(word)
			j, end := w.moreDigits(digitsValue(word, length), n+length)
			if i-1 >= uint64(b.rows) || j-1 >= uint64(b.cols) || b.mirror < 0 && i == j || !b.pattern && !isBlank(w[end]) {
				break
			}
			keys[entries], n = b.triplets.key(i-1, j-1), end+oneIf(!b.pattern)
		}
		if b.pattern {
			values[entries] = 1
		} else {
			n = w.skipBlanks(n) & 63
			v, length := (*window)(line[n:]).number('.')
			if length == 0 {
				break
			}
			values[entries], n = v, n+length
		}
		if line[n] != '\n' {
			n += (*window)(line[n:]).skipBlanks(0)
			n += oneIf(line[n] == '\r')
			if line[n] != '\n' {
				break
			}
		}
		used += int(n) + 1
	}
	return entries, used
}

// parseEntry reads any valid line, and explains an invalid one.
func (b *mtxBody) parseEntry(line []byte) (key uint64, v float64, err error) {
	var words [4][]byte
	count := 0
	for rest := line; count < len(words) && len(rest) > 0; count++ {
		words[count], rest = cutWord(rest)
	}
	want, names := 1, "one value"
	if b.pattern {
		want, names = 2, `"row column"`
	} else if b.coordinate {
		want, names = 3, `"row column value"`
	}
	if count != want {
		return 0, 0, fmt.Errorf("expected %s, found %s", names, quote(line))
	}
	if !b.coordinate {
		v, err = b.parseValue(words[0], '.')
		return 0, v, err
	}
	i, rowErr := parseMTXIndex(words[0], "row", b.rows)
	j, colErr := parseMTXIndex(words[1], "column", b.cols)
	if err := cmp.Or(rowErr, colErr); err != nil {
		return 0, 0, err
	}
	v = 1
	if !b.pattern {
		v, err = b.parseValue(words[2], '.')
	}
	if err == nil && b.mirror < 0 && i == j && v != 0 {
		err = errors.New("the diagonal of a skew-symmetric matrix must be zero")
	}
	if err != nil {
		return 0, 0, atEntry(int(i), int(j), err)
	}
	return b.triplets.key(i, j), v, nil
}

// parseMTXIndex also takes an index written as a float, as MATLAB's save does.
func parseMTXIndex(word []byte, name string, size int) (uint64, error) {
	v, ok := parseNumber(word, '.')
	switch {
	case !ok || v != math.Trunc(v):
		return 0, fmt.Errorf("the %s index %s is not a whole number", name, quote(word))
	case v == 0:
		return 0, fmt.Errorf("the %s index is 0, but Matrix Market counts from 1", name)
	case v < 1 || v > float64(size):
		return 0, fmt.Errorf("the %s index %s is outside 1 to %d", name, quote(word), size)
	}
	return uint64(v) - 1, nil
}
