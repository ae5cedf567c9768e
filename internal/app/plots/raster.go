package plots

import (
	"bytes"
	"image"
	"image/png"
	"io"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// raster is a canvas that is written as a PNG file.
type raster struct{ *vgimg.Canvas }

func newRaster(width, height vg.Length) raster {
	const dotsPerInch = 120
	return raster{vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
}

// FillString draws a question mark for a letter that the font lacks, which would otherwise vanish.
func (r raster) FillString(face font.Face, at vg.Point, text string) {
	r.Canvas.FillString(face, at, strings.Map(func(letter rune) rune {
		if index, err := face.Face.GlyphIndex(nil, letter); err != nil || index == 0 {
			return '?'
		}
		return letter
	}, text))
}

func (r raster) WriteTo(w io.Writer) (int64, error) {
	var file bytes.Buffer
	if err := png.Encode(&file, compact(r.Image())); err != nil {
		return 0, err
	}
	return file.WriteTo(w)
}

// compact returns a drawing without colour as a grey image, whose file is about half as large.
func compact(drawing image.Image) image.Image {
	rgba, ok := drawing.(*image.RGBA)
	if !ok {
		return drawing
	}
	grey := image.NewGray(rgba.Rect)
	for k := range grey.Pix {
		pixel := rgba.Pix[4*k:]
		if pixel[0] != pixel[1] || pixel[0] != pixel[2] {
			return drawing
		}
		grey.Pix[k] = pixel[0]
	}
	return grey
}
