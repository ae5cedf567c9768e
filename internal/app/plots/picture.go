package plots

import (
	"image"
	"image/color"
	"strconv"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Picture is a panel with a grey, row-major image, in which 0 is black and 1 is white.
type Picture struct {
	Title, Caption string
	Width, Height  int
	Pixels         []float64
}

func (Picture) size() vg.Point { return vg.Point{X: 200, Y: 230} }

func (p Picture) draw(c draw.Canvas, _ legend) {
	c = heading(c, p.Title, 10.5)
	style := lettering(9.5)
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Min.Y + 6}, fit(p.Caption, style, c.Size().X))
	c = draw.Crop(c, 0, 0, 14, 0)

	img := image.NewGray(image.Rect(0, 0, p.Width, p.Height))
	for k, value := range p.Pixels {
		img.Pix[k] = uint8(255*unit(value) + 0.5)
	}
	half := vg.Point{X: vg.Length(p.Width), Y: vg.Length(p.Height)}
	half = half.Scale(min(c.Size().X/half.X, c.Size().Y/half.Y) / 2)
	c.DrawImage(vg.Rectangle{Min: c.Center().Sub(half), Max: c.Center().Add(half)}, img)
}

// unit clamps to [0, 1], and takes NaN for 0.
func unit(value float64) float64 {
	if value > 0 {
		return min(value, 1)
	}
	return 0
}

// HeatMap is a panel with a small matrix. Each cell has its value written in it, and is the darker the nearer that is
// to Full.
type HeatMap struct {
	Title, Rows, Columns string
	Values               mat.Matrix
	Full                 float64
}

func (HeatMap) size() vg.Point { return vg.Point{X: 255, Y: 200} }

func (h HeatMap) draw(c draw.Canvas, _ legend) {
	c = heading(c, h.Title, 10.5)
	p := newAxes(c, h.Columns, h.Rows)
	rows, columns := h.Values.Dims()
	for axis, count := range map[*plot.Axis]int{&p.X: columns, &p.Y: rows} {
		var ticks plot.ConstantTicks
		for k := 1; k <= count; k++ {
			ticks = append(ticks, plot.Tick{Value: float64(k), Label: strconv.Itoa(k)})
		}
		axis.Min, axis.Max, axis.Tick.Marker = 0.5, float64(count)+0.5, ticks
	}
	p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	p.Add(cells(h))
	p.Draw(c)
}

type cells HeatMap

func (h cells) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	rows, columns := h.Values.Dims()
	for k := range rows * columns {
		i, j := k/columns, k%columns
		at := func(dx, dy float64) vg.Point { return vg.Point{X: toX(float64(j+1) + dx), Y: toY(float64(i+1) + dy)} }
		value, style := h.Values.At(i, j), lettering(10)
		depth := unit(value / h.Full)
		shade := func(light, dark float64) uint8 { return uint8(light + depth*(dark-light)) }
		c.FillPolygon(color.RGBA{shade(240, 8), shade(246, 69), shade(252, 148), 0xff},
			[]vg.Point{at(-0.49, -0.49), at(0.49, -0.49), at(0.49, 0.49), at(-0.49, 0.49)})
		if depth > 0.65 {
			style.Color = color.White
		}
		c.FillText(style, at(0, 0), strconv.FormatFloat(value, 'f', 3, 64))
	}
}
