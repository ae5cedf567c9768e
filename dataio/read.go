package dataio

import (
	"cmp"
	"context"
	"fmt"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/await"
	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// An Option changes how a file is read. A nil one does nothing.
type Option func(*settings)

type settings struct {
	ctx           context.Context
	report        func(string)
	keepNames     *Names
	allowInfinite bool
	relaxIntegers bool
	wantVector    bool
	rawIndices    *bool
}

// Notes has report called with each decision that a user should know of, such
// as a skipped header or zero-based indices. A note is one line that starts
// with the file's name.
func Notes(report func(string)) Option {
	return func(s *settings) { s.report = report }
}

// AllowInfinite accepts ±Inf, as bounds and weights need. NaN stays an error.
func AllowInfinite() Option {
	return func(s *settings) { s.allowInfinite = true }
}

// Until ends the reading as soon as ctx ends, with an error that matches the
// context's, even on a pipe that sends nothing.
func Until(ctx context.Context) Option {
	return func(s *settings) { s.ctx = cmp.Or(ctx, s.ctx) }
}

// RawIndices is for a LIBSVM file that holds a part of a data set, and so cannot tell the index base. Column j of the
// matrix is then index j, and samples may all lack features. The reader sets isLIBSVM if it meets such a file.
func RawIndices(isLIBSVM *bool) Option {
	return func(s *settings) { s.rawIndices = isLIBSVM }
}

// ReadMatrix reads a matrix. A dense format gives a *mat.Dense, or the
// transpose of one when the file is column-major. A sparse format gives a
// *sparse.CSR with sorted rows and duplicate entries summed. A one-dimensional
// array is a column.
func ReadMatrix(path string, opts ...Option) (mat.Matrix, error) {
	return readFile(path, opts, func(s *source) (mat.Matrix, error) {
		m, labels, err := s.readNumbers()
		if labels != nil {
			s.notef("took the features of this LIBSVM file and left out its labels")
		}
		return m, err
	})
}

// ReadVector reads a single row or column in any format that [ReadMatrix]
// reads. Of a LIBSVM file it returns the labels.
func ReadVector(path string, opts ...Option) ([]float64, error) {
	return readFile(path, opts, func(s *source) ([]float64, error) {
		s.wantVector = true
		m, labels, err := s.readNumbers()
		if err != nil {
			return nil, err
		}
		if labels != nil {
			s.notef("took the labels of this LIBSVM file and left out its features")
			return labels, nil
		}
		return asVector(m)
	})
}

// ReadLabelled reads a LIBSVM file: a *sparse.CSR with a row for each sample,
// and the samples' labels.
func ReadLabelled(path string, opts ...Option) (features mat.Matrix, labels []float64, err error) {
	type samples struct {
		features mat.Matrix
		labels   []float64
	}
	read, err := readFile(path, opts, func(s *source) (read samples, err error) {
		f, err := s.detect()
		if err != nil {
			return read, err
		}
		if f != formatSVM {
			return read, fmt.Errorf("this is %s, not a LIBSVM file with lines of \"label index:value ...\"", f)
		}
		read.features, read.labels, err = readSVM(s)
		return read, err
	})
	return read.features, read.labels, err
}

// readFile runs read on the opened file and puts the file's name on any error.
// It may leave read running, which therefore writes to the source alone.
func readFile[T any](path string, opts []Option, read func(*source) (T, error)) (none T, _ error) {
	s := newSource(path, opts)
	result, err := await.Result(s.ctx, func() (none T, _ error) {
		defer s.close()
		if err := s.open(); err != nil {
			return none, err
		}
		return read(s)
	})
	if err != nil && s.ctx.Err() != nil {
		return none, inFile(path, s.ctx.Err())
	}
	s.deliver()
	if err != nil {
		return none, inFile(path, err)
	}
	return result, nil
}

// readNumbers reads any numeric format. Only LIBSVM has labels.
func (s *source) readNumbers() (m mat.Matrix, labels []float64, err error) {
	f, err := s.detect()
	if err != nil {
		return nil, nil, err
	}
	switch f {
	case formatSVM:
		return readSVM(s)
	case formatNPY:
		m, err = readNPY(s)
	case formatNPZ:
		m, err = readNPZ(s)
	case formatMTX:
		m, err = readMTX(s)
	default:
		m, err = readTable(s)
	}
	return m, nil, err
}

func asVector(m mat.Matrix) ([]float64, error) {
	rows, cols := m.Dims()
	if rows != 1 && cols != 1 {
		return nil, fmt.Errorf("expected a vector (one row or one column), found %d rows and %d columns", rows, cols)
	}
	if t, ok := m.(mat.Transpose); ok {
		m = t.Matrix
	}
	if d, ok := m.(*mat.Dense); ok {
		return d.RawMatrix().Data, nil
	}
	v, err := memory.Untouched[float64](rows * cols)
	if err != nil {
		return nil, err
	}
	m.(*sparse.CSR).DoNonZero(func(i, j int, x float64) { v[i+j] = x })
	return v, nil
}
