package dataio

import (
	"errors"
	"fmt"

	"github.com/james-bowman/sparse"
)

// A Program is to minimise or maximise ½xᵀPx + ⟨C, x⟩ + Constant, subject to
// RowLower ≤ Ax ≤ RowUpper and Lower ≤ x ≤ Upper. An absent bound is ±Inf.
// The matrices have sorted rows, and store no duplicates and no zeros.
type Program struct {
	Name     string
	Maximize bool // P, C and Constant have the file's signs either way

	P        *sparse.CSR // symmetric, with both triangles; nil for a linear program
	C        []float64
	Constant float64

	A                  *sparse.CSR // may have no rows
	RowLower, RowUpper []float64
	Lower, Upper       []float64

	Names Names // of A's rows and columns, which are in the file's order
}

// RelaxIntegers has [ReadProgram] take integer variables as continuous ones within their bounds.
func RelaxIntegers() Option {
	return func(s *settings) { s.relaxIntegers = true }
}

// ErrIntegers is matched by the error for a program with integer variables, which [RelaxIntegers] would accept.
var ErrIntegers = errors.New("integer variables are not supported")

// ReadProgram reads a linear or quadratic program from an MPS or QPS file, in
// fixed or free form. It checks neither that P is convex nor that lower bounds
// are below upper ones. docs/formats.md has the conventions.
func ReadProgram(path string, opts ...Option) (*Program, error) {
	return readFile(path, opts, readMPS)
}

// An mpsReader collects a program line by line.
type mpsReader struct {
	*source
	text    textReader
	section mpsSection
	reached mpsSection // the last of ROWS, COLUMNS and ENDATA to have come
	form    mpsForm
	remarks []mpsRemark

	program               Program
	senseGiven            bool
	senseComment          int // the line of a comment that asks to maximise, or 0
	objectiveName         string
	rowNames, columnNames nameIndex
	rows                  []mpsRow
	columns               []mpsColumn
	constraints           int
	objective             int // in rows, or -1
	column                int // that of the last line of COLUMNS, or -1
	amongIntegers         bool
	sets                  [mpsSections]mpsSet
	linear                mpsEntries
	quadratic             mpsQuadratic
}

func readMPS(s *source) (*Program, error) {
	switch f, err := s.detect(); {
	case errors.Is(err, errBinary):
		return nil, errors.New("this is binary data, not an MPS file")
	case err != nil:
		return nil, err
	case f == formatNPY, f == formatNPZ, f == formatMTX:
		return nil, fmt.Errorf("this is %s, not an MPS file", f)
	}
	prepareNumbers()
	r := &mpsReader{source: s, text: textReader{in: s}, objective: -1, column: -1}
	for line, ok := r.text.nextLine(); ok; line, ok = r.text.nextLine() {
		if err := r.readLine(line); err != nil {
			return nil, atLine(r.text.line, err)
		}
	}
	switch {
	case r.text.err != nil:
		return nil, r.text.err
	case r.reached < inRows:
		return nil, errors.New("not an MPS file: it has no ROWS section")
	case r.section != atEnd:
		return nil, atLine(r.text.line, errors.New("the file ends without ENDATA, so it may have been cut short"))
	}
	return r.finish()
}

func (r *mpsReader) finish() (*Program, error) {
	if len(r.columns) == 0 {
		return nil, errors.New("the program has no columns")
	}
	for _, step := range []func() error{r.finishRows, r.finishColumns, r.finishQuadratic} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	if r.senseComment > 0 && !r.senseGiven {
		r.program.Maximize = true
		r.notef("line %d: took the objective as one to maximise, as this comment says", r.senseComment)
	}
	r.noteRemarks()
	program := r.program // a copy lets go of the reader
	return &program, nil
}
