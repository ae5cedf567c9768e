package dataio

import (
	"bytes"
	"errors"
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
			if t.text.err == nil {
				t.text.err = atLine(first, errors.New("a quote is opened and not closed"))
			}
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
