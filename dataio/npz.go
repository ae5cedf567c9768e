package dataio

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/klauspost/compress/flate"
	"gonum.org/v1/gonum/mat"
)

// An npzArchive reads the arrays of a .npz file. After a failure it reads
// nothing more and keeps the first error.
type npzArchive struct {
	members map[string]*zip.File
	err     error
}

func readNPZ(s *source) (mat.Matrix, error) {
	content, err := s.randomAccess()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, fmt.Errorf("the zip archive is damaged or cut short: %w", err)
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	z := npzArchive{members: map[string]*zip.File{}}
	var names []string
	var unpacked int64
	for _, f := range archive.File {
		if name, ok := strings.CutSuffix(f.Name, ".npy"); ok {
			z.members[name], names = f, append(names, name)
			unpacked += int64(min(f.UncompressedSize64, 1<<40))
		}
	}
	if err := checkExpansion(content.Size(), unpacked); err != nil {
		return nil, err
	}
	switch {
	case z.members["format"] != nil && z.members["shape"] != nil:
		return z.sparseMatrix(&s.settings)
	case len(names) == 1:
		var m mat.Matrix
		z.read(names[0], func(a *npyArray) (err error) {
			m, err = a.matrix(&s.settings)
			return err
		})
		return m, z.err
	case len(names) == 0:
		return nil, errors.New("this zip archive holds no NumPy arrays; if it is a spreadsheet, save the sheet as CSV")
	}
	return nil, fmt.Errorf("the archive holds %d arrays, %s, and is not from scipy.sparse.save_npz; save the one you mean with numpy.save",
		len(names), quote(strings.Join(names, ", ")))
}

func (z *npzArchive) read(name string, use func(*npyArray) error) {
	if z.err != nil {
		return
	}
	err := func() error {
		f := z.members[name]
		if f == nil {
			return errors.New("missing from the archive")
		}
		in, err := f.Open()
		if err != nil {
			return err
		}
		defer in.Close()
		a, err := openNPY(in, int64(min(f.UncompressedSize64, math.MaxInt64)))
		if err != nil {
			return err
		}
		return use(a)
	}()
	if err != nil {
		z.err = fmt.Errorf("array %s: %w", quote(name), err)
	}
}

func (z *npzArchive) text(name string) (text string) {
	z.read(name, func(a *npyArray) error {
		raw, err := io.ReadAll(io.LimitReader(a.in, 64))
		text = strings.ReplaceAll(string(raw), "\x00", "")
		return err
	})
	return text
}

func (z *npzArchive) indices(name string) (all []int64) {
	z.read(name, func(a *npyArray) (err error) {
		if a.kind != 'i' && a.kind != 'u' {
			return errors.New("expected integers")
		}
		all, err = readElements[int64](a)
		return err
	})
	return all
}

// data returns the stored values in row-major order, and their shape.
func (z *npzArchive) data(dimensions int) (values []float64, shape []int64) {
	z.read("data", func(a *npyArray) (err error) {
		shape = a.shape
		if len(shape) != dimensions {
			return fmt.Errorf("expected %d dimensions, found the shape %v", dimensions, shape)
		}
		values, err = readElements[float64](a)
		if err == nil && a.columnMajor {
			values, err = toRowMajor(values, shape)
		}
		return err
	})
	return values, shape
}
