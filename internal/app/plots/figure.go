// Package plots draws figures for the command line and the experiments: curves, signals, pictures and heat maps.
//
// Any number and any text is safe to draw. Legends stand outside the axes, so they cover no data.
package plots

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of file that a figure can be written as.
type Format int

// The formats.
const (
	PNG Format = iota
	SVG
)

// FormatOf returns the format that a file's extension names. A name without one, such as a pipe's, is PNG.
func FormatOf(path string) (Format, error) {
	switch extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz")); extension {
	case ".png", "":
		return PNG, nil
	case ".svg":
		return SVG, nil
	default:
		return 0, fmt.Errorf("%s: cannot write a plot as %s; use .png or .svg", path, extension)
	}
}

// Panel is one cell of a figure: a [Chart], a [Signal], a [Picture] or a [HeatMap].
type Panel interface {
	size() vg.Point
	draw(c draw.Canvas, legend legend)
}

// Figure is a grid of panels under a title, with one legend below them. Curves of the same name look the same.
type Figure struct {
	Title   string
	Columns int // 0 puts all panels in one row
	Panels  []Panel
}

const (
	margin      = 10
	titleHeight = 26
)

// Write draws the figure.
func (f Figure) Write(w io.Writer, format Format) error {
	columns := cmp.Or(f.Columns, len(f.Panels), 1)
	var cell vg.Point
	for _, p := range f.Panels {
		cell = vg.Point{X: max(cell.X, p.size().X), Y: max(cell.Y, p.size().Y)}
	}
	rows := (len(f.Panels) + columns - 1) / columns
	width := vg.Length(columns)*cell.X + 2*margin
	key := newLegend(f.Panels, width-2*margin)
	height := titleHeight + vg.Length(rows)*cell.Y + key.height() + margin

	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == PNG {
		canvas = newRaster(width, height)
	}
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	heading(draw.Crop(c, margin, -margin, 0, -margin/2), f.Title, 12)
	for k, p := range f.Panels {
		corner := vg.Point{X: margin + vg.Length(k%columns)*cell.X, Y: height - titleHeight - vg.Length(k/columns+1)*cell.Y}
		area := draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(cell)}}
		p.draw(draw.Crop(area, 3, -6, 4, -4), key)
	}
	key.draw(draw.Crop(c, margin, -margin, margin, 0))
	_, err := canvas.WriteTo(w)
	return err
}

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
