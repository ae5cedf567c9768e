package dataio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A tableReader reads delimited text.
type tableReader struct {
	*source
	layout
	text   *textReader
	joined []byte // a record of several lines

	marks    decimalMarks
	comments comments

	values   pile[float64]
	row      []float64
	rows     int
	lastName []byte
	rowNames nameList

	// The first line of each kind that was passed over, or 0.
	gapLine, emptyRowLine, paddedLine int

	lastRecord, lastLine int // the lines of the last record read and the last row added
}

func readTable(s *source) (mat.Matrix, error) {
	prepareNumbers()
	t := tableReader{source: s, text: &textReader{in: s}, marks: decimalMarks{sure: noMark}}
	sample := t.sample()
	if t.text.err != nil {
		return nil, t.text.err
	}
	delimiter, declared := declaredDelimiter(sample)
	if declared {
		sample = sample[1:]
	} else {
		delimiter = chooseDelimiter(sample, s.extension)
	}
	var err error
	if t.layout, err = inferLayout(s, sample, delimiter, declared); err != nil {
		return nil, err
	}
	if k := slices.IndexFunc(sample[:t.start], t.isRowOfEmptyCells); k >= 0 {
		t.notef("skipped empty rows above the numbers, the first on line %d", sample[k].line)
	}
	if t.row, err = grow(t.row, t.width); err != nil {
		return nil, err
	}
	t.lastLine = t.headerLine
	for _, r := range sample[t.start:] {
		if err := t.addRow(r); err != nil {
			return nil, err
		}
	}
	for r, ok := t.nextRecord(); ok; r, ok = t.nextRecord() {
		if err := t.addRow(r); err != nil {
			return nil, err
		}
	}
	if t.text.err != nil {
		return nil, t.text.err
	}
	return t.finish()
}

func (t *tableReader) isEmptyRow(text []byte) bool {
	for _, c := range text {
		if c != t.delimiter && !isBlank(c) {
			return false
		}
	}
	return true
}

// isRowOfEmptyCells tells ",," from a line that is merely blank.
func (t *tableReader) isRowOfEmptyCells(r record) bool {
	return t.isEmptyRow(r.text) && t.delimiter != spaces && bytes.IndexByte(r.text, t.delimiter) >= 0
}

func (t *tableReader) addRow(r record) error {
	if t.isEmptyRow(r.text) {
		if t.isRowOfEmptyCells(r) {
			remember(&t.emptyRowLine, r.line)
		}
		return nil
	}
	if t.emptyRowLine > 0 {
		return atLine(t.emptyRowLine, atEntry(t.rows, 0, errors.New("missing values: every cell of the row is empty; fill it or remove it")))
	}
	if t.lastLine > 0 && r.line > t.lastLine+1 {
		remember(&t.gapLine, t.lastLine+1)
	}
	if column, err := t.parseRow(r); err != nil {
		return atLine(r.line, atEntry(t.rows, column, err))
	}
	t.rows, t.lastLine = t.rows+1, r.line
	if t.keepNames != nil && t.names != noNames {
		if err := t.rowNames.add(t.lastName); err != nil {
			return err
		}
	}
	return t.values.add(t.row...)
}

// parseRow fills t.row, or returns the column of the fault.
func (t *tableReader) parseRow(r record) (column int, err error) {
	cells := newCellReader(r.text, t.delimiter)
	for ; column < t.margin && cells.more(); column++ {
		if cell, _ := cells.next(); len(cell) > 0 {
			return column, fmt.Errorf("%s is in a column that is empty above", quote(cell))
		}
	}
	if t.names != noNames && cells.more() {
		name, _ := cells.next()
		if t.names == textNames && isNumber(name) {
			return column, fmt.Errorf("the number %s is in a column that holds text above", quote(name))
		}
		t.lastName = append(t.lastName[:0], name...)
		column++
	}
	t.row = t.row[:0]
	for ; column < t.margin+t.width; column++ {
		if !cells.more() {
			return column, fmt.Errorf("missing value: the row has %d of the table's %d columns", column, t.margin+t.width)
		}
		v, ok := cells.number(t.marks.sure)
		if !ok {
			cell, _ := cells.next()
			if v, err = t.parseCell(cell, r.line); err != nil {
				return column, err
			}
		}
		t.row = append(t.row, v)
	}
	for ; cells.more(); column++ {
		cell, quoted := cells.next()
		if len(cell) == 0 {
			remember(&t.paddedLine, r.line)
			continue
		}
		if cells.startsComment(cell, quoted) {
			remember(&t.comments.line, r.line)
			break
		}
		return column, fmt.Errorf("%s is past column %d, where row 1 ends: a value is missing there or extra here", quote(cell), t.margin+t.width)
	}
	return column, nil
}

func (t *tableReader) finish() (mat.Matrix, error) {
	if err := t.settleMark(); err != nil {
		return nil, err
	}
	if err := cmp.Or(t.settleComments(), t.checkLastName()); err != nil {
		return nil, err
	}
	if t.gapLine > 0 && len(t.row) == 1 {
		t.notef("line %d has no number; it was skipped, not taken as a missing value", t.gapLine)
	}
	if t.paddedLine > 0 {
		t.notef("dropped empty cells at the ends of rows, the first on line %d", t.paddedLine)
	}
	if t.emptyRowLine > 0 {
		t.notef("skipped the empty rows from line %d to the end", t.emptyRowLine)
	}
	if err := checkDenseShape(int64(t.rows), int64(len(t.row))); err != nil {
		return nil, err
	}
	values, err := t.values.join()
	if err != nil {
		return nil, err
	}
	if t.found.Rows, err = t.rowNames.join(); err != nil {
		return nil, err
	}
	return mat.NewDense(t.rows, len(t.row), values), nil
}
