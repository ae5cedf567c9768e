package dataio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

var errBinary = errors.New("binary data in no known format: expected a table, Matrix Market, LIBSVM, .npy or .npz")

// decodeText switches the source to UTF-8 without a byte-order mark and returns
// the new head. Legacy code pages pass as they are: numbers are ASCII in all.
func (s *source) decodeText(head []byte) ([]byte, error) {
	if wide := wideEncoding(head); wide != nil {
		s.Reader = bufio.NewReaderSize(wide.NewDecoder().Reader(s.Reader), headSize)
	}
	for {
		head, err := s.head()
		switch {
		case err != nil:
			return nil, err
		case bytes.IndexByte(head, 0) >= 0:
			return nil, errBinary
		case !bytes.HasPrefix(head, []byte(byteOrderMark)):
			return head, nil
		}
		if _, err := s.Discard(len(byteOrderMark)); err != nil {
			return nil, err
		}
	}
}

// wideEncoding recognises UTF-32 by its mark, and UTF-16 by its mark or by the
// zero half of every ASCII character.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(half int) bool { return zeros[half] > len(head)/4 && zeros[1-half] <= len(head)/16 }
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// blockSize keeps a block and what is parsed from it in the L2 cache.
const blockSize = 256 << 10

var errLongLine = fmt.Errorf("the line is longer than the limit of %d MiB", maxLine>>20)

// A textReader hands out text by the line or by the block of whole lines.
type textReader struct {
	in      io.Reader
	partial []byte // the start of a line that the last block cut off
	ended   bool

	buffer []byte
	unread []byte // the whole lines of buffer that nextLine has not returned
	line   int    // the number of the line last returned
	err    error
}

// nextBlock returns whole lines, the last one ending in '\n' too, in buf or in
// a larger buffer. The block is empty at the end of the text.
func (t *textReader) nextBlock(buf []byte) ([]byte, error) {
	if len(t.unread) > 0 {
		buf, t.unread = append(buf[:0], t.unread...), nil
		return buf, nil
	}
	buf, t.partial = append(buf[:0], t.partial...), t.partial[:0]
	for !t.ended {
		old := len(buf)
		if old > maxLine {
			return nil, errLongLine
		}
		if old+blockSize > cap(buf) {
			var err error
			if buf, err = grow(buf, old+blockSize); err != nil {
				return nil, err
			}
		}
		n, err := io.ReadFull(t.in, buf[old:old+blockSize])
		t.ended = errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		if err != nil && !t.ended {
			return nil, err
		}
		buf = buf[:old+n]
		fresh := max(old-1, 0)
		replaceLoneReturns(buf[fresh:])
		if last := bytes.LastIndexByte(buf[fresh:], '\n'); last >= 0 && !t.ended {
			end := fresh + last + 1
			t.partial = append(t.partial, buf[end:]...)
			return buf[:end], nil
		}
	}
	buf = bytes.TrimSuffix(buf, []byte("\x1a")) // the end-of-file mark of DOS
	if len(buf) > 0 && buf[len(buf)-1] != '\n' {
		buf = append(buf, '\n')
	}
	return buf, nil
}

// replaceLoneReturns turns the line ends of classic Mac OS into '\n'. The last
// byte is left for the next call, which sees what follows it.
func replaceLoneReturns(text []byte) {
	for {
		i := bytes.IndexByte(text, '\r')
		if i < 0 || i == len(text)-1 {
			return
		}
		if next := text[i+1]; next != '\n' && next != '\r' {
			text[i] = '\n'
		}
		text = text[i+1:]
	}
}

// nextLine returns a line without its ending, valid until the next call. When
// there is none, t.err tells a failure from the end.
func (t *textReader) nextLine() (line []byte, ok bool) {
	if len(t.unread) == 0 {
		if t.err != nil {
			return nil, false
		}
		var err error
		if t.buffer, err = t.nextBlock(t.buffer); err != nil {
			t.err = atLine(t.line+1, err)
		}
		if len(t.buffer) == 0 {
			return nil, false
		}
		t.unread = t.buffer
	}
	t.line++
	line, t.unread = cutLine(t.unread)
	return line, true
}

// cutLine splits text, which must hold a '\n', after its first line.
func cutLine(text []byte) (line, rest []byte) {
	end := bytes.IndexByte(text, '\n')
	line, rest = text[:end], text[end+1:]
	for len(line) > 0 && line[len(line)-1] == '\r' {
		line = line[:len(line)-1]
	}
	return line, rest
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func skipBlanks(text []byte, i int) int {
	for i < len(text) && isBlank(text[i]) {
		i++
	}
	return i
}

// cutWord splits text after its first word, which is empty if there is none.
func cutWord(text []byte) (word, rest []byte) {
	start := skipBlanks(text, 0)
	end := start
	for end < len(text) && !isBlank(text[end]) {
		end++
	}
	return text[start:end], text[end:]
}
