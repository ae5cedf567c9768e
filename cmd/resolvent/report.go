package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/resolvent/resolvent/internal/registry"
	"github.com/resolvent/resolvent/solvers"
)

// object is figures as a JSON object, in their order. JSON has no NaN or infinity, so those are null.
type object []registry.Figure

func (o object) MarshalJSON() ([]byte, error) {
	var members []string
	for _, f := range o {
		if x, ok := f.Value.(float64); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
			f.Value = nil
		}
		value, err := json.Marshal(f.Value)
		if err != nil {
			return nil, err
		}
		members = append(members, fmt.Sprintf("%q:%s", f.Name, value))
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}

// report is an outcome with the circumstances of its run.
type report struct {
	outcome
	elapsed time.Duration
	kernel  string
}

func (r report) json() ([]byte, error) {
	circumstances := object{{Name: "seconds", Value: r.elapsed.Seconds()}, {Name: "kernel", Value: r.kernel}}
	text, err := json.Marshal(slices.Concat(object(r.AllFigures()), circumstances))
	return append(text, '\n'), err
}

func (r report) summary() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s after %s in %.3f s (%s on %s)\n", r.Status, counted(r.Iterations, "iteration"), r.elapsed.Seconds(), r.Method, r.kernel)
	for _, f := range r.AllFigures() {
		if x, isNumber := f.Value.(float64); f.Format != "" && (!isNumber || !math.IsNaN(x)) {
			b.WriteString(summaryLine(strings.ReplaceAll(f.Name, "_", " "), fmt.Sprintf(f.Format, f.Value)))
		}
	}
	return b.String() + r.details
}

func summaryLine(label, text string) string { return fmt.Sprintf("  %-14s %s\n", label, text) }

const previewLength = 8

// preview is the summary's line with the first entries of x.
func preview(x []float64) string {
	var entries []string
	for _, value := range x[:min(len(x), previewLength)] {
		entries = append(entries, fmt.Sprintf("%.6g", value))
	}
	if len(x) > previewLength {
		entries = append(entries, fmt.Sprintf("… (%d entries)", len(x)))
	}
	return summaryLine("x", strings.Join(entries, "  "))
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// shortfall is nil for a run that has done what was asked, and otherwise says what a user can do.
func shortfall(v registry.Values, r registry.Result) error {
	if v.Succeeded(r.Status) {
		return nil
	}
	advice := map[solvers.Status]string{
		solvers.IterationLimit: "raise --max-iter or --tol, or go on from this answer with --start",
		solvers.TimedOut:       "raise --timeout or --tol, or go on from this answer with --start",
		solvers.Cancelled:      "--start goes on from this answer",
		solvers.Stalled:        "rounding at --precision " + registry.Get[string](v, "precision") + " allows no better; raise --tol",
		solvers.Diverged:       "the problem has no solution, or the method or its step does not suit it",
		solvers.NonFinite:      "a value overflowed; scale the data, or shorten the step",
		solvers.NotMonotone:    "F is not monotone, so no method is sure to converge; --unchecked tries anyway",
	}[r.Status]
	if r.Status == solvers.Stalled && !(r.Accuracy < 0.01) {
		advice = "rounding ends the progress far from an answer; the problem may have none"
		if v["precision"] == "32" {
			advice += ", or its numbers may need --precision 64"
		}
	}
	return stoppedShort{errors.New(strings.TrimSuffix(fmt.Sprintf("not converged (%s): %s", r.Status, advice), ": "))}
}
