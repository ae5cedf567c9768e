package plots

import (
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// lettering is plain text: no markup in it is interpreted.
func lettering(size vg.Length) text.Style {
	return text.Style{
		Color: color.Gray{Y: 0x20}, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign: draw.XCenter, YAlign: draw.YCenter, Handler: text.Plain{Fonts: font.DefaultCache},
	}
}

// fit returns s as one line of at most the given width. It replaces what XML cannot hold.
func fit(s string, style text.Style, width vg.Length) string {
	const longest = 300
	letters := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) || r == unicode.ReplacementChar {
			return '?'
		}
		return r
	}, s))
	line := string(letters)
	for n := min(len(letters), longest); n > 0 && style.Width(line) > width; n-- {
		line = string(letters[:n-1]) + "…"
	}
	return line
}

// heading writes a title at the top of c, and returns the room below it.
func heading(c draw.Canvas, title string, size vg.Length) draw.Canvas {
	if title == "" {
		return c
	}
	style := lettering(size)
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y - 0.6*size}, fit(title, style, c.Size().X))
	return draw.Crop(c, 0, 0, 0, -1.6*size)
}

// newAxes returns an empty plot with labelled axes that fit in c.
func newAxes(c draw.Canvas, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = lettering(10).Font, lettering(9).Font
		axis.Tick.Length, axis.Padding, axis.Label.Padding = 4, 0, 3
	}
	p.X.Label.Text = fit(xLabel, p.X.Label.TextStyle, c.Size().X)
	p.Y.Label.Text = fit(yLabel, p.Y.Label.TextStyle, c.Size().Y)
	return p
}
