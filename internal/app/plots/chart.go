package plots

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Curve is a line through the points (X[i], Y[i]). It breaks at those that the axes cannot show, such as NaN, or 0 on
// a logarithmic axis.
type Curve struct {
	Name string
	X, Y []float64
}

// Chart is a panel of curves.
type Chart struct {
	Title  string
	X, Y   Axis
	Curves []Curve
}

func (Chart) size() vg.Point { return vg.Point{X: 380, Y: 255} }

func (ch Chart) draw(c draw.Canvas, key legend) {
	c = heading(c, ch.Title, 10.5)
	p := newAxes(c, ch.X.Label, ch.Y.Label)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 0xe4}, color.Gray{Y: 0xe4}
	p.Add(grid)
	xs, ys := emptySpan, emptySpan
	for _, curve := range namedLast(ch.Curves) {
		line := strokes{style: key.style(curve.Name), runs: []plotter.XYs{nil}}
		for i := range curve.X {
			x, xShown := ch.X.place(curve.X[i])
			y, yShown := ch.Y.place(curve.Y[i])
			if last := &line.runs[len(line.runs)-1]; xShown && yShown {
				xs.include(x)
				ys.include(y)
				*last = append(*last, plotter.XY{X: x, Y: y})
			} else if *last != nil {
				line.runs = append(line.runs, nil)
			}
		}
		p.Add(line)
	}
	ch.X.configure(&p.X, xs, 0.01, 7)
	ch.Y.configure(&p.Y, ys, 0.04, 9)
	p.Draw(c)
	if xs == emptySpan {
		c.FillText(lettering(10), c.Center(), "no value that these axes can show")
	}
}

// namedLast puts the named curves on top of the others.
func namedLast(curves []Curve) []Curve {
	return slices.SortedStableFunc(slices.Values(curves), func(a, b Curve) int { return min(len(a.Name), 1) - min(len(b.Name), 1) })
}

// strokes draws runs of points as lines, and a run of one point as a dot.
type strokes struct {
	style draw.LineStyle
	runs  []plotter.XYs
}

func (s strokes) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	for _, run := range s.runs {
		points := make([]vg.Point, len(run))
		for i, point := range run {
			points[i] = vg.Point{X: toX(point.X), Y: toY(point.Y)}
		}
		if len(points) == 1 {
			c.DrawGlyph(draw.GlyphStyle{Color: s.style.Color, Radius: 1.3 * s.style.Width, Shape: draw.CircleGlyph{}}, points[0])
		} else {
			c.StrokeLines(s.style, points)
		}
	}
}

// Signal is a wide panel with a stem for each entry of a vector.
type Signal struct {
	Title  string
	Values []float64
}

func (Signal) size() vg.Point { return vg.Point{X: 380, Y: 125} }

func (s Signal) draw(c draw.Canvas, _ legend) {
	c = heading(c, s.Title, 10.5)
	p := newAxes(c, "index", "value")
	length := float64(len(s.Values))
	stems := strokes{style: draw.LineStyle{Color: inks[0], Width: 0.7}, runs: []plotter.XYs{{{X: 1}, {X: length}}}}
	var ys span
	for i, value := range s.Values {
		if y, shown := (Axis{}).place(value); shown && y != 0 {
			ys.include(y)
			stems.runs = append(stems.runs, plotter.XYs{{X: float64(i + 1)}, {X: float64(i + 1), Y: y}})
		}
	}
	p.Add(stems)
	Axis{}.configure(&p.X, span{0, length}, 0.01, 7)
	Axis{}.configure(&p.Y, ys, 0.06, 5)
	p.Draw(c)
}
