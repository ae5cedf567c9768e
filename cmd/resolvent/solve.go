package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/backends"
	"github.com/resolvent/resolvent/internal/plots"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// job is what one solving command has of its own. Its methods are called in this order.
type job interface {
	// prepare checks the command line, and returns the files to be read. It opens none.
	prepare(cmd *cobra.Command, args []string) ([]fileName, error)
	// load reads those files, and the start if one is named.
	load(in loader, start fileName) ([]float64, error)
	// solve touches no file. The options hold the backend, the method and the limits.
	solve(ctx context.Context, dev kernel.Backend, options []problems.Option) (outcome, error)
}

// outcome is an answer, ready to be reported and written.
type outcome struct {
	solvers.Result
	// facts are the job's own figures, such as the objective.
	facts []fact
	// assess, if not nil, adds figures that are no part of the solve or of its time.
	assess func() ([]fact, error)
	// details is text for people that follows the facts.
	details string
	// panel, if not nil, joins the convergence plot.
	panel func() plots.Panel
	write func(*dataio.Output) error
}

// solving completes a command whose own flags have been defined. The answer is what -o receives.
func solving(cmd *cobra.Command, console *console, j job, kind dataio.Kind, answer string) *cobra.Command {
	s := &session{console: console, job: j, kind: kind}
	s.flags.define(cmd, answer)
	cmd.Flags().SortFlags, cmd.DisableFlagsInUseLine = false, true
	cmd.RunE = s.run
	return cmd
}

// session is one run of a solving command.
type session struct {
	*console
	job   job
	kind  dataio.Kind
	flags solveFlags

	files               outputs
	answer, trace, plot *output
	plotFormat          plots.Format
}

func (s *session) run(cmd *cobra.Command, args []string) error {
	f := &s.flags
	inputs, err := s.job.prepare(cmd, args)
	if err != nil {
		return err
	}
	method, err := f.chosenMethod()
	if err != nil {
		return err
	}
	defer s.files.discard()
	if !s.follows() {
		err = s.openOutputs(s.withShards(inputs))
	}
	if err := s.peers.Agree(err); err != nil {
		return err
	}
	threads := int(f.threads.value)
	if 0 < threads && threads < runtime.GOMAXPROCS(0) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads)) // the readers run in parallel too
	}
	dev, err := backends.Open(backends.Config{Name: f.backend.value, Float32: f.precision.value == "32", Threads: threads})
	if err != nil {
		return fmt.Errorf("--backend %s: %w", f.backend.value, backends.WithCure(err, "go build -tags cuda ./cmd/resolvent"))
	}
	defer dev.Close()
	if err := s.peers.Agree(nil); err != nil { // another rank may have failed to open its backend
		return err
	}

	start, err := s.job.load(loader{s.console}, f.start)
	if err != nil {
		return err
	}

	// Until here a signal ends the process, which has nothing to save and has left nothing on disk.
	ctx, release := catchSignals(cmd.Context(), &s.files)
	defer release()
	watch := newWatcher(s.console, s.trace, s.plot != nil)
	watch.echoing = s.follows() && (f.tracePath != "" || f.plotPath != "")
	result, err := s.solve(ctx, dev, method, start, watch)
	if err != nil || s.follows() {
		return err
	}

	if err := s.write(result.outcome, watch, plotTitle(cmd, args)); err != nil {
		fmt.Fprint(s.stderr, result.summary())
		return err
	}
	if err := s.report(result); err != nil {
		return err
	}
	return f.shortfall(result.Result)
}

func (s *session) openOutputs(inputs []fileName) (err error) {
	f := &s.flags
	if s.plotFormat, err = plots.FormatOf(string(f.plotPath)); err != nil {
		return usagef("--plot %w", err)
	}
	s.files.inputs, s.files.stdout = inputs, s.stdout
	if s.answer, err = s.files.create("-o", f.output, s.kind); err != nil {
		return err
	}
	// Only the answer may replace the start: that is how a run is continued.
	s.files.inputs = append(inputs, f.start)
	if s.trace, err = s.files.create("--trace", f.tracePath, dataio.Any); err != nil {
		return err
	}
	if s.plot, err = s.files.create("--plot", f.plotPath, dataio.Any); err != nil {
		return err
	}
	if taken := s.files.onStdout; f.json && taken != "" {
		return usagef("--json and %s would both write to standard output", taken)
	}
	return nil
}

func (s *session) solve(ctx context.Context, dev kernel.Backend, method solvers.Method, start []float64, watch *watcher) (report, error) {
	options := s.flags.solverOptions()
	if start != nil {
		options = append(options, solvers.Start(start))
	}
	if watch.needed() {
		options = append(options, solvers.Observe(watch.observe))
	}
	if limit := time.Duration(s.flags.timeout); limit > 0 {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	began := time.Now()
	result, err := s.job.solve(ctx, dev, []problems.Option{problems.On(dev), problems.Using(method), problems.Solving(options...)})
	elapsed := time.Since(began) - watch.writing
	s.progress("")
	if err != nil && errors.Is(err, ctx.Err()) {
		return report{}, s.stoppedInSetUp(err, elapsed, dev)
	}
	if err == nil && result.assess != nil {
		var more []fact
		more, err = result.assess()
		result.facts = append(result.facts, more...)
	}
	return report{result, elapsed, dev.Name()}, err
}

// stoppedInSetUp reports a run that has ended before it had an answer to write.
func (s *session) stoppedInSetUp(cause error, elapsed time.Duration, dev kernel.Backend) error {
	result := solvers.Result{Status: solvers.Cancelled, Method: s.flags.method, Residual: math.NaN(), Accuracy: math.NaN()}
	if errors.Is(cause, context.DeadlineExceeded) {
		result.Status = solvers.TimedOut
	}
	if err := s.report(report{outcome{Result: result}, elapsed, dev.Name()}); err != nil {
		return err
	}
	return stoppedShort{fmt.Errorf("not converged (%s): stopped during set-up, so there is no answer to write", result.Status)}
}

// write tries every output, so that the failure of one loses no other.
func (s *session) write(result outcome, watch *watcher, title string) error {
	return errors.Join(
		s.answer.finish(result.write),
		s.trace.finish(nil),
		s.plot.finish(func(file *dataio.Output) error {
			panels := []plots.Panel{watch.chart(result.Result)}
			if result.panel != nil {
				panels = append(panels, result.panel())
			}
			return plots.Figure{Title: title, Panels: panels}.Write(file, s.plotFormat)
		}))
}

func plotTitle(cmd *cobra.Command, args []string) string {
	words := []string{cmd.Name()}
	for _, path := range args {
		words = append(words, filepath.Base(path))
	}
	return strings.Join(words, " ")
}

func (s *session) report(r report) error {
	switch {
	case s.flags.json:
		text, err := r.json()
		if err != nil {
			return err
		}
		return s.print(string(text))
	case s.files.onStdout != "":
		fmt.Fprint(s.stderr, r.summary())
		return nil
	case s.answer == nil:
		return s.print(r.summary() + "Use -o FILE to save the answer.\n")
	}
	return s.print(r.summary())
}
