package dataio

import (
	"bytes"
	"strings"
	"unicode"
)

// spaces as a delimiter stands for any run of spaces and tabs.
const spaces = ' '

// A cellReader splits one line of a table.
type cellReader struct {
	text      []byte
	at        int // past len(text) once the last cell has been read
	delimiter byte
}

func newCellReader(text []byte, delimiter byte) cellReader {
	if delimiter == spaces {
		text = trimCell(text)
	}
	return cellReader{text: text, delimiter: delimiter}
}

func (c *cellReader) more() bool { return c.at <= len(c.text) }

func (c *cellReader) skipPadding(i int) int {
	for i < len(c.text) && isBlank(c.text[i]) && (c.text[i] != '\t' || c.delimiter != '\t') {
		i++
	}
	return i
}

func (c *cellReader) endsCell(i int) bool {
	return i == len(c.text) || c.text[i] == c.delimiter || c.delimiter == spaces && c.text[i] == '\t'
}

// number is the fast path: it takes the next cell only if that is a bare number.
func (c *cellReader) number(mark int) (float64, bool) {
	if mark == int(c.delimiter) {
		mark = noMark // only within quotes is it a decimal mark
	}
	v, end, ok := scanNumber(c.text, c.skipPadding(c.at), mark)
	if !ok || !c.endsCell(end) {
		return 0, false
	}
	c.at = end + 1
	return v, true
}

// next returns the next cell without its quotes and padding. A cell with broken
// quotes keeps them, so it never passes for a number.
func (c *cellReader) next() (cell []byte, quoted bool) {
	start := c.skipPadding(c.at)
	end := start
	if end < len(c.text) && c.text[end] == '"' {
		end = max(end, closingQuote(c.text, end))
	}
	for !c.endsCell(end) {
		end++
	}
	c.at = end + 1
	cell = trimCell(c.text[start:end])
	if n := len(cell); n >= 2 && cell[0] == cell[n-1] && (cell[0] == '"' || cell[0] == '\'') {
		return trimCell(cell[1 : n-1]), true
	}
	return cell, false
}

// startsComment reports whether a cell begins a remark at the end of its line.
func (c *cellReader) startsComment(cell []byte, quoted bool) bool {
	return c.delimiter == spaces && !quoted && len(cell) > 0 && cell[0] == '#' && !isMissing(cell)
}

// closingQuote finds the partner of the quote at text[open], or returns -1.
func closingQuote(text []byte, open int) int {
	for i := open + 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] != '"' {
			return i
		}
		i++
	}
	return -1
}

// endsInsideQuotes reports whether a quoted cell goes on in the next line.
func endsInsideQuotes(line []byte) bool {
	for at := 0; ; at++ {
		i := bytes.IndexByte(line[at:], '"')
		if i < 0 {
			return false
		}
		at += i
		if at == 0 || strings.IndexByte(",;\t|", line[at-1]) >= 0 {
			at = closingQuote(line, at)
			if at < 0 {
				return true
			}
		}
	}
}

// trimCell removes white space, the invisible kinds from web pages included.
func trimCell(cell []byte) []byte {
	if n := len(cell); n == 0 || cell[0]-'!' < 94 && cell[n-1]-'!' < 94 {
		return cell
	}
	return bytes.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
}
