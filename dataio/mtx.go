package dataio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// mtxHeader is the banner and the size line of a Matrix Market file.
type mtxHeader struct {
	coordinate bool
	pattern    bool
	mirror     float64 // A[j,i] / A[i,j] when one triangle is stored, otherwise 0
	rows, cols int
	stored     int // the number of entries in the file
}

func hasBanner(head []byte) bool {
	const name = "matrixmarket"
	text := bytes.TrimSpace(head)
	word := bytes.TrimLeft(text, "% ")
	return len(word) < len(text) && len(word) >= len(name) && bytes.EqualFold(word[:len(name)], []byte(name))
}

func readMTX(s *source) (mat.Matrix, error) {
	prepareNumbers()
	text := &textReader{in: s}
	h, err := readMTXHeader(text, s.plainSize())
	if err != nil {
		return nil, cmp.Or(text.err, atLine(max(text.line, 1), err))
	}
	body := mtxBody{mtxHeader: h, settings: &s.settings, triplets: newTriplets(h.rows, h.cols), text: text}
	if err := body.read(s.plainSize()); err != nil {
		return nil, err
	}
	switch {
	case h.coordinate:
		return body.toSparse()
	case h.mirror != 0:
		return unpackTriangle(h, body.values)
	}
	return mat.NewDense(h.cols, h.rows, body.values).T(), nil
}

func readMTXHeader(text *textReader, fileSize int64) (h mtxHeader, err error) {
	sawBanner := false
	for {
		line, ok := text.nextLine()
		line = bytes.TrimSpace(line)
		switch {
		case !ok:
			return h, errors.New("the file ends before its size line")
		case len(line) == 0:
		case !sawBanner:
			if err := h.parseBanner(line); err != nil {
				return h, err
			}
			sawBanner = true
		case line[0] != '%':
			err := h.parseSize(line, fileSize)
			return h, err
		}
	}
}

func (h *mtxHeader) parseBanner(line []byte) error {
	words := strings.Fields(strings.ToLower(strings.TrimLeft(string(line[:min(len(line), 256)]), "% ")))
	if !hasBanner(line) || len(words) != 5 {
		return fmt.Errorf("expected a banner such as \"%%%%MatrixMarket matrix coordinate real general\", found %s", quote(line))
	}
	object, layout, field, symmetry := words[1], words[2], words[3], words[4]
	if object != "matrix" {
		return fmt.Errorf("the banner's object is %s; only matrix is supported", quote(object))
	}
	h.coordinate = layout == "coordinate"
	if !h.coordinate && layout != "array" {
		return fmt.Errorf("the banner's format is %s, not coordinate or array", quote(layout))
	}
	switch field {
	case "real", "double", "integer", "unsigned-integer":
	case "pattern":
		h.pattern = true
		if !h.coordinate {
			return errors.New("a pattern matrix must be in coordinate format")
		}
	case "complex":
		return errComplex
	default:
		return fmt.Errorf("the banner's field is %s, not real, integer or pattern", quote(field))
	}
	switch symmetry {
	case "general":
	case "symmetric", "hermitian":
		h.mirror = 1
	case "skew-symmetric":
		h.mirror = -1
	default:
		return fmt.Errorf("the banner's symmetry is %s, not general, symmetric or skew-symmetric", quote(symmetry))
	}
	return nil
}

var errComplex = errors.New("complex numbers are not supported; the data must be real")

func (h *mtxHeader) parseSize(line []byte, fileSize int64) error {
	var size [3]int64
	fields, names := size[:2], "rows columns"
	if h.coordinate {
		fields, names = size[:3], "rows columns entries"
	}
	malformed := fmt.Errorf("expected the size line %q, found %s", names, quote(line))
	for k := range fields {
		var word []byte
		word, line = cutWord(line)
		n, err := strconv.ParseUint(string(word), 10, 63)
		if errors.Is(err, strconv.ErrRange) {
			return fmt.Errorf("the size %s is past every limit", quote(word))
		} else if err != nil {
			return malformed
		}
		fields[k] = int64(n)
	}
	if len(line) > 0 {
		return malformed
	}
	rows, cols, stored := size[0], size[1], size[2]
	err := checkSparseShape(rows, cols, stored)
	if !h.coordinate {
		err, stored = checkDenseShape(rows, cols), rows*cols
		if h.mirror != 0 {
			stored = rows * (rows + int64(h.mirror)) / 2
		}
	}
	if err != nil {
		return err
	}
	if h.mirror != 0 && rows != cols {
		return fmt.Errorf("a %d × %d matrix cannot be symmetric or skew-symmetric", rows, cols)
	}
	h.rows, h.cols, h.stored = int(rows), int(cols), int(stored)
	shortest := int64(len("1\n"))
	if h.coordinate {
		shortest = int64(len("1 1\n"))
	}
	if fileSize >= 0 && shortest*stored > fileSize {
		return fmt.Errorf("the size line declares %d entries, more than a file of %d bytes can hold", stored, fileSize)
	}
	return nil
}

// unpackTriangle expands a lower triangle that is stored column by column.
func unpackTriangle(h mtxHeader, packed []float64) (mat.Matrix, error) {
	n := h.rows
	full, err := memory.Untouched[float64](n * n)
	if err != nil {
		return nil, err
	}
	for j := range n {
		first := j
		if h.mirror < 0 {
			first++ // the zero diagonal is not stored
		}
		for i := first; i < n; i++ {
			full[i*n+j], full[j*n+i] = packed[0], h.mirror*packed[0]
			packed = packed[1:]
		}
	}
	return mat.NewDense(n, n, full), nil
}
