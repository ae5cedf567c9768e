package dataio

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

const firstYear, lastYear = 1900, 2100

// restYears reports whether the cells after the first are successive years.
func (s rowSummary) restYears() bool {
	return s.restStart > firstYear && (s.length > 2 || spells(s.first, s.restStart-1))
}

func isNamesHeading(cell []byte) bool {
	word := strings.ToLower(string(cell))
	return slices.Contains(indexHeadings, word) || word == "name"
}

// findNumberedHeader handles a header of numbers, such as the 0,1,2 that pandas
// writes over unnamed columns.
func (sn *sniffer) findNumberedHeader() error {
	top, below := sn.rows[0], sn.rows[1:]
	if header, ok := sn.header(); len(below) == 0 || ok && header.length >= top.length && top.length > 1 {
		return nil
	}
	restFractional := all(below, func(s rowSummary) bool { return s.restWhole == 0 })
	fractional := restFractional && all(below, func(s rowSummary) bool { return !isWhole(s.first) })
	isHeader := false
	switch {
	case top.length > 1 && top.firstKind == emptyCell:
		isHeader = allNamed(below) || (top.restStart == 0 || top.restStart == 1 && countUp(below) && len(below) > 2 || top.restYears()) && all(below, func(s rowSummary) bool { return isWhole(s.first) })
	case top.length > 2 && top.firstKind == wordCell && top.restStart == 0:
		isHeader = restFractional
	case top.firstKind == wordCell && allNamed(below) && top.length > 1 && top.rest[numberCell] == top.length-1 &&
		(isNamesHeading(top.first) || top.restYears() && !slices.ContainsFunc(below, rowSummary.restYears)):
		isHeader = true
	case top.restYears() && spells(top.first, top.restStart-1) && len(sn.above) == 0:
		if fractional {
			return atLine(top.line, fmt.Errorf("%s could be data or a header of years; remove the line, or write %s.0 to keep it", quote(top.text), top.first))
		}
		sn.notef("read line %d, %s, as data; if it is a header, remove it", top.line, quote(top.text))
	case top.counts && top.length == below[0].length-1:
		isHeader = sn.delimiter == spaces && countUp(below)
	case top.counts && top.length > 1 && fractional:
		isHeader = true
		if len(below)*top.length < 8 {
			return atLine(top.line, fmt.Errorf("%s could be data or the column numbers that pandas writes; remove the line, or write 0.0 to keep it", quote(top.text)))
		}
	case top.counts && len(sn.above) == 0 && (top.length > 2 || fractional || top.length == 2 && len(below) > 3):
		sn.notef("read line %d, %s, as data; if it is the header that pandas writes, save with header=False", top.line, quote(top.text))
	case top.firstKind == wordCell && allNamed(below) && len(sn.above) == 0 &&
		(top.restWhole == top.length-1 && restFractional || bytes.EqualFold(top.first, []byte("sample"))),
		top.length > 2 && isWhole(top.first) && top.restWhole == top.length-1 && fractional && len(sn.above) == 0:
		sn.notef("read line %d, %s, as data; if it is a header, remove it", top.line, quote(top.text))
	}
	if isHeader {
		sn.above, sn.rows, sn.width = append(sn.above, top), below, below[0].length
	}
	return nil
}

// checkHeader refuses text above the numbers that may be a row of them, or that
// shows the columns to be other than they seem.
func (sn *sniffer) checkHeader() error {
	header, ok := sn.header()
	if !ok {
		return nil
	}
	var previous rowSummary
	if len(sn.above) > 1 {
		previous = sn.above[len(sn.above)-2]
	}
	fits := header.length == sn.width || sn.names != noNames && header.length == sn.width-1
	oneColumn := sn.width == 1 || sn.width == 2 && sn.names != noNames
	padded := header.length == 1 && bytes.IndexByte(header.text, sn.delimiter) >= 0 && sn.delimiter != spaces
	switch {
	case sn.names != noNames && padded,
		sn.names != noNames && previous.length == sn.width && header.firstKind == wordCell && header.length == 1:
		return atLine(header.line, fmt.Errorf("missing values in the row %s; if it is a title, remove it", quote(header.first)))
	case oneColumn && fits && previous.length == sn.width && previous.line == header.line-1 && (sn.width > 1 || !bytes.ContainsRune(previous.first, ' ')):
		return atLine(header.line, fmt.Errorf("%s, under the header, holds no number; if it is a second header, remove it", quote(header.text)))
	case header.length > sn.width && sn.width > 1 && sn.delimiter != spaces:
		sn.width = header.length // reading the first row reports what it lacks
	case !fits && header.length > 1 && sn.delimiter != spaces && header.count(numberCell) == 0 && !bytes.Contains(header.text, []byte(", ")):
		return atLine(sn.rows[0].line, fmt.Errorf("%d cells under a header of %d on line %d", sn.width, header.length, header.line))
	}
	return nil
}
