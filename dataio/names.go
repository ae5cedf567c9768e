package dataio

import (
	"slices"
	"strings"
	"unsafe"
)

// Names are those of a table's rows and columns, without quotes or padding.
// Either is nil if the file has none. Names may repeat, and may be empty.
type Names struct{ Rows, Columns []string }

// KeepNames has the reader store the file's names. Those of a vector are in
// Rows or in Columns, as it is laid out.
func KeepNames(names *Names) Option {
	return func(s *settings) { s.keepNames = names }
}

// A nameList collects names without an allocation for each.
type nameList struct {
	letters pile[byte]
	ends    pile[int]
}

func (l *nameList) add(name []byte) error {
	if err := l.letters.add(name...); err != nil {
		return err
	}
	return l.ends.add(l.letters.count)
}

func (l *nameList) join() ([]string, error) {
	if l.ends.count == 0 {
		return nil, nil
	}
	letters, err := l.letters.join()
	if err != nil {
		return nil, err
	}
	if err := checkMemory(l.ends.count, unsafe.Sizeof("")); err != nil {
		return nil, err
	}
	names, start := make([]string, 0, l.ends.count), 0
	for _, ends := range append(l.ends.full, l.ends.last) {
		for _, end := range ends {
			names, start = append(names, viewString(letters[start:end])), end
		}
	}
	return names, nil
}

// columnNames returns the headings of the columns of numbers, if the header has one for each. They are in its last line,
// unless that holds units.
func (v *survey) columnNames() (names []string, _ error) {
	for _, line := range slices.Backward(v.above) {
		headings, err := v.headings(line)
		if headings == nil {
			return names, err
		}
		if !areUnits(headings) {
			return headings, nil
		}
		if names == nil {
			names = headings
		}
	}
	return names, nil
}

// areUnits reports whether the first headings repeat, or are all in brackets.
func areUnits(headings []string) bool {
	first := slices.Sorted(slices.Values(headings[:min(len(headings), sampleRecords)]))
	bare := func(heading string) bool { return !strings.HasPrefix(heading, "(") && !strings.HasPrefix(heading, "[") }
	return !slices.ContainsFunc(first, bare) || len(slices.Compact(first)) < len(first)
}

// headings is nil for a line that does not fit the columns.
func (v *survey) headings(line rowSummary) ([]string, error) {
	columns := v.width
	if v.names != noNames {
		columns--
	}
	if line.length != columns && line.length != v.width {
		return nil, nil
	}
	var list nameList
	cells := newCellReader(line.text, v.delimiter)
	for k := columns - line.length - v.margin; k < columns; k++ {
		if cell, _ := cells.next(); k >= 0 {
			if err := list.add(cell); err != nil {
				return nil, err
			}
		}
	}
	return list.join()
}
