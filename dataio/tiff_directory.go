package dataio

import (
	"encoding/binary"
	"io"
	"iter"
)

// bytesAt returns the n bytes at an offset, or nil if the content lacks them.
func bytesAt(content io.ReaderAt, at int64, n int) []byte {
	p := make([]byte, n)
	if got, _ := content.ReadAt(p, at); got < n {
		return nil
	}
	return p
}

// A tiffFile is the structure of TIFF and BigTIFF, which Exif and multi-picture JPEG share.
type tiffFile struct {
	content io.ReaderAt
	order   binary.ByteOrder
	word    int // bytes in an offset; 0 if the content has no such structure
}

func openTIFF(content io.ReaderAt) tiffFile {
	switch string(bytesAt(content, 0, 4)) {
	case "II*\x00":
		return tiffFile{content, binary.LittleEndian, 4}
	case "MM\x00*":
		return tiffFile{content, binary.BigEndian, 4}
	case "II+\x00":
		return tiffFile{content, binary.LittleEndian, 8}
	case "MM\x00+":
		return tiffFile{content, binary.BigEndian, 8}
	}
	return tiffFile{}
}

// unsigned is 0 for bytes that are missing.
func (t tiffFile) unsigned(p []byte) int64 {
	switch len(p) {
	case 1:
		return int64(p[0])
	case 2:
		return int64(t.order.Uint16(p))
	case 4:
		return int64(t.order.Uint32(p))
	case 8:
		return int64(t.order.Uint64(p))
	}
	return 0
}

// A tiffDirectory is the fields of one image.
type tiffDirectory struct {
	tiffFile
	at     int64
	fields []byte
}

// directories follows the chain until it ends, breaks or loops.
func (t tiffFile) directories() iter.Seq[tiffDirectory] {
	return func(yield func(tiffDirectory) bool) {
		if t.word == 0 {
			return
		}
		const mostFields = 1 << 12
		countSize, fieldSize := 2, 4+2*t.word
		if t.word == 8 {
			countSize = 8
		}
		seen := map[int64]bool{0: true}
		for link := int64(t.word); ; {
			at := t.unsigned(bytesAt(t.content, link, t.word))
			count := t.unsigned(bytesAt(t.content, at, countSize))
			if seen[at] || count < 1 || count > mostFields {
				return
			}
			fields := bytesAt(t.content, at+int64(countSize), int(count)*fieldSize)
			if fields == nil || !yield(tiffDirectory{t, at, fields}) {
				return
			}
			seen[at], link = true, at+int64(countSize+len(fields))
		}
	}
}

// field returns the type of a tag's values, their number, and the word that holds them or their offset.
func (d tiffDirectory) field(tag int64) (kind, count int64, word []byte) {
	for rest := d.fields; len(rest) > 0; rest = rest[4+2*d.word:] {
		if d.unsigned(rest[:2]) == tag {
			return d.unsigned(rest[2:4]), d.unsigned(rest[4:][:d.word]), rest[4+d.word:][:d.word]
		}
	}
	return 0, 0, nil
}

// number is the value of a tag that is one whole number, and otherwise 0.
func (d tiffDirectory) number(tag int64) int64 {
	const byteKind, shortKind, longKind = 1, 3, 4
	switch kind, count, word := d.field(tag); {
	case count != 1:
	case kind == byteKind:
		return d.unsigned(word[:1])
	case kind == shortKind:
		return d.unsigned(word[:2])
	case kind == longKind:
		return d.unsigned(word[:4])
	}
	return 0
}

// text is the start of a tag of bytes.
func (d tiffDirectory) text(tag int64) []byte {
	_, count, word := d.field(tag)
	if count <= int64(len(word)) {
		return word[:max(count, 0)]
	}
	return bytesAt(d.content, d.unsigned(word), int(min(count, headSize)))
}

// jpegTIFF returns the structure in the first segment of a JPEG file that has the marker and starts with the label.
func jpegTIFF(content io.ReaderAt, marker byte, label string) (t tiffFile, offset int64) {
	const startOfScan = 0xda
	for at := int64(2); ; {
		segment := bytesAt(content, at, 4+len(label))
		if segment == nil || segment[0] != 0xff || segment[1] == startOfScan {
			return tiffFile{}, 0
		}
		length := int64(binary.BigEndian.Uint16(segment[2:]))
		if segment[1] == marker && string(segment[4:]) == label {
			offset = at + int64(len(segment))
			return openTIFF(io.NewSectionReader(content, offset, length)), offset
		}
		at += 2 + length
	}
}
