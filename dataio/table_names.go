package dataio

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// countUp reports whether the first cells are 0, 1, 2, ... or 1, 2, 3, ...
func countUp(rows []rowSummary) bool {
	start := 0
	if spells(rows[0].first, 1) {
		start = 1
	}
	for k, s := range rows {
		if !spells(s.first, start+k) {
			return false
		}
	}
	return true
}

func allNamed(rows []rowSummary) bool {
	return all(rows, func(s rowSummary) bool { return s.firstKind != numberCell }) &&
		!all(rows, func(s rowSummary) bool { return s.firstKind != wordCell && s.firstKind != dateCell })
}

var indexHeadings = []string{"unnamed: 0", "...1", "#", "date", "id", "index", "idx", "row", "rowid", "rownames", "row.names"}

func (sn *sniffer) findRowNames() error {
	header, hasHeader := sn.header()
	if hasHeader && header.length > sn.width && sn.delimiter != spaces && header.firstKind == emptyCell {
		sn.width = header.length // the first row lacks its last values
	}
	if sn.width < 2 {
		return nil
	}
	named := allNamed(sn.rows)
	whole := all(sn.rows, func(s rowSummary) bool { return isWhole(s.first) })
	onlyFirstQuoted := all(sn.rows, func(s rowSummary) bool { return s.firstQuoted && s.restQuoted == 0 })
	overAll := hasHeader && header.length == sn.width
	switch {
	case overAll && header.firstKind == emptyCell:
		if !whole && all(sn.rows, func(s rowSummary) bool { return s.firstKind == numberCell }) {
			return atLine(header.line, errors.New("the first column has no heading, as an index has, but holds fractions; name it or remove it"))
		}
		sn.names = anyNames
	case overAll && (whole || named) && slices.Contains(indexHeadings, strings.ToLower(string(header.first))),
		hasHeader && header.length == sn.width-1 && whole && (onlyFirstQuoted || countUp(sn.rows) && (header.length > 1 || header.counts)),
		onlyFirstQuoted && len(sn.rows) > 1 && countUp(sn.rows):
		sn.names = anyNames
	case named && (len(sn.rows) > 1 || hasHeader):
		sn.names = textNames
		return sn.checkNamesDiffer()
	case len(sn.rows) > 2 && countUp(sn.rows):
		sn.notef("read the first column, which counts %s, %s, %s, as data; if it numbers the rows, remove it or head it \"index\"",
			sn.rows[0].first, sn.rows[1].first, sn.rows[2].first)
	}
	return nil
}

// checkNamesDiffer keeps a column of categories from being dropped as names.
func (sn *sniffer) checkNamesDiffer() error {
	seen := map[string]bool{}
	for _, s := range sn.rows {
		if seen[string(s.first)] && len(s.first) > 0 {
			return atLine(s.line, fmt.Errorf("the first column holds text, and %s repeats, so it is not row names; code it as numbers or remove it", quote(s.first)))
		}
		seen[string(s.first)] = true
	}
	return nil
}

var summaryNames = []string{
	"total", "totals", "grand total", "subtotal", "sum", "mean", "average", "median",
	"summe", "gesamt", "gesamtergebnis", "mittelwert", "somme", "moyenne", "total général", "suma", "totale", "totaal", "итого", "合计", "合計",
}

// checkLastName refuses the row of totals that spreadsheets often end with.
func (t *tableReader) checkLastName() error {
	name := strings.ToLower(strings.TrimRight(string(t.lastName), ": "))
	if slices.Contains(summaryNames, name) || name == "" && t.names == textNames {
		return atLine(t.lastLine, fmt.Errorf("the row %s looks like a summary, not data; remove or rename it", quote(t.lastName)))
	}
	return nil
}
