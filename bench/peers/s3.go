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

func init() {
	const picture = "../shared/data/camera.png"
	study := &deblurStudy{figure: plots.Figure{Title: "Total-variation deblurring, 512 × 512", Columns: 2}}
	r := row{name: "S3", title: "total-variation deblurring to 1e-4 of the least objective", module: "s3", widest: true}
	r.afterCase, r.after = study.chart, study.plot
	if _, err := os.Stat(picture); err != nil {
		r.title += " (skipped, for want of " + picture + ")"
		register(r)
		return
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
	register(r)
}

func (s *deblurStudy) chart(name string, _ workload.Work, py *python) error {
	seconds, excess, gap, err := s.current.Progress()
	if err != nil {
		return err
	}
	s.reached = append(s.reached, seconds[slices.IndexFunc(excess, func(e float64) bool { return e <= workload.DeblurAccuracy })])
	chart := plots.Chart{
		Title: name, X: plots.Axis{Label: "seconds", Log: true}, Y: plots.Axis{Label: "relative error of the objective", Log: true},
		Curves: []plots.Curve{{Name: "resolvent", X: seconds, Y: excess}, {Name: "its certified bound", X: seconds, Y: gap}},
	}
	if py != nil {
		var trials []*runner
		trials, err = py.load("s3", map[string]any{"histories": true})
		for _, trial := range trials {
			trial.Run()
			points := trial.Result()
			half := len(points) / 2
			chart.Curves = append(chart.Curves, plots.Curve{Name: fmt.Sprint(trial.Name, ", ", trial.Setting), X: points[:half], Y: points[half:]})
		}
	}
	s.figure.Panels = append(s.figure.Panels, chart)
	return err
}

func (s *deblurStudy) plot(out io.Writer, directory string, results []result) error {
	for k, r := range results {
		fmt.Fprintf(out, "- %s: in one run, our answer was accurate after %.0f ms, before it was certified\n", r.name, 1000*s.reached[k])
	}
	fmt.Fprintln(out)
	return savePlot(directory, "s3.png", s.figure)
}
