package dataio

import (
	"bytes"
	"fmt"
	"math"
)

// An mpsCard is a line of data, in the format's six fields. Any may be empty.
type mpsCard [6][]byte

const (
	fieldType   = iota // of a row or a bound
	fieldOwner         // the row being declared, the column, or the set
	fieldName          // a row, or in BOUNDS and QUADOBJ a column
	fieldValue         // the number that goes with the name
	fieldName2         // a second pair
	fieldValue2        //
)

// fixedFields are the spans of the fields in fixed form, counted from 0.
var fixedFields = [len(mpsCard{})]struct{ from, to int }{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}

// mpsForm is the evidence on a file's form. Most files read the same in both.
// One is read by position until a line does not fit, and by words from there on.
// That is sound unless a name has had a space, so a file may not have both.
type mpsForm struct{ firstFree, firstSpaced int } // lines, or 0

func (r *mpsReader) split(c *mpsCard, line []byte) error {
	line = r.cutComment(line)
	if r.form.firstFree == 0 {
		if spaced, fits := c.splitFixed(line); fits && c.suits(r.section) {
			if spaced != nil && r.form.firstSpaced == 0 && !c.isMarker() {
				r.form.firstSpaced = r.text.line
				r.remark("read the file in fixed form, where %s is one name", spaced)
			}
			return nil
		}
		if r.form.firstSpaced > 0 {
			return fmt.Errorf("expected %s in the columns of fixed form, since a name on line %d has a space", cardContents[r.section], r.form.firstSpaced)
		}
		r.form.firstFree, *c = r.text.line, mpsCard{}
	}
	if r.splitFree(c, line) && c.suits(r.section) {
		return nil
	}
	if spaced, fits := c.splitFixed(line); fits && spaced != nil && c.suits(r.section) {
		return fmt.Errorf("the name %s has a space, but line %d is not in fixed form", quote(spaced), r.form.firstFree)
	}
	return fmt.Errorf("expected %s, found %s", cardContents[r.section], quote(bytes.Join(bytes.Fields(line[:min(len(line), 1024)]), []byte(" "))))
}

var cardContents = [mpsSections]string{
	inRows:      "a type and a row's name",
	inColumns:   "a column and one or two pairs of a row and a number",
	inRHS:       "a set and one or two pairs of a row and a number",
	inRanges:    "a set and one or two pairs of a row and a number",
	inBounds:    "a type, a set, a column and a number",
	inQuadratic: "two columns and a number",
}

// suits reports whether the card has the fields that a section needs, and no others.
func (c *mpsCard) suits(section mpsSection) bool {
	has := func(field int) bool { return len(c[field]) > 0 }
	switch {
	case section == inRows:
		return has(fieldType) && has(fieldOwner) && !has(fieldName) && !has(fieldValue) && !has(fieldName2) && !has(fieldValue2)
	case section == inBounds:
		return has(fieldType) && has(fieldName) && (has(fieldValue) || !boundTypeOf(c[fieldType]).hasValue) && !has(fieldName2) && !has(fieldValue2)
	case section == inColumns && c.isMarker():
		return true
	case has(fieldType), section == inQuadratic && !has(fieldOwner):
		return false
	}
	return has(fieldName) && has(fieldValue) && has(fieldName2) == has(fieldValue2)
}

const markerWord = "'MARKER'"

// isMarker allows for the writers that put the word in the field of the number.
func (c *mpsCard) isMarker() bool {
	return string(c[fieldName]) == markerWord || len(c[fieldName]) == 0 && string(c[fieldValue]) == markerWord
}

// splitFixed reads a line by position, and returns a name with a space if there is one.
func (c *mpsCard) splitFixed(line []byte) (spaced []byte, fits bool) {
	*c = mpsCard{}
	if bytes.IndexByte(line, '\t') >= 0 {
		return nil, false
	}
	line = cutSequenceNumber(line)
	at := 0
	for k, field := range fixedFields {
		if at = skipBlanks(line, at); at == len(line) {
			break
		}
		if at < field.from {
			return nil, false
		}
		if at >= field.to {
			continue
		}
		word, rest := cutWord(line[at:])
		switch end := at + len(word); {
		case k == fieldValue || k == fieldValue2:
			if end > field.to && len(rest) > 0 { // only the last number may overrun
				return nil, false
			}
		case end > field.to:
			return nil, false
		case k != fieldType && skipBlanks(line, end) < min(field.to, len(line)):
			if field.to < len(line) && line[field.to] != ' ' {
				return nil, false
			}
			word = trimEnd(line[at:min(field.to, len(line))])
			spaced = word
		}
		c[k], at = word, at+len(word)
	}
	return spaced, at == len(line)
}

// cutSequenceNumber removes the label that a punched card has in columns 73 to 80.
func cutSequenceNumber(line []byte) []byte {
	const gap, label, width = 61, 72, 80
	if len(line) > label && len(line) <= width {
		if start := skipBlanks(line, gap); start >= label && bytes.IndexByte(line[start:], ' ') < 0 {
			return trimEnd(line[:gap])
		}
	}
	return line
}

// splitFree reads a line by words. Their number tells whether a set's name is left out.
func (r *mpsReader) splitFree(c *mpsCard, line []byte) (fits bool) {
	var all [5][]byte
	count := 0
	for ; len(line) > 0; count++ {
		if count == len(all) {
			return false
		}
		all[count], line = cutWord(line)
	}
	words, first := all[:count], fieldOwner
	switch r.section {
	case inRows:
		first = fieldType
	case inRHS, inRanges:
		if count%2 == 0 {
			first = fieldName
		}
	case inBounds:
		c[fieldType], words = words[0], words[1:]
		if r.lacksBoundSet(boundTypeOf(c[fieldType]), words) {
			first = fieldName
		}
	}
	copy(c[first:], words)
	return true
}

// cutComment removes a comment that starts with $ in the third word or later. A name may start so too.
func (r *mpsReader) cutComment(line []byte) []byte {
	if bytes.IndexByte(line, '$') < 0 {
		return line
	}
	for k, rest := 0, line; len(rest) > 0; k++ {
		start := len(line) - len(rest)
		var word []byte
		word, rest = cutWord(rest)
		at := len(line) - len(rest) - len(word)
		if k < 2 || word[0] != '$' || r.rowNames.find(word) >= 0 || r.columnNames.find(word) >= 0 {
			continue
		}
		if r.form.firstFree > 0 || !withinFixedName(line, at) {
			r.remark("took %s as a comment", line[at:])
			return line[:start]
		}
	}
	return line
}

// withinFixedName reports whether line[at] continues a name of fixed form.
func withinFixedName(line []byte, at int) bool {
	for _, k := range []int{fieldOwner, fieldName, fieldName2} {
		if field := fixedFields[k]; at > field.from && at < field.to {
			return skipBlanks(line, field.from) < at && isBlank(line[field.from-1]) && isBlank(line[0])
		}
	}
	return false
}

func trimEnd(text []byte) []byte {
	for len(text) > 0 && isBlank(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

// mpsInfinity is where bounds become infinite. Files write 1e20 or 1e30 for that.
const mpsInfinity = 1e20

func parseCoefficient(text []byte) (float64, error) {
	return (&settings{}).parseValue(text, '.')
}

func parseBound(text []byte) (float64, error) {
	v, err := (&settings{allowInfinite: true}).parseValue(text, '.')
	if math.Abs(v) >= mpsInfinity {
		v = math.Copysign(math.Inf(1), v)
	}
	return v, err
}
