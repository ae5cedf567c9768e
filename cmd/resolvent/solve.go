package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/app/backends"
	"github.com/resolvent/resolvent/internal/app/plots"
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
	ctx, release := catchSignals(cmd.Context(), &s.files)
	defer release()
	ctx, reading, finish := limited(ctx, time.Duration(f.timeout))
	defer finish()
	if !s.follows() {
		err = s.openOutputs(reading, s.withShards(inputs))
	}
	opening := s.agree(err)
	if opening != nil && !isStop(opening) {
		return opening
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

	if opening != nil {
		return s.stoppedEarly(ctx.Err(), "while waiting for the reader of an output", 0, dev)
	}
	start, err := s.job.load(loader{s.console, reading}, f.start)
	if isStop(err) {
		return s.stoppedEarly(ctx.Err(), "while reading the input", 0, dev)
	}
	if err != nil {
		return err
	}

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

func (s *session) openOutputs(ctx context.Context, inputs []fileName) (err error) {
	f := &s.flags
	if s.plotFormat, err = plots.FormatOf(string(f.plotPath)); err != nil {
		return usagef("--plot %w", err)
	}
	s.files.inputs, s.files.stdout = inputs, s.stdout
	if s.answer, err = s.files.create(ctx, "-o", f.output, s.kind); err != nil {
		return err
	}
	// Only the answer may replace the start: that is how a run is continued.
	s.files.inputs = append(inputs, f.start)
	if s.trace, err = s.files.create(ctx, "--trace", f.tracePath, dataio.Any); err != nil {
		return err
	}
	if s.plot, err = s.files.create(ctx, "--plot", f.plotPath, dataio.Any); err != nil {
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
	began := time.Now()
	result, err := s.job.solve(ctx, dev, []problems.Option{problems.On(dev), problems.Using(method), problems.Solving(options...)})
	elapsed := time.Since(began) - watch.writing
	s.progress("")
	if err != nil && errors.Is(err, ctx.Err()) {
		return report{}, s.stoppedEarly(err, "during set-up", elapsed, dev)
	}
	if err == nil && result.assess != nil {
		var more []fact
		more, err = result.assess()
		result.facts = append(result.facts, more...)
	}
	return report{result, elapsed, dev.Name()}, err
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
