package dataio

import (
	"bytes"
	"math"
)

// An mpsCard is a line of data, in the format's six fields. Any may be empty.
type mpsCard [6][]byte

const (
	fieldType   = iota // of a row or a bound
	fieldOwner         // the row being declared, the column, or the set
	fieldName          // a row, or in BOUNDS and QUADOBJ a column
	fieldValue         // the number that goes with the name
	fieldName2         // the name of a second pair
	fieldValue2        // and its number
)

// pairs yields the card's names, each with its number.
func (c *mpsCard) pairs(yield func(name, number []byte) bool) {
	if yield(c[fieldName], c[fieldValue]) && len(c[fieldName2]) > 0 {
		yield(c[fieldName2], c[fieldValue2])
	}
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

// splitFree reads a line by words. Their number tells whether a set's name is left out.
func (r *mpsReader) splitFree(c *mpsCard, line []byte) (fits bool) {
	*c = mpsCard{}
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
	case inColumns:
		if count == 4 && string(words[2]) == markerWord { // that of a special ordered set has a type
			first = fieldType
		}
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
