package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/app/experiments"
	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/internal/registry"
)

type reproduction struct {
	*console
	values registry.Values
	files  outputs
}

func reproduceCommand(console *console) *cobra.Command {
	r := &reproduction{console: console, values: registry.Values{}}
	cmd := &cobra.Command{
		Use:   "reproduce [NAME...] [--out DIR] [--image FILE]",
		Short: "Run the papers' experiments, and print their figures beside the measured ones",
		Long:  "Run the papers' experiments, and print their figures beside the measured ones. Without a name, run all:\n",
		Example: `  resolvent reproduce sparse-recovery
  resolvent reproduce --out results
  resolvent reproduce gaussian-deblur l1-deblur --image photo.png --out results`,
		DisableFlagsInUseLine: true, RunE: r.run,
	}
	for _, e := range experiments.All() {
		cmd.Long += fmt.Sprintf("\n  %-21s %-44s %s", e.Name, e.Summary, e.Source)
		cmd.ValidArgs = append(cmd.ValidArgs, e.Name)
	}
	flagValue{registry.Option{Name: "out", Help: "write the reports, tables, plots and pictures into `DIR`"}, r.values}.define(cmd)
	flagValue{registry.Option{Name: "image", Help: "blur the picture in `FILE`, in place of one that the program draws"}, r.values}.define(cmd)
	return cmd
}

func chooseExperiments(names, known []string) ([]experiments.Experiment, error) {
	all := experiments.All()
	if len(names) == 0 {
		return all, nil
	}
	var chosen []experiments.Experiment
	for k, name := range names {
		place := slices.Index(known, name)
		if place < 0 {
			return nil, usagef("there is no experiment %q; there are %s", name, strings.Join(known, ", "))
		}
		if !slices.Contains(names[:k], name) {
			chosen = append(chosen, all[place])
		}
	}
	return chosen, nil
}

func (r *reproduction) run(cmd *cobra.Command, names []string) error {
	chosen, err := chooseExperiments(names, cmd.ValidArgs)
	if err != nil {
		return err
	}
	ctx, release := catchSignals(cmd.Context(), &r.files)
	defer release()
	var config experiments.Config
	if r.values.Has("image") {
		img, err := loader{r.console, ctx}.image(fileOf(r.values, "image"))
		if isStop(err) {
			return stoppedShort{errors.New("interrupted while reading --image")}
		}
		if err != nil {
			return ofFlag("--image", err)
		}
		config.Image = new(planesOf(img))
		if !slices.ContainsFunc(chosen, func(e experiments.Experiment) bool { return e.UsesImage }) {
			r.notef("none of these experiments uses --image")
		}
	}
	if r.values.Has("out") {
		if err := os.MkdirAll(string(fileOf(r.values, "out")), 0o777); err != nil {
			return fmt.Errorf("--out: %w", err)
		}
	}
	r.files.inputs = []fileName{fileOf(r.values, "image")}
	defer r.files.discard()
	for k, e := range chosen {
		config.Progress = func(done, total int) { r.progress(fmt.Sprintf("%s: %d of %d runs done", e.Name, done, total)) }
		if err := r.reproduce(ctx, e, config, k > 0); err != nil {
			return err
		}
	}
	return nil
}

func (r *reproduction) reproduce(ctx context.Context, e experiments.Experiment, config experiments.Config, follows bool) error {
	text, err := r.create(e.Name + ".txt")
	if err != nil {
		return err
	}
	report, err := e.Run(ctx, config)
	if errors.Is(err, context.Canceled) {
		return stoppedShort{fmt.Errorf("interrupted during %s", e.Name)}
	} else if err != nil {
		return err
	}
	page := report.String()
	if follows {
		page = "\n\n" + page
	}
	if err := r.print(page); err != nil || text == nil {
		return err
	}
	text.append([]byte(report.String()))
	if err := text.finish(nil); err != nil {
		return err
	}
	for _, t := range report.Tables {
		if err := r.save(e.Name+"-"+t.Name+".csv", func(file *dataio.Output) error { return t.WriteCSV(file) }); err != nil {
			return err
		}
	}
	for _, f := range report.Figures {
		if err := r.save(e.Name+"-"+f.Name+".png", func(file *dataio.Output) error { return f.Write(file, plots.PNG) }); err != nil {
			return err
		}
	}
	return nil
}

// create returns nil without --out.
func (r *reproduction) create(name string) (*output, error) {
	if !r.values.Has("out") {
		return nil, nil
	}
	return r.files.create(context.Background(), "--out", fileName(filepath.Join(string(fileOf(r.values, "out")), name)), dataio.Any)
}

func (r *reproduction) save(name string, write func(*dataio.Output) error) error {
	file, err := r.create(name)
	if err != nil {
		return err
	}
	return file.finish(write)
}
