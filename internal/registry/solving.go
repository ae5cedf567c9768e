package registry

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/resolvent/resolvent/internal/registry/formula"
	"github.com/resolvent/resolvent/solvers"
)

// Solving lists the options of every solve. [MethodOf] reads the first two. The front end ends the context at the timeout.
var Solving = []Option{
	{Name: "method", Kind: Text, Default: string(solvers.Auto), Help: "`NAME` of a method; 'resolvent methods' lists them"},
	{Name: "param", Kind: Texts, Help: "set a parameter, `NAME=VALUE`, to a number or a formula in n; repeatable"},
	{Name: "unchecked", Kind: Switch, Help: "run parameters that break the method's conditions"},
	{Name: "start", Kind: Vector, Help: "start from the answer in `FILE`"},
	{Name: "tol", Kind: Number, Range: fraction, Default: 1e-6, Help: "relative accuracy `T`; 0 runs exactly --max-iter iterations"},
	{Name: "max-iter", Kind: Number, Range: Whole(1, math.MaxInt), Default: 100_000.0, Help: "stop after `N` iterations"},
	{Name: "timeout", Kind: Duration, Help: "stop after this `TIME`, such as 2.5 (seconds) or 10m"},
}

// Device lists the options from which a front end opens the backend.
var Device = []Option{
	{Name: "threads", Kind: Number, Range: Whole(0, 4096), Help: "use `N` threads (default: all processors)"},
	choice("precision", "bits of each number", "64", "32"),
	choice("backend", "the device to run on", "cpu", "cuda"),
}

// SolverOptions returns the call's settings of the driver.
func (c Call) SolverOptions() []solvers.Option {
	v := c.WithDefaults(Solving)
	options := []solvers.Option{solvers.Tolerance(Get[float64](v, "tol")), solvers.MaxIterations(int(Get[float64](v, "max-iter")))}
	if Get[bool](v, "unchecked") {
		options = append(options, solvers.Unchecked())
	}
	if start := Get[[]float64](v, "start"); start != nil {
		options = append(options, solvers.Start(start))
	}
	if c.Observe != nil {
		options = append(options, solvers.Observe(c.Observe))
	}
	return options
}

// Succeeded reports whether a run has done what was asked: converged, or under the tolerance 0 done all its iterations.
func (v Values) Succeeded(status solvers.Status) bool {
	return status == solvers.Converged || status == solvers.IterationLimit && v["tol"] == 0.0
}

// Methods describes every method, with those that belong to one job.
func Methods() []solvers.Info {
	all := solvers.Methods()
	for _, name := range []solvers.Name{solvers.WorkingSet, solvers.NestedPrimalDual} {
		if info, err := name.Info(); err == nil {
			all = append(all, info)
		}
	}
	return all
}

// MethodOf returns the option method with every param applied.
func MethodOf(v Values) (solvers.Method, error) {
	name, params := solvers.Name(Get[string](v.WithDefaults(Solving), "method")), Get[[]string](v, "param")
	info, err := name.Info()
	if err != nil {
		return nil, fmt.Errorf("--method: %w; 'resolvent methods' lists them", err)
	}
	if len(params) == 0 {
		return name, nil
	}
	known := parameterNames(name, info)
	var settings []solvers.Setting
	for _, text := range params {
		setting, err := parseSetting(text, name, known)
		if err != nil {
			return nil, fmt.Errorf("--param %s: %w", text, err)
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
