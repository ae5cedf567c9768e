// Resolvent solves LASSO, variational inequality, deblurring and transport problems from files, and reproduces the
// experiments of the papers that its methods come from. docs/cli.md is the manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/registry"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/solvers"
)

func main() {
	memory.PaceCollector()
	os.Exit(run(context.Background(), os.Args[1:], os.Stdout, os.Stderr))
}

// The exit statuses.
const (
	exitDone = iota
	exitBadInput
	exitBadUsage
	exitStoppedShort
)

// usageError is a fault that shows on the command line itself, without opening a file.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// stoppedShort says why a run has not converged.
type stoppedShort struct{ error }

// run executes a command line and returns its exit status.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	console := newConsole(stdout, stderr)
	command := "resolvent"
	execute := func() error {
		root := newRoot(console)
		root.SetArgs(append([]string{}, args...)) // for nil, cobra would take os.Args
		parsed := false
		root.PersistentPreRunE = func(cmd *cobra.Command, args []string) error {
			parsed = true
			return console.checkShards(cmd, args)
		}
		cmd, err := root.ExecuteContextC(ctx)
		command = cmd.CommandPath()
		if err != nil && !parsed {
			return usageError{err}
		}
		return err
	}
	var err error
	if isRank(args) {
		err = onRanks(args, console, execute)
	} else {
		err = execute()
	}
	// mpirun kills the job when a rank exits with a failure, which must wait until rank 0 has said why.
	if err == nil || console.follows() {
		return exitDone
	}
	message := strings.Replace(err.Error(), "\n\nDid you mean this?\n\t", "; did you mean ", 1)
	for line := range strings.SplitSeq(strings.TrimSpace(message), "\n") {
		console.warn(strings.TrimSpace(line))
	}
	switch {
	case errors.As(err, new(stoppedShort)):
		return exitStoppedShort
	case errors.As(err, new(usageError)):
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", command)
		return exitBadUsage
	case errors.Is(err, solvers.ErrInadmissible):
		console.warn("--unchecked runs such parameters anyway")
	}
	return exitBadInput
}

func newRoot(console *console) *cobra.Command {
	var jobs []string
	root := &cobra.Command{
		Use: "resolvent",
		Long: `resolvent finds x with 0 ∈ F(x) + G(x), and certifies the answer.

It reads .csv, .tsv, .txt, .npy, .npz, .mtx and .svm files, gzipped or not, and images.
Exit status: 0 converged, 1 bad input, 2 bad usage, 3 stopped short.`,
		Example: `  resolvent lasso A.csv b.csv --lambda-ratio 0.1 -o x.csv
  resolvent deblur photo.png --blur gaussian:9:2 --reg tv -o sharp.png
  resolvent reproduce sparse-recovery`,
		Version:       version(),
		SilenceErrors: true, SilenceUsage: true,
		RunE: func(*cobra.Command, []string) error {
			return usagef("give a command: %s, reproduce or methods", strings.Join(jobs, ", "))
		},
	}
	root.SetOut(console.stdout)
	root.SetErr(console.stderr)
	root.SetVersionTemplate("resolvent {{.Version}}\n")
	for _, job := range registry.Jobs() {
		root.AddCommand(solvingCommand(console, job))
		jobs = append(jobs, job.Name)
	}
	root.AddCommand(reproduceCommand(console), methodsCommand(console))
	return root
}

func version() string {
	release := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		release = info.Main.Version
	}
	return fmt.Sprintf("%s\n%s %s/%s; instruction sets: %s",
		release, runtime.Version(), runtime.GOOS, runtime.GOARCH, strings.Join(cpu.InstructionSets(), ", "))
}
