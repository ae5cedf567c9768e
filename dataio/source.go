package dataio

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// headSize is how much of a file is looked at to tell its format and encoding.
const headSize = 64 << 10

// A source is an input being read once from start to end, after decompression.
type source struct {
	*bufio.Reader
	settings
	path      string
	extension string
	file      *os.File // nil for standard input, which stays open
	size      int64    // of the file as stored, or -1 for a pipe
	gzipped   bool
	release   func() bool // keeps the end of the context from closing the file

	// What deliver hands over.
	notes     []string
	found     Names
	sawLIBSVM bool
}

func newSource(path string, opts []Option) *source {
	s := &source{settings: settings{ctx: context.Background()}, path: path, size: -1}
	s.extension, _ = splitExtension(path)
	for _, opt := range opts {
		if opt != nil {
			opt(&s.settings)
		}
	}
	return s
}

func (s *source) open() (err error) {
	if s.path == "/dev/stdin" {
		return s.inspect(os.Stdin)
	}
	if s.file, err = os.Open(s.path); err != nil {
		return err
	}
	s.release = context.AfterFunc(s.ctx, func() { s.file.Close() })
	return s.inspect(s.file)
}

// deliver gives the options what they have asked for, on the caller's goroutine.
func (s *source) deliver() {
	for _, note := range s.notes {
		s.report(note)
	}
	if s.keepNames != nil {
		*s.keepNames = s.found
	}
	if s.sawLIBSVM {
		*s.rawIndices = true
	}
}

// A readerUntil fails once its context has ended, so that standard input is left alone too.
type readerUntil struct {
	ctx context.Context
	in  io.Reader
}

func (r readerUntil) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.in.Read(p)
}

func (s *source) inspect(in *os.File) error {
	info, err := in.Stat()
	if err != nil {
		return err
	}
	if info.IsDir() {
		return errors.New("is a directory")
	}
	if s.file != nil && info.Mode().IsRegular() && info.Size() > 0 {
		s.size = info.Size()
	}
	return s.attach(readerUntil{s.ctx, in})
}

// attach starts reading from in, through gzip if its content calls for that.
func (s *source) attach(in io.Reader) error {
	s.Reader = bufio.NewReaderSize(in, headSize)
	head, err := s.head()
	if err != nil || !bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		return err
	}
	z, err := newGunzipper(s.Reader)
	if err != nil {
		return err
	}
	if s.size >= 0 {
		z.again = io.NewSectionReader(s.file, 0, s.size)
	}
	s.Reader, s.gzipped = bufio.NewReaderSize(z, headSize), true
	return nil
}

func (s *source) close() {
	if s.file != nil && s.release() {
		s.file.Close()
	}
}

// head returns the first bytes without consuming them.
func (s *source) head() ([]byte, error) {
	head, err := s.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if len(head) == 0 {
		if named := formatOfExtension[s.extension]; named == formatNPY || named == formatNPZ || named == formatMTX {
			return nil, errors.New("the file is empty") // and so has lost its header
		}
		return nil, noRows("the file is empty")
	}
	return head, nil
}

// plainSize is the length of the content, or -1 where only reading will tell.
func (s *source) plainSize() int64 {
	if s.gzipped {
		return -1
	}
	return s.size
}

// randomAccess returns the content for a format that cannot be streamed.
func (s *source) randomAccess() (*io.SectionReader, error) {
	if size := s.plainSize(); size >= 0 {
		return io.NewSectionReader(s.file, 0, size), nil
	}
	var content pile[byte]
	for buf := make([]byte, headSize); ; {
		n, readErr := s.Read(buf)
		if err := content.add(buf[:n]...); err != nil {
			return nil, err
		}
		if errors.Is(readErr, io.EOF) {
			all, err := content.join()
			return io.NewSectionReader(bytes.NewReader(all), 0, int64(len(all))), err
		}
		if readErr != nil {
			return nil, readErr
		}
	}
}

func (s *source) notef(format string, args ...any) {
	if s.report != nil {
		s.notes = append(s.notes, s.path+": "+fmt.Sprintf(format, args...))
	}
}

// splitExtension returns the lower-case extension in front of any ".gz".
func splitExtension(path string) (extension string, gzipped bool) {
	name, gzipped := strings.CutSuffix(strings.ToLower(path), ".gz")
	return filepath.Ext(name), gzipped
}
