package main

import (
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/solvers"
)

// transportStudy adds PDLP to the race. It is too slow for rounds, so it runs once, under a time limit.
type transportStudy struct {
	shipments map[string]workload.Shipment
	pdlp      map[string][]plots.Curve
}

func transportRows() []row {
	study := transportStudy{map[string]workload.Shipment{}, map[string][]plots.Curve{}}
	var cases, others []workload.Case
	for _, n := range []int{256, 1024, 4096} {
		s := workload.Shipment{Sources: n, Targets: n}
		c := s.Case(solvers.TransportHalpern)
		if n == 4096 {
			c = s.Case() // seconds a round; the plot has its one run
		}
		study.shipments[s.String()], cases = s, append(cases, c)
	}
	for _, s := range []workload.Shipment{
		{Sources: 32, Targets: 32}, {Sources: 2048, Targets: 2048, Uneven: true}, {Sources: 2048, Targets: 2048, Apart: true},
		{Sources: 2048, Targets: 2048, Unstructured: true}, {Sources: 20000, Targets: 16, Apart: true},
	} {
		others = append(others, s.Case())
	}
	return []row{{
		name: "transport", alias: "S4", title: "transport to a relative gap and feasibility of 1e-4", module: "transport",
		cases: cases, widest: true, afterCase: study.runPDLP, after: study.report,
	}, {name: "transport-other", alias: "S4b", title: "other transport problems", module: "transport", cases: others, widest: true}}
}

func (s transportStudy) runPDLP(name string, work workload.Work, py *python) error {
	if os.Getenv("PDLP_SECONDS") != "0" {
		s.pdlp[name] = py.curves("pdlp", work.Data)
	}
	return nil
}

// plotFloor is the least error that the plot tells apart.
const plotFloor = 1e-6

func (s transportStudy) report(out io.Writer, directory string, results []result) error {
	figure := plots.Figure{Title: "Transport between random points in the plane"}
	for _, r := range results {
		chart := againstTime(r.name, "relative error")
		for _, method := range []solvers.Name{solvers.TransportSimplex, solvers.TransportHalpern} {
			seconds, accuracy, err := s.shipments[r.name].Progress(method, plotFloor)
			if err != nil {
				return err
			}
			if k := slices.IndexFunc(accuracy, func(e float64) bool { return e <= workload.TransportAccuracy }); k >= 0 {
				fmt.Fprintf(out, "- %s: in the plot, %s certifies the accuracy after %.3g s\n", r.name, method, seconds[k])
			}
			for k := range accuracy {
				accuracy[k] = max(accuracy[k], plotFloor)
			}
			chart.Curves = append(chart.Curves, plots.Curve{Name: string(method), X: seconds, Y: accuracy})
		}
		if k := r.find("POT emd"); k >= 0 {
			end := r.rivals[k].seconds.median
			chart.Curves = append(chart.Curves, plots.Curve{Name: "POT emd", X: []float64{end, end}, Y: []float64{1, plotFloor}})
		}
		for _, curve := range s.pdlp[r.name] {
			chart.Curves = append(chart.Curves, curve)
			fmt.Fprintln(out, describePDLP(r, curve))
		}
		figure.Panels = append(figure.Panels, chart)
	}
	fmt.Fprintln(out)
	return savePlot(directory, "transport.png", figure)
}

func describePDLP(r result, curve plots.Curve) string {
	k := slices.IndexFunc(curve.Y, func(e float64) bool { return e <= workload.TransportAccuracy })
	outcome, more := "reaches the accuracy", ""
	if k < 0 {
		k = len(curve.Y) - 1
		outcome, more = fmt.Sprintf("is stopped at the error %.2g", curve.Y[k]), "over "
	}
	text := fmt.Sprintf("- %s: PDLP %s after %s s, %s%s times auto", r.name, outcome, digits(curve.X[k], 3), more, digits(curve.X[k]/r.seconds.median, 2))
	if halpern := r.find(string(solvers.TransportHalpern)); halpern >= 0 {
		text += fmt.Sprintf(" and %s%s times %s", more, digits(curve.X[k]/r.rivals[halpern].seconds.median, 2), solvers.TransportHalpern)
	}
	return text
}
