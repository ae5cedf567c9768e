package dataio

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
)

// onlyPicture refuses a file of several pictures, of which a decoder would return the first without a word. It returns
// the content to decode.
func (s *source) onlyPicture(content *io.SectionReader) (*io.SectionReader, error) {
	switch head := bytesAt(content, 0, 4); {
	case bytes.HasPrefix(head, []byte("GIF8")):
		return content, checkSingle("GIF animation", gifFrames(content), "frames")
	case bytes.HasPrefix(head, []byte("\x89PNG")):
		return content, checkSingle("PNG animation", pngFrames(content), "frames")
	case bytes.HasPrefix(head, []byte("RIFF")):
		return content, checkSingle("WebP animation", webpFrames(content), "frames")
	case bytes.HasPrefix(head, []byte("\xff\xd8")):
		return content, checkSingle("multi-picture JPEG", s.jpegPictures(content), "pictures")
	}
	return onlyPage(content)
}

func checkSingle(what string, count int64, units string) error {
	if count > 1 {
		return fmt.Errorf("this %s has %d %s, and only a single picture can be read; save each as a file of its own", what, count, units)
	}
	return nil
}

// The tags of TIFF that tell how many planes there are, and how they are stored.
const (
	newSubfileType = 254
	subfileType    = 255
	description    = 270
	subDirectories = 330
	imageDepth     = 32997
	stkPlanes      = 33629 // MetaMorph's, with a value for each plane
)

// onlyPage returns a TIFF file in which the one page comes first. Thumbnails and masks are no pages.
func onlyPage(content *io.SectionReader) (*io.SectionReader, error) {
	const reduced, mask, oldReduced = 1, 4, 2
	var page tiffDirectory
	var pages, declared, nested int64
	for d := range openTIFF(content).directories() {
		if d.number(newSubfileType)&(reduced|mask) != 0 || d.number(subfileType) == oldReduced {
			_, count, _ := d.field(subDirectories)
			nested += count
			continue
		}
		pages++
		if pages == 1 {
			page, declared = d, declaredPlanes(d)
		}
	}
	if err := checkSingle("TIFF stack", max(pages, declared), "pages"); err != nil {
		return nil, err
	}
	if pages == 0 && nested > 0 {
		return nil, errors.New("only the thumbnail of this TIFF or raw file could be read; export the picture as a plain TIFF or PNG")
	}
	if page.word != 4 {
		return content, nil
	}
	header := bytesAt(content, 0, 8)
	page.order.PutUint32(header[4:], uint32(page.at))
	return io.NewSectionReader(withHeader{content, header}, 0, content.Size()), nil
}

// withHeader is content with other bytes at its start.
type withHeader struct {
	content io.ReaderAt
	header  []byte
}

func (w withHeader) ReadAt(p []byte, at int64) (int, error) {
	n, err := w.content.ReadAt(p, at)
	if n > 0 && at < int64(len(w.header)) {
		copy(p[:n], w.header[at:])
	}
	return n, err
}

var (
	imageJPlanes    = regexp.MustCompile(`^(?:SCIFIO|ImageJ)=(?s:.*)\nimages=(\d+)`)
	truncatedPlanes = regexp.MustCompile(`^\{"shape": \[([\d, ]+)\].*"truncated": true`) // tifffile's
)

// declaredPlanes is the depth of a stack that has a directory for its first plane only.
func declaredPlanes(d tiffDirectory) int64 {
	const width, height, samples = 256, 257, 277
	text := d.text(description)
	if match := imageJPlanes.FindSubmatch(text); match != nil {
		planes, _ := strconv.ParseInt(string(match[1]), 10, 64)
		return planes
	}
	if match := truncatedPlanes.FindSubmatch(text); match != nil {
		values := int64(1)
		for side := range bytes.SplitSeq(match[1], []byte(", ")) {
			n, _ := strconv.ParseInt(string(side), 10, 64)
			values *= n
		}
		return values / max(d.number(width)*d.number(height)*max(d.number(samples), 1), 1)
	}
	_, planes, _ := d.field(stkPlanes)
	return max(planes, d.number(imageDepth))
}

func gifFrames(content *io.SectionReader) (frames int64) {
	in := bufio.NewReader(io.NewSectionReader(content, 0, content.Size()))
	// Past the end there are zeros, which end every loop.
	after := func(skipped int) int {
		_, _ = in.Discard(skipped)
		c, _ := in.ReadByte()
		return int(c)
	}
	palette := func(flags int) int { return flags >> 7 * 3 << (flags&7 + 1) }
	const extension, picture = '!', ','
	for block := after(2 + palette(after(10))); block == extension || block == picture; block = after(0) {
		skipped := 1 // an extension's label, or a picture's code size
		if block == picture {
			frames, skipped = frames+1, 1+palette(after(8))
		}
		for skipped > 0 {
			skipped = after(skipped)
		}
	}
	return frames
}

// pngFrames counts the default image too, where that is no frame of the animation.
func pngFrames(content io.ReaderAt) (frames int64) {
	apart := int64(1)
	for at := int64(8); ; {
		chunk := bytesAt(content, at, 12)
		if chunk == nil {
			return 0
		}
		switch string(chunk[4:8]) {
		case "acTL":
			frames = int64(binary.BigEndian.Uint32(chunk[8:]))
		case "fcTL":
			apart = 0
		case "IDAT":
			return frames + apart
		}
		at += 12 + int64(binary.BigEndian.Uint32(chunk))
	}
}

func webpFrames(content io.ReaderAt) (frames int64) {
	for at := int64(12); ; {
		chunk := bytesAt(content, at, 8)
		if chunk == nil {
			return frames
		}
		if string(chunk[:4]) == "ANMF" {
			frames++
		}
		size := int64(binary.LittleEndian.Uint32(chunk[4:]))
		at += 8 + size + size%2
	}
}

var auxiliaryMark = regexp.MustCompile(`(?i)hdrgm|gainmap|iso:ts:21496|AuxiliaryImageType`)

// jpegPictures reads the index of CIPA DC-007. Cameras list previews there, and phones gain maps, which are no pictures
// in their own right. A gain map has no type, so a picture without one counts only if it is like the first.
func (s *source) jpegPictures(content *io.SectionReader) int64 {
	const app2, entriesTag, entrySize, preview, multiFrame = 0xe2, 0xb002, 16, 1, 2
	t, base := jpegTIFF(content, app2, "MPF\x00")
	var entries []byte
	for index := range t.directories() {
		entries = index.text(entriesTag)
		break
	}
	pictures, others := int64(1), 0
	for at := entrySize; at+entrySize <= len(entries); at += entrySize {
		entry := entries[at:]
		picture := io.NewSectionReader(content, base+t.unsigned(entry[8:12]), t.unsigned(entry[4:8]))
		switch class := t.unsigned(entry[:4]) >> 16 & 0xff; {
		case class == preview:
		case class == multiFrame || isPeer(picture, content):
			pictures++
		default:
			others++
		}
	}
	if others > 0 && pictures == 1 {
		s.notef("read the main picture, and left out %d more of another kind, such as a gain map", others)
	}
	return pictures
}

func isPeer(picture, first *io.SectionReader) bool {
	own, _, err := decodeConfig(picture)
	main, _, _ := decodeConfig(io.NewSectionReader(first, 0, first.Size()))
	return err == nil && own == main && !auxiliaryMark.Match(bytesAt(picture, 0, int(min(picture.Size(), 4096))))
}
