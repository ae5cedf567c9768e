package plots

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// inks are the colours of Okabe and Ito, which the colour-blind can tell apart, with violet in place of yellow.
var inks = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x30, 0x30, 0x30, 0xff}, {0x6a, 0x3d, 0x9a, 0xff},
}

// dashes alternate, so that a curve shows through the next one where they coincide.
var dashes = [][]vg.Length{nil, {5, 3}, {1.5, 2.5}}

// legend has the names of a figure's curves, in a grid.
type legend struct {
	names   []string
	columns int
	pitch   vg.Length
}

const (
	legendRow    = 14
	legendSample = 24
	legendSize   = 9.5
)

func newLegend(panels []Panel, width vg.Length) legend {
	l, style := legend{columns: 1}, lettering(legendSize)
	for _, p := range panels {
		chart, _ := p.(Chart)
		for _, curve := range chart.Curves {
			if curve.Name != "" && !slices.Contains(l.names, curve.Name) {
				l.names = append(l.names, curve.Name)
				l.pitch = min(width, max(l.pitch, style.Width(fit(curve.Name, style, width))+legendSample+18))
			}
		}
	}
	if l.names != nil {
		l.columns = max(1, int(width/l.pitch))
		l.columns = (len(l.names) + l.rows() - 1) / l.rows() // even rows
	}
	return l
}

func (l legend) rows() int         { return (len(l.names) + l.columns - 1) / l.columns }
func (l legend) height() vg.Length { return vg.Length(l.rows()) * legendRow }

// style is that of the named curve. One without a name is a thin grey line.
func (l legend) style(name string) draw.LineStyle {
	k := slices.Index(l.names, name)
	if k < 0 {
		return draw.LineStyle{Color: color.Gray{Y: 0xa0}, Width: 0.7}
	}
	return draw.LineStyle{Color: inks[k%len(inks)], Width: 1.5, Dashes: dashes[k%len(dashes)]}
}

// draw writes the legend at the bottom of c.
func (l legend) draw(c draw.Canvas) {
	style := lettering(legendSize)
	style.XAlign = draw.XLeft
	left := c.Center().X - vg.Length(l.columns)*l.pitch/2
	for k, name := range l.names {
		x := left + vg.Length(k%l.columns)*l.pitch
		y := c.Min.Y + l.height() - (vg.Length(k/l.columns)+0.5)*legendRow
		c.StrokeLine2(l.style(name), x, y, x+legendSample, y)
		c.FillText(style, vg.Point{X: x + legendSample + 4, Y: y}, fit(name, style, l.pitch-legendSample-4))
	}
}
