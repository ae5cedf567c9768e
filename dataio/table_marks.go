package dataio

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
)

// decimalMarks follows which decimal mark a table uses.
type decimalMarks struct {
	seen    int // '.' or ',' once a number has had one
	sure    int // the same once it cannot be a thousands separator; until then noMark
	example string
	line    int
}

// maybeThousands reports whether a cell is like "1,500" or "-12.000". It may be
// asked of every cell of a table.
func maybeThousands(cell []byte) bool {
	cell = bytes.TrimLeft(cell, "+-−")
	_, mark := scanIndex(cell, 0)
	if mark < 1 || mark > 3 || len(cell) != mark+4 || cell[0] == '0' || cell[mark] != '.' && cell[mark] != ',' {
		return false
	}
	_, end := scanIndex(cell, mark+1)
	return end == len(cell)
}

func (t *tableReader) parseCell(cell []byte, line int) (float64, error) {
	m := &t.marks
	k := bytes.IndexAny(cell, ".,")
	if k < 0 || !isNumber(cell) {
		return t.parseValue(cell, '.')
	}
	mark := int(cell[k])
	if m.seen == 0 {
		m.seen, m.example, m.line = mark, quote(cell), line
	}
	if mark != m.seen {
		return 0, fmt.Errorf("%s here and %s on line %d mix decimal points and commas; use one of them and no thousands separator", quote(cell), m.example, m.line)
	}
	if m.sure == noMark && (mark == '.' && t.delimiter != ';' || !maybeThousands(cell)) {
		m.sure = mark
	}
	return t.parseValue(cell, mark)
}

// settleMark reports the decimal mark once the whole table has been seen.
func (t *tableReader) settleMark() error {
	switch m := t.marks; {
	case m.seen == ',' && m.sure == noMark && t.delimiter != ';':
		return atLine(m.line, fmt.Errorf("the comma in %s could be a decimal mark or a thousands separator; save with decimal points and no separator", m.example))
	case m.seen == ',':
		t.notef("read commas as decimal marks, as in %s on line %d", m.example, m.line)
	case m.seen == '.' && m.sure == noMark:
		return atLine(m.line, fmt.Errorf("between semicolons, the point in %s could be a decimal mark or a thousands separator; add a 0 to that number's decimals, or save without separators", m.example))
	}
	return nil
}

var (
	commaNumber     = regexp.MustCompile(`^\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*$`)
	oddAsTwoNumbers = regexp.MustCompile(`,0\d|-0,`)
)

// isColumnOfDecimalCommas looks into lines such as "1,5", which are two numbers
// unless something says otherwise.
func (sn *sniffer) isColumnOfDecimalCommas() (bool, error) {
	k := slices.IndexFunc(sn.rows, func(s rowSummary) bool { return s.length == 2 })
	if sn.delimiter != ',' || k < 0 || !all(sn.rows, func(s rowSummary) bool { return commaNumber.Match(s.text) }) {
		return false, nil
	}
	header, hasHeader := sn.header()
	if hasHeader && bytes.ContainsRune(header.text, ',') {
		return false, nil
	}
	odd := !all(sn.rows, func(s rowSummary) bool { return !oddAsTwoNumbers.Match(s.text) })
	ragged := !all(sn.rows, func(s rowSummary) bool { return s.length == 2 })
	needsOneColumn := sn.wantVector && len(sn.rows) > 1
	switch {
	case (needsOneColumn || odd) && all(sn.rows, func(s rowSummary) bool { return s.length == 1 || maybeThousands(trimCell(s.text)) }):
		return false, atLine(sn.rows[k].line, fmt.Errorf(
			"the comma in %s could be a thousands separator, a decimal mark or a delimiter; remove it, or make the first line \"sep=;\" for a mark or \"sep=,\" for a delimiter", quote(sn.rows[k].text)))
	case needsOneColumn && odd:
		return true, nil
	case needsOneColumn, odd, hasHeader && !ragged && len(sn.rows) > 1:
		return false, atLine(sn.rows[k].line, fmt.Errorf(
			"%s could be two columns or one number with a decimal comma; make the first line \"sep=,\" for two columns or \"sep=;\" for one", quote(sn.rows[k].text)))
	}
	return false, nil
}

// splitThousands match a number that its separator would cut into two cells, the
// second with leading zeros that no number on its own has.
var splitThousands = map[byte]*regexp.Regexp{
	',':    regexp.MustCompile(`(?:^|,)(-?[1-9]\d{0,2}(?:,\d{3})*,0\d\d(?:\.\d*)?)(?:,|$)`),
	spaces: regexp.MustCompile(`(?:^|\s)(-?[1-9]\d{0,2}(?: \d{3})* 0\d\d(?:[.,]\d*)?)(?:\s|$)`),
}

func (sn *sniffer) checkThousands() error {
	pattern := splitThousands[sn.delimiter]
	for _, s := range sn.rows {
		// Longer rows would differ in length, and so show the fault themselves.
		if pattern == nil || s.length > 16 || s.restQuoted > 0 || s.firstQuoted {
			break
		}
		if match := pattern.FindSubmatch(s.text); match != nil {
			return atLine(s.line, fmt.Errorf("%s could be one number with a thousands separator; save without one, or make the first line \"sep=%c\"", quote(match[1]), sn.delimiter))
		}
	}
	return nil
}
