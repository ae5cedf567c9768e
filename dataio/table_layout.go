package dataio

import (
	"errors"
	"fmt"
	"slices"
)

// A layout says where the numbers are. It is inferred from the first records
// and enforced on all of them.
type layout struct {
	delimiter  byte
	headerLine int // 0 without a header
	start      int // the first record of numbers
	margin     int // empty columns on the left
	names      rowNames
	width      int // columns after the margin, row names included
}

type rowNames int

const (
	noNames   rowNames = iota
	textNames          // known by not being numbers
	anyNames           // known from the header or from their quotes
)

// A sniffer works out the layout of a table from its first records.
type sniffer struct {
	*source
	layout
	above, rows []rowSummary // the text over the numbers, and the numbers
}

var errNoNumbers = errors.New("the file holds no rows of numbers")

func inferLayout(s *source, sample []record, delimiter byte, declared bool) (layout, error) {
	sn := sniffer{source: s, layout: layout{delimiter: delimiter}}
	sn.split(sample)
	if len(sn.rows) == 0 {
		if len(sn.above) > 0 {
			last := sn.above[len(sn.above)-1]
			return sn.layout, fmt.Errorf("%w: line %d is %s", errNoNumbers, last.line, quote(last.text))
		}
		return sn.layout, noRows(errNoNumbers.Error())
	}
	if !declared {
		if isColumn, err := sn.isColumnOfDecimalCommas(); err != nil {
			return sn.layout, err
		} else if isColumn {
			return inferLayout(s, sample, ';', true)
		}
		if err := sn.checkThousands(); err != nil {
			return sn.layout, err
		}
	}
	for _, step := range []func() error{sn.findNumberedHeader, sn.findRowNames, sn.checkHeader} {
		if err := step(); err != nil {
			return sn.layout, err
		}
	}
	sn.start = slices.IndexFunc(sample, func(r record) bool { return r.line == sn.rows[0].line })
	if header, ok := sn.header(); ok && header.length >= sn.width {
		// An empty row between the header and the numbers is a row of the table.
		sn.headerLine = header.line
		for sample[sn.start-1].line > header.line {
			sn.start--
		}
	}
	sn.announce()
	var err error
	if s.keepNames != nil {
		s.found.Columns, err = sn.columnNames()
	}
	return sn.layout, err
}

// split finds the margin and the first row that is not text.
func (sn *sniffer) split(sample []record) {
	var rows []rowSummary
	for _, r := range sample {
		if s := summarise(r, sn.delimiter, 0); s.length > 0 {
			rows = append(rows, s)
		}
	}
	if len(rows) == 0 {
		return
	}
	byIndent := func(a, b rowSummary) int { return a.indent - b.indent }
	if len(rows) > 1 { // an empty cell in front of a single row is a missing value
		sn.margin = slices.MinFunc(rows, byIndent).indent
	}
	if sn.margin > 0 {
		for k, s := range rows {
			rows[k] = summarise(s.record, sn.delimiter, sn.margin)
		}
	}
	start := 0
	for k, s := range rows {
		if s.isText() || s.isTitleOver(rows[k+1:]) {
			sn.above, start = append(sn.above, s), k+1
		} else if s.length > 1 || s.firstKind != emptyCell {
			break // an empty pair of quotes counts as data unless text follows
		}
	}
	sn.rows = rows[start:]
	if len(sn.rows) > 0 {
		sn.width = sn.rows[0].length
	}
}

// header returns the line just above the numbers.
func (sn *sniffer) header() (rowSummary, bool) {
	if len(sn.above) == 0 {
		return rowSummary{}, false
	}
	return sn.above[len(sn.above)-1], true
}

func (sn *sniffer) announce() {
	const most = 3
	for k, s := range sn.above {
		switch left := len(sn.above) - k; {
		case left == 1 && (s.length > 1 || sn.width <= 2):
			sn.notef("skipped the header on line %d, %s", s.line, quote(s.text))
		case k < most || left == 1:
			sn.notef("skipped the text on line %d, %s", s.line, quote(s.text))
		case k == most:
			sn.notef("skipped %d more lines of text", left-1)
		}
	}
	if sn.margin > 0 {
		sn.notef("dropped the empty columns on the left")
	}
	if sn.names != noNames {
		sn.notef("dropped the first column as row names, starting with %s", quote(sn.rows[0].first))
	}
}
