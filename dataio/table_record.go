package dataio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
)

// A record is a line of a table that is neither blank nor a comment.
type record struct {
	text []byte
	line int
}

// The layout is inferred from sampleRecords records, or from as few as
// minSampleRecords if they take more than sampleBytes.
const (
	sampleRecords    = 200
	minSampleRecords = 8
	sampleBytes      = 256 << 10
)

func (t *tableReader) nextRecord() (record, bool) {
	for {
		text, ok := t.text.nextLine()
		switch {
		case !ok:
			return record{}, false
		case len(trimCell(text)) == 0 && bytes.IndexByte(text, '\t') < 0:
		case isComment(text):
			if err := t.addComment(record{text, t.text.line}); err != nil {
				t.text.err = err
				return record{}, false
			}
		default:
			line := t.text.line
			t.lastRecord = line
			return record{t.joinQuoted(text), line}, t.text.err == nil
		}
	}
}

// joinQuoted adds the lines that a quoted cell runs on into.
func (t *tableReader) joinQuoted(text []byte) []byte {
	const mostLines = 100
	for first := t.text.line; endsInsideQuotes(text); text = t.joined {
		t.joined = append(append(t.joined[:0], text...), '\n')
		more, ok := t.text.nextLine()
		if !ok || t.text.line-first > mostLines || len(t.joined) > maxLine {
			t.text.err = cmp.Or(t.text.err, atLine(first, errors.New("a quote is opened and not closed")))
			return nil
		}
		t.joined = append(t.joined, more...)
	}
	return text
}

func remember(first *int, line int) {
	if *first == 0 {
		*first = line
	}
}

func (t *tableReader) sample() (sample []record) {
	for size := 0; len(sample) < sampleRecords && (size < sampleBytes || len(sample) < minSampleRecords); {
		r, ok := t.nextRecord()
		if !ok {
			break
		}
		if t.text.err = checkMemory(len(r.text), 1); t.text.err != nil {
			break
		}
		sample, size = append(sample, record{bytes.Clone(r.text), r.line}), size+len(r.text)
	}
	return sample
}

// isComment reports whether a line starts with '#' or '%' other than as a
// spreadsheet's error value or the heading of a column, or is a Markdown fence.
func isComment(line []byte) bool {
	line = line[skipBlanks(line, 0):]
	if len(line) == 0 || line[0] != '#' && line[0] != '%' {
		return bytes.HasPrefix(line, []byte("```"))
	}
	end := bytes.IndexAny(line, ",;|\t ")
	if end < 0 {
		return !isMissing(line)
	}
	wholeCell := line[end] != ' ' && len(bytes.Trim(line[:end], "#%")) == 0
	return !wholeCell && !isMissing(line[:end])
}

// comments follows the lines that were skipped as comments, in case they are
// data or say that the numbers are no table.
type comments struct {
	line     int      // of the first one
	hashLine int      // of the first that is only "###", as a spreadsheet shows a cell that is too narrow
	inWords  bool     // some are not
	early    []record // those met before the layout was known
	named    bool     // Octave's "# name:" has been seen
}

var octaveLayout = regexp.MustCompile(`^# (type: ((float )?(sparse|diagonal|permutation|complex).* matrix|(double_)?range)$|ndims: )`)

func (t *tableReader) addComment(r record) error {
	c := &t.comments
	remember(&c.line, r.line)
	text := trimCell(r.text)
	if len(text) > 2 && len(bytes.Trim(text, "#")) == 0 {
		remember(&c.hashLine, r.line)
	} else {
		c.inWords = true
	}
	switch isName := bytes.HasPrefix(text, []byte("# name: ")); {
	case isName && c.named && t.lastRecord > 0:
		return atLine(r.line, fmt.Errorf("%s starts a second variable; save one to a file", quote(r.text)))
	case isName:
		c.named = true
	case octaveLayout.Match(text):
		return atLine(r.line, fmt.Errorf("after %s Octave does not write a plain table; save full(A) with csvwrite", quote(r.text)))
	}
	if t.width == 0 && len(c.early) < sampleRecords && len(r.text) < sampleBytes {
		c.early = append(c.early, record{bytes.Clone(r.text), r.line})
	}
	return t.checkComment(r)
}

// checkComment keeps a row whose name starts with '#' or '%' from being lost.
func (t *tableReader) checkComment(r record) error {
	if t.names == noNames || r.line < t.headerLine {
		return nil
	}
	if s := summarise(r, t.delimiter, t.margin); s.length == t.width && s.rest[numberCell] == t.width-1 {
		return atLine(r.line, fmt.Errorf("%s could be a comment or a row; remove it, or put its name in quotes", quote(r.text)))
	}
	return nil
}

func (t *tableReader) settleComments() error {
	c := t.comments
	for _, r := range c.early {
		if err := t.checkComment(r); err != nil {
			return err
		}
	}
	if c.hashLine > 0 && !c.inWords && t.width == 1 {
		return atLine(c.hashLine, errors.New("missing value (\"###\"), as a spreadsheet shows a number in too narrow a column"))
	}
	if c.line > 0 {
		t.notef("skipped comments, the first on line %d", c.line)
	}
	return nil
}
