package dataio

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"image/jpeg"
	"image/png"
	"math"
	"strconv"
	"strings"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"
	"gonum.org/v1/gonum/mat"
)

// WriteVector writes v as a column, or as a one-dimensional array in .npy.
func (o *Output) WriteVector(v []float64) error {
	if len(v) == 0 {
		return o.fail(errors.New("the vector is empty"))
	}
	return o.writeNumbers(mat.NewDense(len(v), 1, v), len(v))
}

// WriteMatrix writes m. Text has the fewest digits that read back exactly. A
// sparse matrix is written in coordinate form to .mtx, and in full elsewhere.
func (o *Output) WriteMatrix(m mat.Matrix) error {
	if m == nil {
		return o.fail(errors.New("the matrix is nil"))
	}
	rows, cols := m.Dims()
	if rows == 0 || cols == 0 {
		return o.fail(errors.New("the matrix is empty"))
	}
	return o.writeNumbers(m, rows, cols)
}

func (o *Output) writeNumbers(m mat.Matrix, shape ...int) error {
	extension, err := o.extensionFor(Numbers)
	if err := cmp.Or(o.err, err); err != nil {
		return o.fail(err)
	}
	switch extension {
	case ".npy":
		_, cols := m.Dims()
		o.writeNPY(shape, func(k int) float64 { return m.At(k/cols, k%cols) })
	case ".mtx":
		o.writeMTX(m)
	case ".tsv":
		o.writeTable(m, '\t')
	case ".txt":
		o.writeTable(m, ' ')
	default:
		o.writeTable(m, ',')
	}
	return o.err
}

// put writes p and leaves any failure in o.err.
func (o *Output) put(p []byte) { _, _ = o.Write(p) }

func appendNumber(text []byte, v float64) []byte {
	switch size := math.Abs(v); {
	case v == 0 && math.Signbit(v):
		return append(text, "-0.0"...) // "-0,5" would suggest a decimal comma
	case size != 0 && (size < 1e-4 || size >= 1e16):
		return strconv.AppendFloat(text, v, 'e', -1, 64)
	}
	return strconv.AppendFloat(text, v, 'f', -1, 64)
}

func (o *Output) writeTable(m mat.Matrix, delimiter byte) {
	rows, cols := m.Dims()
	// A first row of 0,1,2 or of years starts "0.0" or the like, or it would pass for a header.
	first := m.At(0, 0)
	numbered := rows > 1 && cols > 1 && (first == 0 || first >= firstYear && first <= lastYear)
	for j := 0; j < cols && numbered; j++ {
		numbered = m.At(0, j) == first+float64(j)
	}
	var text []byte
	for i := 0; i < rows && o.err == nil; i++ {
		for j := range cols {
			text = appendNumber(text[:0], m.At(i, j))
			if numbered && isWhole(text) {
				text, numbered = append(text, ".0"...), false
			}
			text = append(text, delimiter)
			if j == cols-1 {
				text[len(text)-1] = '\n'
			}
			o.put(text)
		}
	}
}

// storedEntries returns an iterator over the entries of a sparse matrix, or nil
// for a dense one.
func storedEntries(m mat.Matrix) func(visit func(i, j int, v float64)) {
	switch m := m.(type) {
	case mat.NonZeroDoer:
		return m.DoNonZero
	case mat.Transpose:
		if each := storedEntries(m.Matrix); each != nil {
			return func(visit func(i, j int, v float64)) {
				each(func(i, j int, v float64) { visit(j, i, v) })
			}
		}
	}
	return nil
}

func (o *Output) writeMTX(m mat.Matrix) {
	rows, cols := m.Dims()
	var text []byte
	if each := storedEntries(m); each != nil {
		count := 0
		each(func(int, int, float64) { count++ })
		o.put(fmt.Appendf(nil, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", rows, cols, count))
		each(func(i, j int, v float64) {
			text = append(strconv.AppendInt(text[:0], int64(i+1), 10), ' ')
			text = append(strconv.AppendInt(text, int64(j+1), 10), ' ')
			text = append(appendNumber(text, v), '\n')
			o.put(text)
		})
		return
	}
	o.put(fmt.Appendf(nil, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, cols))
	for j := 0; j < cols && o.err == nil; j++ {
		for i := range rows {
			text = append(appendNumber(text[:0], m.At(i, j)), '\n')
			o.put(text)
		}
	}
}

// writeNPY writes a row-major float64 array whose element k is at(k).
func (o *Output) writeNPY(shape []int, at func(k int) float64) {
	count := 1
	sizes := make([]string, len(shape))
	for d, n := range shape {
		count, sizes[d] = count*n, strconv.Itoa(n)
	}
	if len(shape) == 1 {
		sizes[0] += ","
	}
	const lead, alignment = len(npyMagic) + 4, 64
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }", strings.Join(sizes, ", "))
	header += strings.Repeat(" ", alignment-1-(lead+len(header))%alignment) + "\n"
	raw := append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header))), header...)
	for k := 0; k < count && o.err == nil; k++ {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(at(k)))
		if len(raw) >= 32<<10 || k == count-1 {
			o.put(raw)
			raw = raw[:0]
		}
	}
}

// WriteImage writes img, clamped to [0, 1]: PNG and TIFF at img.Depth, and JPEG
// and BMP at 8 bits without alpha. A .npy file gets the values as they are, in
// the shape (height, width) or (height, width, channels).
func (o *Output) WriteImage(img *Image) error {
	extension, err := o.extensionFor(Picture)
	if err := cmp.Or(o.err, err, img.check()); err != nil {
		return o.fail(err)
	}
	opaque := *img
	opaque.Alpha = nil
	switch extension {
	case ".npy":
		channels, shape := img.channels(), []int{img.Height, img.Width}
		if len(channels) > 1 {
			shape = append(shape, len(channels))
		}
		o.writeNPY(shape, func(k int) float64 { return channels[k%len(channels)][k/len(channels)] })
	case ".png":
		err = png.Encode(o, img.quantise(img.Depth))
	case ".tif", ".tiff":
		err = tiff.Encode(o, img.quantise(img.Depth), &tiff.Options{Compression: tiff.Deflate})
	case ".bmp":
		err = bmp.Encode(o, opaque.quantise(8))
	default:
		err = jpeg.Encode(o, opaque.quantise(8), &jpeg.Options{Quality: 95})
	}
	return o.fail(err)
}
