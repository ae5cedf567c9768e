package main

import (
	"fmt"
	"io"
	"os"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/linop"
)

// deblurStudy keeps the problem of the current case, and a chart of each.
type deblurStudy struct {
	current *workload.Photograph
	figure  plots.Figure
	reached []float64 // the seconds after which our answer was accurate, though not yet certified
}

func deblurRow() row {
	const picture = dataDirectory + "/camera.png"
	study := &deblurStudy{figure: plots.Figure{Title: "Total-variation deblurring, 512 × 512", Columns: 2}}
	r := row{name: "deblur", alias: "S3", title: "total-variation deblurring to 1e-4 of the least objective", module: "deblur", widest: true}
	r.afterCase, r.after = study.chart, study.plot
	if _, err := os.Stat(picture); err != nil {
		r.title += " (skipped, for want of " + picture + ")"
		return r
	}
	gaussian, _ := linop.GaussianSpread(9, 2)
	motion, _ := linop.MotionSpread(15, 0)
	for _, c := range []struct {
		name          string
		spread        *mat.Dense
		noise, lambda float64
	}{
		{"gaussian", gaussian, 0.01, 1e-3}, {"faint-noise", gaussian, 0.002, 1e-4},
		{"strong-tv", gaussian, 0.02, 1e-2}, {"motion", motion, 0.01, 2e-3},
	} {
		r.cases = append(r.cases, workload.Case{Name: c.name, Make: func() (workload.Work, error) {
			sharp, err := dataio.ReadImage(picture)
			if err != nil {
				return workload.Work{}, err
			}
			study.current, err = workload.NewPhotograph(sharp.Planes[0], sharp.Width, c.spread, c.noise, c.lambda)
			return study.current.Work(), err
		}})
	}
	return r
}

func (s *deblurStudy) chart(name string, _ workload.Work, py *python) error {
	seconds, excess, gap, err := s.current.Progress()
	if err != nil {
		return err
	}
	s.reached = append(s.reached, seconds[slices.IndexFunc(excess, func(e float64) bool { return e <= workload.DeblurAccuracy })])
	curves := []plots.Curve{{Name: "resolvent", X: seconds, Y: excess}, {Name: "its certified bound", X: seconds, Y: gap}}
	curves = append(curves, py.curves("deblur", map[string]any{"histories": true})...)
	s.figure.Panels = append(s.figure.Panels, againstTime(name, "relative error of the objective", curves...))
	return nil
}

func (s *deblurStudy) plot(out io.Writer, directory string, results []result) error {
	for k, r := range results {
		fmt.Fprintf(out, "- %s: in one run, our answer was accurate after %.0f ms, before it was certified\n", r.name, 1000*s.reached[k])
	}
	fmt.Fprintln(out)
	return savePlot(directory, "deblur.png", s.figure)
}
