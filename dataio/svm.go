package dataio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// looksLikeSVM reports whether the first line with more than one word starts
// with a label and an index:value pair.
func looksLikeSVM(head []byte) bool {
	prepareNumbers()
	for line := range bytes.FieldsFuncSeq(head, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line, _, _ = bytes.Cut(line, []byte("#"))
		label, rest := cutWord(line)
		pair, _ := cutWord(rest)
		if len(pair) == 0 {
			continue
		}
		index, _, found := bytes.Cut(pair, []byte(":"))
		_, end := scanIndex(index, 0)
		_, numeric := parseNumber(label, '.')
		isTime := bytes.Count(pair, []byte(":")) > 1 || bytes.ContainsAny(pair, ",;")
		return numeric && found && !isTime && (end > 0 && end == len(index) || string(index) == "qid")
	}
	return false
}

// svmReader collects samples. A key is row<<32 | index until the number of
// columns and the index base are known.
type svmReader struct {
	*source
	keys           pile[uint64]
	values, labels pile[float64]
	maxIndex       uint64
	sawZero        bool
	sawQuery       bool
}

func readSVM(s *source) (mat.Matrix, []float64, error) {
	prepareNumbers()
	r := svmReader{source: s}
	text := &textReader{in: s}
	for line, ok := text.nextLine(); ok; line, ok = text.nextLine() {
		line, _, _ = bytes.Cut(line, []byte("#"))
		if err := r.addSample(bytes.TrimSpace(line)); err != nil {
			return nil, nil, atLine(text.line, err)
		}
	}
	if text.err != nil {
		return nil, nil, text.err
	}
	m, err := r.matrix()
	if err != nil {
		return nil, nil, err
	}
	labels, err := r.labels.join()
	return m, labels, err
}

func (r *svmReader) addSample(line []byte) error {
	if len(line) == 0 {
		return nil
	}
	word, line := cutWord(line)
	label, err := r.parseValue(word, '.')
	switch {
	case err == nil:
	case bytes.ContainsRune(word, ':'):
		return fmt.Errorf("no label in front of %s", quote(word))
	case bytes.ContainsRune(word, ','):
		return fmt.Errorf("the label %s has a comma; a sample takes one label, with a decimal point", quote(word))
	default:
		return fmt.Errorf("label: %w", err)
	}
	row := uint64(r.labels.count)
	for at := skipBlanks(line, 0); at < len(line); at = skipBlanks(line, at) {
		index, colon := scanIndex(line, at)
		if colon == at || colon == len(line) || line[colon] != ':' {
			word, _ := cutWord(line[at:])
			if !bytes.HasPrefix(word, []byte("qid:")) {
				return fmt.Errorf("expected index:value, found %s", quote(word))
			}
			r.sawQuery, at = true, at+len(word)
			continue
		}
		if index > maxDimension {
			return fmt.Errorf("the index %d is past the limit of %d columns", index, maxDimension)
		}
		v, end, ok := scanNumber(line, colon+1, '.')
		if !ok || end < len(line) && !isBlank(line[end]) {
			word, _ := cutWord(line[colon:])
			if v, err = r.parseValue(word[1:], '.'); err != nil {
				return fmt.Errorf("row %d, column %d: %w", row+1, index, err)
			}
			end = colon + len(word)
		}
		if err := cmp.Or(r.keys.add(row<<32|index), r.values.add(v)); err != nil {
			return err
		}
		r.maxIndex, r.sawZero, at = max(r.maxIndex, index), r.sawZero || index == 0, end
	}
	return r.labels.add(label)
}

func (r *svmReader) matrix() (mat.Matrix, error) {
	const noPairs = "no index:value pairs in the file"
	base := uint64(1)
	switch {
	case r.labels.count == 0:
		return nil, noRows(noPairs)
	case r.rawIndices != nil:
		base, r.sawLIBSVM = 0, true
	case r.keys.count == 0:
		return nil, errors.New(noPairs)
	case r.sawZero:
		base = 0
		r.notef("read the indices as zero-based, since index 0 occurs")
	}
	if r.sawQuery {
		r.notef("left out the qid fields")
	}
	rows, cols := int64(r.labels.count), int64(r.maxIndex+1-base)
	if err := checkSparseShape(rows, cols, int64(r.keys.count)+rows); err != nil {
		return nil, err
	}
	t := newTriplets(int(rows), int(cols))
	var err error
	if t.keys, err = r.keys.join(); err != nil {
		return nil, err
	}
	if t.values, err = r.values.join(); err != nil {
		return nil, err
	}
	for k, key := range t.keys {
		t.keys[k] = t.key(key>>32, key&(1<<32-1)-base)
	}
	return t.toCSR()
}
