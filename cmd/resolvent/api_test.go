package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/resolvent/resolvent/internal/app/experiments"
	"github.com/resolvent/resolvent/internal/testing/surface"
	"github.com/resolvent/resolvent/solvers"
)

func TestAPIOfTheCommandLine(t *testing.T) {
	record, err := filepath.Abs("../../api/cli.txt")
	must(t, err)
	var features []string
	add := func(format string, args ...any) { features = append(features, fmt.Sprintf(format, args...)) }

	add("exit statuses: done %d, bad input %d, bad usage %d, stopped short %d", exitDone, exitBadInput, exitBadUsage, exitStoppedShort)
	for _, command := range newRoot(newConsole(io.Discard, io.Discard)).Commands() {
		add("%s", command.Name())
		command.Flags().VisitAll(func(f *pflag.Flag) {
			add("%s --%s, default %q", command.Name(), f.Name, f.DefValue)
			if f.Shorthand != "" {
				add("%s -%s is --%s", command.Name(), f.Shorthand, f.Name)
			}
		})
	}
	for _, method := range solvers.Methods() {
		add("--method %s", method.Name)
		for _, param := range method.Params {
			add("--method %s --param %s", method.Name, param.Name)
		}
	}
	for _, experiment := range experiments.All() {
		add("reproduce %s", experiment.Name)
	}

	workIn(t, nil)
	saveImage(t, "in.png", 8, nil, randomPlane(rand.New(rand.NewPCG(1, 2))))
	for _, line := range []string{
		"lasso eye.csv b.csv --lambda 1 --intercept", "lasso eye.csv b.csv --path 2", "vi M.csv q.csv --trace trace.csv",
		"deblur in.png --blur gaussian:3:0.4 --truth in.png", "transport cost.csv supply.csv demand.csv",
	} {
		var object map[string]any
		must(t, json.Unmarshal([]byte(execute(t, line+" --json").expect(t, exitDone).stdout), &object))
		for key := range object {
			add("%s --json has %s", strings.Fields(line)[0], key)
		}
		if path, ok := object["path"].([]any); ok {
			for key := range path[0].(map[string]any) {
				add("lasso --json has path[].%s", key)
			}
		}
	}
	add("--trace has %s", strings.Fields(textOf(t, "trace.csv"))[0])
	must(t, surface.Check(record, features))
}
