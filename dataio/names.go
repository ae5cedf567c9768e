package dataio

import (
	"encoding/binary"
	"slices"
	"strings"
	"unsafe"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// Names are those of a table's rows and columns, without quotes or padding.
// Either is nil if the file has none. Names may repeat, and may be empty.
type Names struct{ Rows, Columns []string }

// KeepNames has the reader store the file's names. Those of a vector are in
// Rows or in Columns, as it is laid out.
func KeepNames(names *Names) Option {
	return func(s *settings) { s.keepNames = names }
}

// A nameList collects names without an allocation for each, in pieces that are never copied. Each follows its length.
type nameList struct {
	full  [][]byte
	last  []byte
	count int
}

func (l *nameList) add(name []byte) error {
	if need := binary.MaxVarintLen32 + len(name); need > cap(l.last)-len(l.last) {
		piece, err := memory.Untouched[byte](max(need, min(16*l.count, 8<<20), 1<<10))
		if err != nil {
			return err
		}
		l.full, l.last = append(l.full, l.last), piece[:0]
	}
	l.last = append(binary.AppendUvarint(l.last, uint64(len(name))), name...)
	l.count++
	return nil
}

func (l *nameList) join() ([]string, error) {
	if l.count == 0 {
		return nil, nil
	}
	if err := checkMemory(l.count, unsafe.Sizeof("")); err != nil {
		return nil, err
	}
	names := make([]string, 0, l.count)
	for _, rest := range append(l.full, l.last) {
		for len(rest) > 0 {
			length, start := binary.Uvarint(rest)
			names, rest = append(names, viewString(rest[start:][:length])), rest[start:][length:]
		}
	}
	return names, nil
}

// columnNames returns the headings of the columns of numbers, if the header has one for each. They are in its last line,
// unless that holds units.
func (sn *sniffer) columnNames() (names []string, _ error) {
	for _, line := range slices.Backward(sn.above) {
		headings, err := sn.headings(line)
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
func (sn *sniffer) headings(line rowSummary) ([]string, error) {
	columns := sn.width
	if sn.names != noNames {
		columns--
	}
	if line.length != columns && line.length != sn.width {
		return nil, nil
	}
	var list nameList
	cells := newCellReader(line.text, sn.delimiter)
	for k := columns - line.length - sn.margin; k < columns; k++ {
		if cell, _ := cells.next(); k >= 0 {
			if err := list.add(cell); err != nil {
				return nil, err
			}
		}
	}
	return list.join()
}
