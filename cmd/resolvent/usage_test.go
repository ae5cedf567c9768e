package main

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/resolvent/resolvent/internal/app/experiments"
	"github.com/resolvent/resolvent/internal/registry"
	"github.com/resolvent/resolvent/kernel/cpu"
)

// No file is named that exists, so each of these faults is found before any is read.
func TestBadUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, mention := range map[string]string{
		"":                                     "give a command",
		"laso":                                 "did you mean lasso",
		"--frobnicate":                         "--frobnicate",
		"vi M":                                 "Q is missing",
		"vi M Q R":                             `"R" is one argument too many`,
		"vi M Q --tol":                         "--tol",
		"vi M Q --tol 1":                       "--tol",
		"vi M Q --tol nan":                     "--tol",
		"vi M Q --tol 0,1":                     "--tol",
		"vi M Q --max-iter 0":                  "--max-iter",
		"vi M Q --max-iter 1.5":                "--max-iter",
		"vi M Q --max-iter 1e30":               "--max-iter",
		"vi M Q --timeout soon":                "--timeout",
		"vi M Q --timeout -1":                  "--timeout",
		"vi M Q --threads -1":                  "--threads",
		"vi M Q --precision 16":                "one of 64, 32",
		"vi M Q --backend gpu":                 "one of cpu, cuda",
		"vi M Q --method reflected":            "reflected-gradient",
		"vi M Q --param step":                  "NAME=VALUE",
		"vi M Q --param pace=1":                `no parameter "pace"`,
		"vi M Q --method tseng --param gain=1": `tseng has no parameter "gain"; it has step`,
		"vi M Q --param step=1/(k+1)":          `--param step=1/(k+1): unknown name "k"`,
		"vi M Q --param step=1/(n-1)":          "must be finite",
		"vi M Q --output=":                     "the file name is empty",
		"vi M Q --plot p.gif":                  "--plot p.gif",
		"vi M Q --ball 1 --upper 2":            "--upper and --ball exclude each other",
		"vi M Q --simplex 1 --l1 2":            "--simplex and --l1",
		"vi M Q --lower 2 --upper 1":           "the set is empty",
		"vi M Q --lower inf":                   "the set is empty",
		"vi M Q --lower nan":                   "--lower",
		"vi M Q --ball -1":                     "--ball",
		"vi M Q -o x --trace ./x":              "-o and --trace would both write",
		"lasso A B":                            "needs one of --lambda",
		"lasso A.csv --lambda 1":               "B is missing",
		"lasso A B --lambda 1 --radius 1":      "exclude each other",
		"lasso A B --lambda -1":                "--lambda",
		"lasso A B --radius -1":                "--radius",
		"lasso A B --lambda 1 --loss hinge":    "--loss",
		"lasso A B --path 1":                   "--path",
		"lasso A B --path 5 --radius 1":        "exclude each other",
		"lasso A B --path 5 --lambda-ratio 2":  "below λmax",
		"deblur I":                             "needs --blur",
		"deblur I --blur gaussian:9":           "gaussian:SIZE:SIGMA",
		"deblur I --blur gaussian:2.5:1":       "whole SIZE",
		"deblur I --blur gaussian:9:-1":        "--blur",
		"deblur I --blur gaussian:2e9:1":       "--blur",
		"deblur I --blur motion:1e15:45":       "--blur",
		"deblur I --blur motion:9:left":        "motion:LENGTH:ANGLE",
		"deblur I --blur disc:5":               "or a file",
		"deblur I --blur K --lambda 1":         "--reg",
		"deblur I --blur K --boundary wrap":    "--boundary",
		"transport C S":                        "DEMAND is missing",
		"methods newton":                       `no method "newton"`,
		"reproduce transport everything":       `no experiment "everything"`,
	} {
		execute(t, line).expect(t, exitBadUsage, mention, "--help")
	}
}

