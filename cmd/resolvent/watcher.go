package main

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/internal/registry"
	"github.com/resolvent/resolvent/solvers"
)

// watcher follows a solve for --trace, --plot and the progress line.
type watcher struct {
	console  *console
	trace    *output
	plotting bool
	// echoing is for the other ranks of one that traces or plots. They must join the evaluation that a residual may take.
	echoing bool

	// iterations runs on through the fits of a path.
	iterations       int
	moves, residuals plots.Recording
	line             []byte
	// writing is the time spent on the trace, which is no part of the solve.
	writing      time.Duration
	began, shown time.Time
}

func newWatcher(console *console, trace *output, plotting bool) *watcher {
	if trace != nil {
		trace.append([]byte("iteration,step,move,residual\n"))
	}
	now := time.Now()
	return &watcher{console: console, trace: trace, plotting: plotting, began: now, shown: now}
}

func (w *watcher) needed() bool {
	return w.trace != nil || w.plotting || w.echoing || w.console.columns > 0
}

func (w *watcher) observe(p solvers.Progress) {
	w.iterations++
	if w.echoing {
		p.Residual()
	}
	if w.plotting {
		w.moves.Add(float64(w.iterations), p.Move)
		w.residuals.Add(float64(w.iterations), p.Residual())
	}
	if w.trace != nil {
		values := [...]float64{p.Step, p.Move, p.Residual()}
		began := time.Now()
		w.line = strconv.AppendInt(w.line[:0], int64(w.iterations), 10)
		for _, value := range values {
			w.line = strconv.AppendFloat(append(w.line, ','), value, 'g', -1, 64)
		}
		w.line = append(w.line, '\n')
		w.trace.append(w.line)
		w.writing += time.Since(began)
	}
	if w.console.columns > 0 && time.Since(w.shown) >= progressInterval {
		w.shown = time.Now()
		measure := fmt.Sprintf("accuracy %.1e", p.Accuracy)
		if math.IsNaN(p.Accuracy) {
			measure = fmt.Sprintf("move %.1e", p.Move)
		}
		w.console.progress(fmt.Sprintf("iteration %d, %s, %.1f s; Ctrl-C keeps this answer", w.iterations, measure, w.shown.Sub(w.began).Seconds()))
	}
}

func (w *watcher) chart(r registry.Result) plots.Chart {
	return plots.Chart{
		Title: fmt.Sprintf("%s: %s", r.Method, r.Status),
		X:     plots.Axis{Label: "iteration"}, Y: plots.Axis{Label: "norm", Log: true},
		Curves: []plots.Curve{w.residuals.Curve("residual"), w.moves.Curve("move ‖Δx‖")},
	}
}
