package dataio

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"strconv"
)

// ErrNoRows is matched by the error for a sound file without rows: an array of length 0, or blank text.
var ErrNoRows = errors.New("the file has no rows")

// noRows is an error that matches [ErrNoRows].
type noRows string

func (e noRows) Error() string      { return string(e) }
func (noRows) Is(target error) bool { return target == ErrNoRows }

// inFile puts the user's name for the file on err, in place of the name that
// the operating system reported, which may be that of a temporary file.
func inFile(path string, err error) error {
	switch e := err.(type) { //nolint:errorlint // a wrapped error has context worth keeping
	case *fs.PathError:
		err = e.Err
	case *os.LinkError:
		err = e.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

func atLine(line int, err error) error {
	return fmt.Errorf("line %d: %w", line, err)
}

// atEntry takes indices from 0 and reports them from 1.
func atEntry(i, j int, err error) error {
	return fmt.Errorf("row %d, column %d: %w", i+1, j+1, err)
}

// quote makes text from a file short and safe to print on a terminal.
func quote[T string | []byte](text T) string {
	const most = 48
	if len(text) > most {
		return strconv.Quote(string(text[:most])) + "..."
	}
	return strconv.Quote(string(text))
}

// checkValue refuses NaN, and infinities unless they are allowed.
func (s *settings) checkValue(v float64) error {
	switch {
	case math.IsNaN(v):
		return fmt.Errorf("missing value (%v)", v)
	case math.IsInf(v, 0) && !s.allowInfinite:
		return fmt.Errorf("infinite value (%v) where a finite number is needed", v)
	}
	return nil
}

// checkValues returns the position of the first value that checkValue refuses.
func (s *settings) checkValues(values []float64) (int, error) {
	for k, v := range values {
		if v-v != 0 {
			if err := s.checkValue(v); err != nil {
				return k, err
			}
		}
	}
	return 0, nil
}
