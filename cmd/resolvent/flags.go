package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/resolvent/resolvent/internal/app/formula"
	"github.com/resolvent/resolvent/solvers"
)

// solveFlags are the flags of every solving command.
type solveFlags struct {
	method                             string
	params                             []string
	unchecked, json                    bool
	tolerance, maxIterations, threads  number
	timeout                            duration
	precision, backend                 choice
	start, output, tracePath, plotPath fileName
}

func (f *solveFlags) define(cmd *cobra.Command, answer string) {
	flags := cmd.Flags()
	flags.VarP(&f.output, "output", "o", "write "+answer+" to `FILE`")
	flags.BoolVar(&f.json, "json", false, "print the result as one JSON object")
	flags.Var(&f.tracePath, "trace", "write each iteration's step, move and residual to a CSV `FILE`")
	flags.Var(&f.plotPath, "plot", "draw the convergence in a .png or .svg `FILE`")
	flags.StringVar(&f.method, "method", string(solvers.Auto), "`NAME` of a method; 'resolvent methods' lists them")
	flags.StringArrayVar(&f.params, "param", nil, "set a parameter, `NAME=VALUE`, to a number or a formula in n; repeatable")
	flags.BoolVar(&f.unchecked, "unchecked", false, "run parameters that break the method's conditions")
	flags.Var(&f.start, "start", "start from the answer in `FILE`")
	f.tolerance.value, f.maxIterations.value = 1e-6, 100_000
	f.tolerance.define(cmd, "tol", fraction, "relative accuracy `T`; 0 runs exactly --max-iter iterations")
	f.maxIterations.define(cmd, "max-iter", whole(1, math.MaxInt), "stop after `N` iterations")
	flags.Var(&f.timeout, "timeout", "stop after this `TIME`, such as 2.5 (seconds) or 10m")
	f.threads.define(cmd, "threads", whole(0, 4096), "use `N` threads (default: all processors)")
	f.precision.define(cmd, "precision", "bits of each number", "64", "32")
	f.backend.define(cmd, "backend", "the device to run on", "cpu", "cuda")
	_ = cmd.RegisterFlagCompletionFunc("method", completeMethods)
}

// chosenMethod is --method with every --param applied.
func (f *solveFlags) chosenMethod() (solvers.Method, error) {
	name := solvers.Name(f.method)
	info, err := name.Info()
	if err != nil {
		return nil, usagef("--method: %w; 'resolvent methods' lists them", err)
	}
	if len(f.params) == 0 {
		return name, nil
	}
	known := parameterNames(name, info)
	var settings []solvers.Setting
	for _, text := range f.params {
		setting, err := parseSetting(text, name, known)
		if err != nil {
			return nil, usagef("--param %s: %w", text, err)
		}
		settings = append(settings, setting)
	}
	return name.With(settings...), nil
}

// parameterNames lists what the method can be given. Auto hands its settings to its choice, which may be any method.
// A wrapper, as in anderson:NAME, hands on those that are not its own.
func parameterNames(name solvers.Name, method solvers.Info) (names []string) {
	_, inner, _ := strings.Cut(string(name), ":")
	for _, info := range solvers.Methods() {
		if name != solvers.Auto && info.Name != method.Name && string(info.Name) != inner {
			continue
		}
		for _, p := range info.Params {
			if !slices.Contains(names, string(p.Name)) {
				names = append(names, string(p.Name))
			}
		}
	}
	return names
}

func parseSetting(text string, method solvers.Name, known []string) (solvers.Setting, error) {
	name, value, found := strings.Cut(text, "=")
	name = strings.TrimSpace(name)
	if !found {
		return solvers.Setting{}, errors.New("it must be NAME=VALUE, such as step=0.5 or 'pull=1/(n+1)'")
	}
	if len(known) == 0 {
		return solvers.Setting{}, fmt.Errorf("%s has no parameters", method)
	}
	if !slices.Contains(known, name) {
		return solvers.Setting{}, fmt.Errorf("%s has no parameter %q; it has %s", method, name, strings.Join(known, ", "))
	}
	f, varies, err := formula.Parse(value)
	switch {
	case err != nil:
		return solvers.Setting{}, err
	case math.IsNaN(f(1)) || math.IsInf(f(1), 0):
		return solvers.Setting{}, fmt.Errorf("the value in the first iteration is %g, but must be finite", f(1))
	case varies:
		return solvers.Param(name).Follows(func(n int) float64 { return f(float64(n)) }), nil
	}
	return solvers.Param(name).Is(f(1)), nil
}

// solverOptions are those that the flags alone decide.
func (f *solveFlags) solverOptions() []solvers.Option {
	options := []solvers.Option{solvers.Tolerance(f.tolerance.value), solvers.MaxIterations(int(f.maxIterations.value))}
	if f.unchecked {
		options = append(options, solvers.Unchecked())
	}
	return options
}
