package dataio

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
)

var (
	commaNumber     = regexp.MustCompile(`^\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*$`)
	oddAsTwoNumbers = regexp.MustCompile(`,0\d|-0,`)
)

// isColumnOfDecimalCommas looks into lines such as "1,5", which are two numbers
// unless something says otherwise.
func (sn *sniffer) isColumnOfDecimalCommas() (bool, error) {
	k := slices.IndexFunc(sn.rows, func(s rowSummary) bool { return s.length == 2 })
	if sn.delimiter != ',' || k < 0 || !all(sn.rows, func(s rowSummary) bool { return commaNumber.Match(s.text) }) {
		return false, nil
	}
	header, hasHeader := sn.header()
	if hasHeader && bytes.ContainsRune(header.text, ',') {
		return false, nil
	}
	odd := !all(sn.rows, func(s rowSummary) bool { return !oddAsTwoNumbers.Match(s.text) })
	ragged := !all(sn.rows, func(s rowSummary) bool { return s.length == 2 })
	needsOneColumn := sn.wantVector && len(sn.rows) > 1
	switch {
	case (needsOneColumn || odd) && all(sn.rows, func(s rowSummary) bool { return s.length == 1 || maybeThousands(trimCell(s.text)) }):
		return false, atLine(sn.rows[k].line, fmt.Errorf(
			"the comma in %s could be a thousands separator, a decimal mark or a delimiter; remove it, or make the first line \"sep=;\" for a mark or \"sep=,\" for a delimiter", quote(sn.rows[k].text)))
	case needsOneColumn && odd:
		return true, nil
	case needsOneColumn, odd, hasHeader && !ragged && len(sn.rows) > 1:
		return false, atLine(sn.rows[k].line, fmt.Errorf(
			"%s could be two columns or one number with a decimal comma; make the first line \"sep=,\" for two columns or \"sep=;\" for one", quote(sn.rows[k].text)))
	}
	return false, nil
}

// splitThousands match a number that its separator would cut into two cells, the
// second with leading zeros that no number on its own has.
var splitThousands = map[byte]*regexp.Regexp{
	',':    regexp.MustCompile(`(?:^|,)(-?[1-9]\d{0,2}(?:,\d{3})*,0\d\d(?:\.\d*)?)(?:,|$)`),
	spaces: regexp.MustCompile(`(?:^|\s)(-?[1-9]\d{0,2}(?: \d{3})* 0\d\d(?:[.,]\d*)?)(?:\s|$)`),
}

func (sn *sniffer) checkThousands() error {
	pattern := splitThousands[sn.delimiter]
	for _, s := range sn.rows {
		// Longer rows would differ in length, and so show the fault themselves.
		if pattern == nil || s.length > 16 || s.restQuoted > 0 || s.firstQuoted {
			break
		}
		if match := pattern.FindSubmatch(s.text); match != nil {
			return atLine(s.line, fmt.Errorf("%s could be one number with a thousands separator; save without one, or make the first line \"sep=%c\"", quote(match[1]), sn.delimiter))
		}
	}
	return nil
}