func TestBadInput(t *testing.T) {
	workIn(t, files{
		"negative.csv": "1\n-1\n", "ragged.csv": "1,2\n3\n", "empty.csv": "", "labels.txt": "1,2\n3,4\n",
		"wide.mtx": coordinate + "2 5000000 1\n1 1 1\n",
		"vast.mtx": coordinate + "5000000 5000000 1\n1 1 1\n", "mass.mtx": coordinate + "5000000 1 1\n1 1 1\n",
	})
	must(t, os.Mkdir("folder", 0o777))
	for line, mention := range map[string]string{
		"vi absent.csv q.csv":                                    "absent.csv",
		"vi folder q.csv":                                        "folder",
		"vi ragged.csv q.csv":                                    "ragged.csv: line 2",
		"vi empty.csv q.csv":                                     "empty.csv",
		"vi cost.csv three.csv":                                  "cost.csv is 3 × 4, but M must be square",
		"vi M.csv three.csv":                                     "three.csv has 3 values, but needs one for each row of M.csv (2 × 2)",
		"vi M.csv q.csv --start three.csv":                       "--start three.csv has 3 values",
		"vi M.csv q.csv --upper absent.csv":                      "--upper absent.csv",
		"vi M.csv q.csv --lower b.csv --upper 1":                 "in entry 1",
		"vi M.csv q.csv --method tseng --param step=1":           "--unchecked",
		"vi M.csv q.csv --method tseng --param step=n/10":        "in iteration 5",
		"lasso labels.txt --lambda 1":                            "not a LIBSVM file",
		"lasso eye.csv three.csv --lambda 1":                     "three.csv has 3 values",
		"lasso eye.csv b.csv --lambda 1 --weights negative.csv":  "--weights negative.csv: value 2 is -1",
		"lasso eye.csv b.csv --lambda 1 --loss logistic":         "label",
		"lasso eye.csv b.csv --path 3 --lambda 4":                "λmax = 3",
		"lasso wide.mtx b.csv --path 1000000":                    "not enough memory",
		"transport vast.mtx mass.mtx mass.mtx":                   "memory",
		"deblur eye.csv --blur gaussian:3:1":                     "eye.csv",
		"transport cost.csv demand.csv supply.csv":               "demand.csv has 4 values",
		"transport cost.csv supply.csv demand.csv --start M.csv": "--start M.csv is 2 × 2",
		"reproduce l1-deblur --image absent.png":                 "--image absent.png",
		"reproduce transport --out eye.csv":                      "--out",
	} {
		execute(t, line).expect(t, exitBadInput, mention)
	}
}

func TestHelpAndVersion(t *testing.T) {
	for _, name := range []string{"", "lasso", "vi", "deblur", "transport", "reproduce", "methods"} {
		if help := execute(t, name+" --help").expect(t, exitDone).stdout; !strings.Contains(help, "Examples:\n  resolvent "+name) {
			t.Errorf("the help of %q has no examples:\n%s", name, help)
		}
	}
	if text := execute(t, "--version").expect(t, exitDone).stdout; !strings.Contains(text, cpu.InstructionSets()[0]) {
		t.Errorf("--version printed %q", text)
	}
}

// The examples name files that do not exist, so one that is used rightly ends on bad input.
func TestExamplesAreGoodUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	root := newRoot(newConsole(io.Discard, io.Discard))
	for _, cmd := range append(root.Commands(), root) {
		for line := range strings.Lines(strings.ReplaceAll(cmd.Example, "'", "")) {
			line = strings.TrimPrefix(line, "  resolvent ")
			if !strings.HasPrefix(line, "reproduce") && !strings.HasPrefix(line, "methods") {
				execute(t, line).expect(t, exitBadInput)
			}
		}
	}
}

func TestMethods(t *testing.T) {
	list := execute(t, "methods").expect(t, exitDone).stdout
	words := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	for _, info := range registry.Methods() {
		if !strings.Contains(list, "\n  "+string(info.Name)+" ") {
			t.Errorf("the list lacks %s", info.Name)
		}
		page := words(execute(t, "methods "+string(info.Name)).expect(t, exitDone).stdout)
		parts := append(append(info.Recursion, info.Conditions...), info.Source, info.Assumes, info.Notes)
		for _, p := range info.Params {
			parts = append(parts, string(p.Name)+" "+p.Range+" "+p.Default)
		}
		for _, part := range parts {
			if !strings.Contains(page, words(part)) {
				t.Errorf("the page of %s lacks %q", info.Name, part)
			}
		}
	}
}

func TestReproduce(t *testing.T) {
	workIn(t, nil)
	printed := execute(t, "reproduce transport viscosity-plane transport --out new/results").expect(t, exitDone).stdout
	if saved := textOf(t, "new/results/transport.txt") + "\n\n" + textOf(t, "new/results/viscosity-plane.txt"); saved != printed {
		t.Errorf("printed\n%s\nand saved\n%s", printed, saved)
	}
	if !strings.Contains(printed, "158.926247  157.451689") || !strings.Contains(printed, "Ours:") {
		t.Errorf("printed\n%s", printed)
	}
	near(t, "the table of costs", numbersIn(t, "new/results/transport-costs.csv")[:3], []float64{1, 281.916667, 281.916667}, 1e-8)
	if !strings.HasPrefix(textOf(t, "new/results/transport-plans.png"), "\x89PNG") {
		t.Error("the picture is no PNG")
	}
	if n := len(experiments.All()); n != 12 {
		t.Errorf("there are %d experiments", n)
	}
}
