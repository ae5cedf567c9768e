package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/app/backends"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/internal/registry"
	"github.com/resolvent/resolvent/solvers"
)

// frontEnd is what the command adds to a job of the registry: its page of help, and its files.
type frontEnd struct {
	use, long, example string
	// operands name the job's inputs, in their order.
	operands []string
	// written is what -o receives.
	written string
	kind    dataio.Kind
	// check, if not nil, refuses file names. It opens none.
	check func(registry.Values) error
	// load replaces each file among the call's values by its data.
	load func(loader, *registry.Call) (presenter, error)
}

var frontEnds = map[string]frontEnd{"lasso": lassoFront, "vi": viFront, "deblur": deblurFront, "transport": transportFront}

// presenter makes an answer ready to be reported and written.
type presenter func(registry.Result) outcome

type outcome struct {
	registry.Result
	// details is text for people that follows the figures.
	details string
	// panel, if not nil, joins the convergence plot.
	panel func() plots.Panel
	write func(*dataio.Output) error
}

// session is one run of a solving command.
type session struct {
	*console
	frontEnd
	job    registry.Job
	values registry.Values
	params []string

	files               outputs
	answer, trace, plot *output
	plotFormat          plots.Format
}

func solvingCommand(console *console, job registry.Job) *cobra.Command {
	s := &session{console: console, frontEnd: frontEnds[job.Name], job: job, values: registry.Values{}}
	cmd := &cobra.Command{
		Use: job.Name + " " + s.use + " [flags]", Short: job.Summary, Long: s.long, Example: s.example,
		Args: operands(s.operands...), DisableFlagsInUseLine: true, RunE: s.run,
	}
	cmd.Flags().SortFlags = false
	reporting := []registry.Option{
		{Name: "output", Help: "write " + s.written + " to `FILE`"},
		{Name: "json", Kind: registry.Switch, Help: "print the result as one JSON object"},
		{Name: "trace", Help: "write each iteration's step, move and residual to a CSV `FILE`"},
		{Name: "plot", Help: "draw the convergence in a .png or .svg `FILE`"},
	}
	for _, option := range slices.Concat(job.Options, reporting, registry.Solving, registry.Device) {
		if option.Kind == registry.Texts {
			cmd.Flags().StringArrayVar(&s.params, option.Name, nil, option.Help)
		} else {
			flagValue{option, s.values}.define(cmd)
		}
	}
	_ = cmd.RegisterFlagCompletionFunc("method", completeMethods)
	return cmd
}

// prepare checks the command line, and opens no file.
func (s *session) prepare(args []string) (solvers.Method, error) {
	for k, path := range args {
		s.values[s.job.Inputs[k].Name] = fileName(path)
	}
	s.values["param"] = s.params
	err := s.job.Check(s.values)
	if err == nil && s.check != nil {
		err = s.check(s.values)
	}
	method, unknown := registry.MethodOf(s.values)
	s.values = s.values.WithDefaults(registry.Device)
	return method, cmp.Or(err, unknown)
}

func (s *session) run(cmd *cobra.Command, args []string) error {
	method, err := s.prepare(args)
	if err != nil {
		return usageError{err}
	}
	defer s.files.discard()
	ctx, release := catchSignals(cmd.Context(), &s.files)
	defer release()
	ctx, reading, finish := limited(ctx, registry.Get[time.Duration](s.values, "timeout"))
	defer finish()
	if !s.follows() {
		err = s.openOutputs(reading)
	}
	opening := s.agree(err)
	if opening != nil && !isStop(opening) {
		return opening
	}
	backend, threads := registry.Get[string](s.values, "backend"), int(registry.Get[float64](s.values, "threads"))
	if 0 < threads && threads < runtime.GOMAXPROCS(0) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads)) // the readers run in parallel too
	}
	dev, err := backends.Open(backends.Config{Name: backend, Float32: s.values["precision"] == "32", Threads: threads})
	if err != nil {
		return fmt.Errorf("--backend %s: %w", backend, backends.WithCure(err, "go build -tags cuda ./cmd/resolvent"))
	}
	defer dev.Close()
	if err := s.peers.Agree(nil); err != nil { // another rank may have failed to open its backend
		return err
	}

	if opening != nil {
		return s.stoppedEarly(ctx.Err(), "while waiting for the reader of an output", 0, dev)
	}
	call := registry.Call{Values: s.values, Backend: dev, Method: method}
	present, err := s.load(loader{s.console, reading}, &call)
	if isStop(err) {
		return s.stoppedEarly(ctx.Err(), "while reading the input", 0, dev)
	}
	if err != nil {
		return err
	}

	watch := newWatcher(s.console, s.trace, s.plot != nil)
	watch.echoing = s.follows() && (s.values.Has("trace") || s.values.Has("plot"))
	result, err := s.solve(ctx, call, watch, present)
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
	return shortfall(s.values, result.Result)
}

func (s *session) openOutputs(ctx context.Context) (err error) {
	if s.plotFormat, err = plots.FormatOf(string(fileOf(s.values, "plot"))); err != nil {
		return usagef("--plot %w", err)
	}
	var inputs []fileName
	for _, option := range slices.Concat(s.job.Inputs, s.job.Options) {
		inputs = append(inputs, fileOf(s.values, option.Name))
	}
	s.files.inputs, s.files.stdout = s.withShards(inputs), s.stdout
	if s.answer, err = s.files.create(ctx, "-o", fileOf(s.values, "output"), s.kind); err != nil {
		return err
	}
	// Only the answer may replace the start: that is how a run is continued.
	s.files.inputs = append(s.files.inputs, fileOf(s.values, "start"))
	if s.trace, err = s.files.create(ctx, "--trace", fileOf(s.values, "trace"), dataio.Any); err != nil {
		return err
	}
	if s.plot, err = s.files.create(ctx, "--plot", fileOf(s.values, "plot"), dataio.Any); err != nil {
		return err
	}
	if taken := s.files.onStdout; registry.Get[bool](s.values, "json") && taken != "" {
		return usagef("--json and %s would both write to standard output", taken)
	}
	return nil
}

func (s *session) solve(ctx context.Context, call registry.Call, watch *watcher, present presenter) (report, error) {
	if watch.needed() {
		call.Observe = watch.observe
	}
	began := time.Now()
	result, err := s.job.Run(ctx, call)
	elapsed := time.Since(began) - watch.writing
	s.progress("")
	if err != nil && errors.Is(err, ctx.Err()) {
		err = s.stoppedEarly(err, "during set-up", elapsed, call.Backend)
	}
	if err != nil {
		return report{}, err
	}
	r := report{present(result), elapsed, call.Backend.Name()}
	if result.Assess != nil {
		var more []registry.Figure
		more, err = result.Assess()
		r.Figures = append(r.Figures, more...)
	}
	return r, err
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
	case registry.Get[bool](s.values, "json"):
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
