package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
)

// loader reads the input files, and shows on standard error what the readers have had to decide.
type loader struct {
	*console
	ctx context.Context
}

// source is the path to read, with - for standard input.
func (f fileName) source() string {
	if f == "-" {
		return "/dev/stdin"
	}
	return string(f)
}

// reading completes the options for one file.
func (l loader) reading(options ...dataio.Option) []dataio.Option {
	return append(options, dataio.Until(l.ctx), dataio.Notes(func(note string) { l.notef("%s", note) }))
}

func (l loader) matrix(f fileName, options ...dataio.Option) (mat.Matrix, error) {
	return dataio.ReadMatrix(f.source(), l.reading(options...)...)
}

func (l loader) image(f fileName) (*dataio.Image, error) {
	return dataio.ReadImage(f.source(), l.reading()...)
}

// extent is the rows or the columns of a job's matrix, with which its other files must agree.
type extent struct {
	length int
	of     string
	// namings are what the files read so far call them, each in their order.
	namings []naming
	// across is what the matrix calls its other side.
	across naming
}

// table reads a matrix with the extents of its rows and columns. One that has names is a *mat.Dense.
func (l loader) table(f fileName, options ...dataio.Option) (m mat.Matrix, rows, columns *extent, err error) {
	var names dataio.Names
	if m, err = l.matrix(f, append(options, dataio.KeepNames(&names))...); err != nil {
		return nil, nil, nil, err
	}
	rows, columns = extents(f, m, names)
	return m, rows, columns, nil
}

func extents(f fileName, m mat.Matrix, names dataio.Names) (rows, columns *extent) {
	r, c := m.Dims()
	side := func(noun string, length int, names []string) *extent {
		e := &extent{length: length, of: fmt.Sprintf("%s of %s (%d × %d)", noun, f, r, c)}
		if names != nil {
			e.namings = []naming{{names, fmt.Sprintf("the %ss of %s", noun, f)}}
		}
		return e
	}
	rows, columns = side("row", r, names.Rows), side("column", c, names.Columns)
	rows.across, columns.across = columns.naming(), rows.naming()
	return rows, columns
}

// naming is the first that e has been given.
func (e *extent) naming() naming {
	if len(e.namings) == 0 {
		return naming{}
	}
	return e.namings[0]
}

// vector reads the file of a flag, or of an argument if flag is empty, into the order of want. It is nil if no file is named.
func (l loader) vector(flag string, f fileName, want *extent, options ...dataio.Option) ([]float64, error) {
	if f == "" {
		return nil, nil
	}
	var names dataio.Names
	v, err := dataio.ReadVector(f.source(), l.reading(append(options, dataio.KeepNames(&names))...)...)
	if err != nil {
		return nil, ofFlag(flag, err)
	}
	if len(v) != want.length {
		return nil, ofFlag(flag, fmt.Errorf("%s has %s, but needs one for each %s", f, counted(len(v), "value"), want.of))
	}
	own := naming{of: "the values of " + string(f)}
	for _, side := range [][]string{names.Rows, names.Columns} {
		if len(side) == len(v) {
			own.names = side
		}
	}
	order, err := l.align(want, own)
	reorder(v, order)
	return v, err
}

// reorder moves entry order[k] of v to place k.
func reorder(v []float64, order []int) {
	if order != nil {
		mat.NewVecDense(len(v), v).Permute(order, false)
	}
}

// ofFlag puts a flag's name before an error that begins with its file's.
func ofFlag(flag string, err error) error {
	if flag == "" {
		return err
	}
	return fmt.Errorf("%s %w", flag, err)
}
