package experiments

import (
	"context"
	"errors"
	"flag"
	"io"
	"io/fs"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/problems"
)

// "Transcription" in these tests is an independent NumPy implementation of the methods.

var full = flag.Bool("full", false, "also run the experiments that take a minute; see make test-experiments")

func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("takes seconds")
	}
}

func inLab[T any](t *testing.T, c Config, work func(*lab) T) T {
	t.Helper()
	result, err := withLab(t.Context(), c, work)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// reproduce runs an experiment, and checks that its report is complete and can be drawn.
func reproduce(t *testing.T, name string, c Config) Report {
	t.Helper()
	all := All()
	r, err := all[slices.IndexFunc(all, func(e Experiment) bool { return e.Name == name })].Run(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	t.Log("\n", r)
	if r.Setting == "" || r.Ours == "" || len(r.Tables) == 0 || len(r.Figures) == 0 {
		t.Error("the report is incomplete")
	}
	for _, f := range r.Figures {
		if err := f.Write(io.Discard, plots.SVG); err != nil {
			t.Error(err)
		}
	}
	return r
}

// column returns the values under a heading.
func column(t *testing.T, table Table, heading string) []float64 {
	t.Helper()
	j := slices.IndexFunc(table.Columns, func(c Column) bool { return c.heading() == heading })
	if j < 0 {
		t.Fatalf("the table %s has no column %q", table.Name, heading)
	}
	return generate(len(table.Rows), func(i int) float64 { return table.Rows[i].Values[j] })
}

// near compares the first values of got with want.
func near(t *testing.T, what string, got, want []float64, absolute, relative float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= absolute+relative*math.Abs(want[i])) {
			t.Errorf("%s, row %d: got %.7g, want %.7g", what, i+1, got[i], want[i])
		}
	}
}

func camera(t *testing.T) Config {
	t.Helper()
	img, err := dataio.ReadImage("../../../../shared/data/camera.png")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("../shared/data/camera.png is absent")
	} else if err != nil {
		t.Fatal(err)
	}
	return Config{Image: &problems.Image{Width: img.Width, Height: img.Height, Planes: img.Planes}}
}

func TestEveryExperimentCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	small := Config{Image: &problems.Image{Width: 2, Height: 1, Planes: [][]float64{{0, 1}}}}
	for _, e := range All() {
		if _, err := e.Run(ctx, small); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got the error %v", e.Name, err)
		}
	}
}

func TestTableLayout(t *testing.T) {
	table := Table{Labels: "κ", Columns: append(compared("%.1f", "a heading wider than both"), Column{"", "n", "%.0f"})}
	table.add("one, two", absent, 0.25)
	table.add("one, two", 100)
	want := `
           a heading wider than both
κ          paper  measured               n
one, two       –       0.2             100`
	if got := "\n" + strings.Join(table.lines(), "\n"); got != want {
		t.Errorf("got%s\nwant%s", got, want)
	}
	var csv strings.Builder
	if err := table.WriteCSV(&csv); err != nil || !strings.HasSuffix(csv.String(), "both: measured,n\n\"one, two\",,0.25,100\n") {
		t.Errorf("got %q and the error %v", csv.String(), err)
	}
}
