package dataio

import "bytes"

// fixedFields are the spans of the fields in fixed form, counted from 0.
var fixedFields = [len(mpsCard{})]struct{ from, to int }{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}

// splitFixed reads a line by position, and returns a name with a space if there is one.
func (c *mpsCard) splitFixed(line []byte) (spaced []byte, fits bool) {
	*c = mpsCard{}
	if bytes.IndexByte(line, '\t') >= 0 {
		return nil, false
	}
	line = cutSequenceNumber(line)
	at := 0
	for k, field := range fixedFields {
		at = skipBlanks(line, at)
		if at == len(line) {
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

// withinFixedName reports whether line[at] continues a name of fixed form.
func withinFixedName(line []byte, at int) bool {
	for _, k := range []int{fieldOwner, fieldName, fieldName2} {
		if field := fixedFields[k]; at > field.from && at < field.to {
			return skipBlanks(line, field.from) < at && isBlank(line[field.from-1]) && isBlank(line[0])
		}
	}
	return false
}
