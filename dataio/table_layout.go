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

// A survey works out the layout of a table from its first records.
type survey struct {
	*source
	layout
	above, rows []rowSummary // the text over the numbers, and the numbers
}

var errNoNumbers = errors.New("the file holds no rows of numbers")

func inferLayout(s *source, sample []record, delimiter byte, declared bool) (layout, error) {
	v := survey{source: s, layout: layout{delimiter: delimiter}}
	v.split(sample)
	if len(v.rows) == 0 {
		if len(v.above) > 0 {
			last := v.above[len(v.above)-1]
			return v.layout, fmt.Errorf("%w: line %d is %s", errNoNumbers, last.line, quote(last.text))
		}
		return v.layout, noRows(errNoNumbers.Error())
	}
	if !declared {
		if isColumn, err := v.isColumnOfDecimalCommas(); err != nil {
			return v.layout, err
		} else if isColumn {
			return inferLayout(s, sample, ';', true)
		}
		if err := v.checkThousands(); err != nil {
			return v.layout, err
		}
	}
	for _, step := range []func() error{v.findNumberedHeader, v.findRowNames, v.checkHeader} {
		if err := step(); err != nil {
			return v.layout, err
		}
	}
	v.start = slices.IndexFunc(sample, func(r record) bool { return r.line == v.rows[0].line })
	if header, ok := v.header(); ok && header.length >= v.width {
		// An empty row between the header and the numbers is a row of the table.
		v.headerLine = header.line
		for sample[v.start-1].line > header.line {
			v.start--
		}
	}
	v.announce()
	var err error
	if s.keepNames != nil {
		s.found.Columns, err = v.columnNames()
	}
	return v.layout, err
}

// split finds the margin and the first row that is not text.
func (v *survey) split(sample []record) {
	var rows []rowSummary
	for _, r := range sample {
		if s := summarise(r, v.delimiter, 0); s.length > 0 {
			rows = append(rows, s)
		}
	}
	if len(rows) == 0 {
		return
	}
	byIndent := func(a, b rowSummary) int { return a.indent - b.indent }
	if len(rows) > 1 { // an empty cell in front of a single row is a missing value
		v.margin = slices.MinFunc(rows, byIndent).indent
	}
	if v.margin > 0 {
		for k, s := range rows {
			rows[k] = summarise(s.record, v.delimiter, v.margin)
		}
	}
	start := 0
	for k, s := range rows {
		if s.isText() || s.isTitleOver(rows[k+1:]) {
			v.above, start = append(v.above, s), k+1
		} else if s.length > 1 || s.firstKind != emptyCell {
			break // an empty pair of quotes counts as data unless text follows
		}
	}
	v.rows = rows[start:]
	if len(v.rows) > 0 {
		v.width = v.rows[0].length
	}
}

// header returns the line just above the numbers.
func (v *survey) header() (rowSummary, bool) {
	if len(v.above) == 0 {
		return rowSummary{}, false
	}
	return v.above[len(v.above)-1], true
}

func (v *survey) announce() {
	const most = 3
	for k, s := range v.above {
		switch left := len(v.above) - k; {
		case left == 1 && (s.length > 1 || v.width <= 2):
			v.notef("skipped the header on line %d, %s", s.line, quote(s.text))
		case k < most || left == 1:
			v.notef("skipped the text on line %d, %s", s.line, quote(s.text))
		case k == most:
			v.notef("skipped %d more lines of text", left-1)
		}
	}
	if v.margin > 0 {
		v.notef("dropped the empty columns on the left")
	}
	if v.names != noNames {
		v.notef("dropped the first column as row names, starting with %s", quote(v.rows[0].first))
	}
}
