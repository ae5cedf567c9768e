package dataio

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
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

// A cellKind tells data, even faulty data, from the words of a header.
type cellKind int

const (
	emptyCell cellKind = iota
	numberCell
	faultyCell // a missing value or a mistyped number
	dateCell
	wordCell
	cellKinds
)

var (
	groupedNumber = regexp.MustCompile(`^[-+]?\d{1,3}([,.' ’\x{a0}\x{202f}\x{2009}_]\d{2,3})*[,.' ’\x{a0}\x{202f}\x{2009}_]\d{3}([.,]\d*)?$`)
	dateOrTime    = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\w{1,3}[-/]\d{2,4}|\d\d?\.? \pL{3,9}\.? \d{4}|\d\d?\.\d\d?\.\d{4}|\d{4}-(\d\d|Q\d)|\d\d?:\d\d)($|[ T:])`)
	// A number with a letter for its first digit, in a currency, or a logical value.
	disguisedNumber = regexp.MustCompile(`^(\pL\d*[.,]\d+|[Ool]\d*|I\d+|(USD|EUR|GBP|CHF|R\$) ?[-\d.,]+|(?i:true|false))$`)
	// Names that hold a digit and start with no letter: "2024 results", "[1,]", "1007_s_at".
	numberedName = regexp.MustCompile(`^(\d+ \pL{4}|\[,?\d+,?\]$|\d+_\pL|\d+(st|nd|rd|th)$|\.\.\.\d+$)`)
)

var missingMarks = strings.Fields(`na n/a n.a. n.a <na> nan nat null none nil missing undefined unknown nd n.d. \n
	. - -- – — ? #n/a #na #nv #yok #puuttuu #saknas`)

// spreadsheetError matches "#DIV/0!", "#NOM?", "#¡VALOR!" and "#N/D", in any language.
var spreadsheetError = regexp.MustCompile(`^#([¡¿]?[\p{Lu}\x{fffd}][\p{Lu}\x{fffd}/._0]*[!?]|[\pL\x{fffd}]/[\pL\x{fffd}])$`)

func isMissing(cell []byte) bool {
	for _, mark := range missingMarks {
		if len(cell) == len(mark) && strings.EqualFold(viewString(cell), mark) {
			return true
		}
	}
	return len(cell) > 0 && cell[0] == '#' && spreadsheetError.Match(cell)
}

// isNumber takes either decimal mark.
func isNumber(cell []byte) bool {
	if _, ok := parseNumber(cell, '.'); ok {
		return true
	}
	_, ok := parseNumber(cell, ',')
	return ok && cell[0] != ',' && cell[len(cell)-1] != ','
}

func isWhole(cell []byte) bool {
	_, end, ok := scanNumber(cell, 0, noMark)
	return ok && end == len(cell) && !bytes.ContainsAny(cell, "eEdD")
}

// spells reports whether cell is n in plain digits.
func spells(cell []byte, n int) bool {
	v, end := scanIndex(cell, 0)
	return end > 0 && end == len(cell) && v == uint64(n)
}

func classify(cell []byte) cellKind {
	first, _ := utf8.DecodeRune(cell)
	switch {
	case len(cell) == 0:
		return emptyCell
	case isNumber(cell):
		return numberCell
	case isMissing(cell), disguisedNumber.Match(cell):
		return faultyCell
	case unicode.IsLetter(first), first == utf8.RuneError && !bytes.ContainsAny(cell, "0123456789"), numberedName.Match(cell):
		return wordCell
	case dateOrTime.Match(cell):
		return dateCell
	case bytes.ContainsAny(cell, "0123456789") && countLetters(cell) < 8, countLetters(cell) == 0:
		return faultyCell
	}
	return wordCell
}

func countLetters(cell []byte) (n int) {
	for _, r := range viewString(cell) {
		if unicode.IsLetter(r) || r == utf8.RuneError { // a letter of a legacy code page
			n++
		}
	}
	return n
}
