package plots

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
)

// texts returns the text of an SVG figure, which must be well-formed and hold no element but those of a drawing.
func texts(t *testing.T, f Figure) []string {
	t.Helper()
	var svg bytes.Buffer
	if err := f.Write(&svg, SVG); err != nil {
		t.Fatal(err)
	}
	if strings.Contains(svg.String(), "NaN") || strings.Contains(svg.String(), "Inf") {
		t.Error("the drawing has a coordinate that is not finite")
	}
	var found []string
	for decoder := xml.NewDecoder(&svg); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return found
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "g", "path", "text", "image"}, token.Name.Local) {
				t.Errorf("the drawing has an element %s", token.Name.Local)
			}
		case xml.CharData:
			found = append(found, string(token))
		}
	}
}

func TestTextStaysText(t *testing.T) {
	for given, want := range map[string]string{
		`</text><b>&amp;"`: `</text><b>&amp;"`,
		`$\frac{a$ 100%d`:  `$\frac{a$ 100%d`,
		"a\x00b\nc\xffd":   "a?b?c?d",
	} {
		chart := Chart{Title: given, X: Axis{Label: given}, Y: Axis{Label: given}, Curves: []Curve{{given, []float64{1}, []float64{1}}}}
		found := texts(t, Figure{Title: given, Panels: []Panel{chart}})
		if n := len(slices.DeleteFunc(found, func(s string) bool { return s != want })); n != 5 {
			t.Errorf("%q stands %d times as %q, want 5", given, n, want)
		}
	}
}

func TestLongTitleIsCut(t *testing.T) {
	found := texts(t, Figure{Title: strings.Repeat("long ", 1000), Panels: []Panel{Chart{}}})
	if !slices.ContainsFunc(found, func(s string) bool { return strings.HasSuffix(s, "…") && len(s) < 100 }) {
		t.Errorf("no shortened title in %q", found)
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	inf := math.Inf(1)
	for _, values := range [][]float64{
		{}, {0}, {1}, {0, 0}, {5, 5}, {1, 1 + 1e-15}, {1, 1 + 1e-8}, {math.NaN(), inf, -inf}, {1, 0, -1, math.NaN(), 2, 3},
		{5e-324, math.MaxFloat64}, {-1e300, 1e300}, {5e-324, 1e-323}, {1e308, 1.1e308}, {1e-299, 2e-299},
	} {
		f := Figure{Columns: 2, Panels: []Panel{Signal{Values: values}}}
		for _, log := range []bool{false, true} {
			f.Panels = append(f.Panels, Chart{X: Axis{Log: log}, Y: Axis{Log: log}, Curves: []Curve{{"a", values, values}}})
		}
		if len(texts(t, f)) == 0 {
			t.Errorf("%v: no tick has a label", values)
		}
	}
}

func TestTicks(t *testing.T) {
	for want, ticks := range map[string][]plot.Tick{
		"0 0.1 0.2 0.3":            linearTicks(-0.01, 0.31, 5),
		"−2e6 −1e6 0":              linearTicks(-2.1e6, 0, 3),
		"1e−15 1e−10 1e−5 1":       logTicks(-16, 1, 7),
		"0.01 0.1 1 10":            logTicks(-2.5, 1.2, 7),
		"2e−5 5e−5 1e−4 2e−4 5e−4": logTicks(-4.8, -3.2, 7),
		"20 30 40":                 logTicks(1.2, 1.65, 4),
	} {
		var labels []string
		for _, tick := range ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(strings.Fields(strings.Join(labels, " ")), " "); got != want {
			t.Errorf("got the labels %s, want %s", got, want)
		}
	}
}

func TestPictureIsUprightAndClamped(t *testing.T) {
	pixels := slices.Concat(slices.Repeat([]float64{-3}, 32), slices.Repeat([]float64{0.5}, 32))
	var file bytes.Buffer
	f := Figure{Panels: []Panel{Picture{Width: 8, Height: 8, Pixels: pixels}, HeatMap{Values: mat.NewDense(1, 2, nil)}}}
	if err := f.Write(&file, PNG); err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	size := img.Bounds().Size()
	top, _, _, _ := img.At(size.X/4, size.Y/3).RGBA()
	bottom, _, _, _ := img.At(size.X/4, size.Y*2/3).RGBA()
	if top != 0 || bottom>>8 != 128 {
		t.Errorf("the top is %d and the bottom %d, want 0 and 128", top>>8, bottom>>8)
	}
}

func TestRecording(t *testing.T) {
	var r Recording
	for n := 1; n <= 1_000_003; n++ {
		y := 1 / float64(n)
		switch n {
		case 77_777:
			y = 9
		case 88_888:
			y = math.NaN()
		}
		r.Add(float64(n), y)
		if n == mostStretches && len(r.Curve("").X) != n {
			t.Errorf("a short curve of %d points came back with %d", n, len(r.Curve("").X))
		}
	}
	c := r.Curve("")
	if len(c.X) > 2*mostStretches+1 || len(c.X) < mostStretches || !slices.IsSorted(c.X) {
		t.Errorf("%d points are kept, sorted: %t", len(c.X), slices.IsSorted(c.X))
	}
	if c.X[0] != 1 || c.X[len(c.X)-1] != 1_000_003 || slices.Max(c.Y) != 9 {
		t.Errorf("the curve runs from %g to %g and peaks at %g", c.X[0], c.X[len(c.X)-1], slices.Max(c.Y))
	}
}
