//go:build unix

package main

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

// process is resolvent running on its own, as a shell would start it.
type process struct {
	*exec.Cmd
	line           string
	stdout, stderr strings.Builder
}

// launch runs a shell line, in which resolvent replaces the shell. More open files follow the three standard ones.
func launch(t *testing.T, line string, from3 ...*os.File) *process {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	p := &process{line: line}
	p.Cmd = exec.CommandContext(t.Context(), "sh", "-c", strings.Replace(line, "resolvent", `exec "$0"`, 1), self)
	p.Env, p.Stdout, p.Stderr = append(os.Environ(), asCommand+"=1", "GORACE=atexit_sleep_ms=0"), &p.stdout, &p.stderr
	p.ExtraFiles = from3
	must(t, p.Start())
	return p
}

func (p *process) wait() ending {
	_ = p.Wait()
	return ending{p.line, p.stdout.String(), p.stderr.String(), p.ProcessState.ExitCode()}
}

func waitFor(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for " + what)
		}
	}
}

// launchEndless starts a solve that traces into a pipe, and returns once it is iterating.
func launchEndless(t *testing.T) (*process, *bufio.Reader) {
	t.Helper()
	workIn(t, files{"x.csv": "old"})
	read, write, err := os.Pipe()
	must(t, err)
	t.Cleanup(func() { read.Close() })
	p := launch(t, "resolvent vi M.csv q.csv --tol 0 --max-iter 1e9 --json -o x.csv --plot p.svg --trace /dev/fd/3", write)
	write.Close()
	trace := bufio.NewReader(read)
	if _, err := trace.ReadString('\n'); err != nil {
		t.Fatal(err, p.wait())
	}
	return p, trace
}

func TestSignalsKeepTheAnswer(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		p, trace := launchEndless(t)
		if textOf(t, "x.csv") != "old" {
			t.Error("the output has changed during the solve")
		}
		must(t, p.Process.Signal(signal))
		_ = p.Process.Signal(signal) // timeout(1) sends it twice
		rest, err := io.ReadAll(trace)
		must(t, err)
		result := p.wait().expect(t, exitStoppedShort).json(t)
		near(t, "the answer", numbersIn(t, "x.csv"), []float64{1, -2}, 1e-9)
		if lines := bytes.Count(rest, []byte("\n")); result.Status != "cancelled" || lines != result.Iterations {
			t.Errorf("%v: %s after %d iterations, with %d lines of trace", signal, result.Status, result.Iterations, lines)
		}
	}
}

// Nobody reads the pipe, so the run is stuck and cannot heed the first signal.
func TestASecondSignalAbandonsTheRun(t *testing.T) {
	p, _ := launchEndless(t)
	ended := make(chan ending)
	go func() { ended <- p.wait() }()
	for {
		select {
		case <-time.After(echo):
			_ = p.Process.Signal(os.Interrupt)
		case e := <-ended:
			if e.status == exitStoppedShort {
				t.Skip("the signal came before the pipe was full")
			}
			e.expect(t, exitAbandoned)
			if textOf(t, "x.csv") != "old" {
				t.Error("the output has changed")
			}
			return
		}
	}
}

func TestReproduceCanBeInterrupted(t *testing.T) {
	workIn(t, nil)
	p := launch(t, "resolvent reproduce viscosity-plane lasso-iterations --out .")
	waitFor(t, "the first experiment", func() bool { return isRegular("viscosity-plane-convergence.png") })
	must(t, p.Process.Signal(os.Interrupt))
	p.wait().expect(t, exitStoppedShort, "interrupted during lasso-iterations")
}

// A limit on the size of files fails a write midway, as a full disk does.
func TestFullDisk(t *testing.T) {
	workIn(t, files{"t.csv": "old", "p.png": "old"})
	launch(t, "ulimit -f 4; resolvent vi M.csv q.csv --tol 0 --max-iter 5000 --json -o x.csv --trace t.csv --plot p.png").wait().
		expect(t, exitBadInput, "cannot write t.csv", "cannot write p.png", "after 5000 iterations")
	near(t, "the answer, which fits", numbersIn(t, "x.csv"), []float64{1, -2}, 1e-9)
	if textOf(t, "t.csv") != "old" || textOf(t, "p.png") != "old" {
		t.Error("an earlier output is lost")
	}
	launch(t, "ulimit -f 0; resolvent vi M.csv q.csv -o x.csv").wait().expect(t, exitBadInput, "cannot write x.csv")
	near(t, "the earlier answer", numbersIn(t, "x.csv"), []float64{1, -2}, 1e-9)
	launch(t, "ulimit -f 0; resolvent vi M.csv q.csv --json > result.json").wait().expect(t, exitBadInput, "standard output")
}

func TestStandardStreams(t *testing.T) {
	workIn(t, nil)
	e := launch(t, "resolvent vi - q.csv --lower 1 -o - < M.csv").wait().expect(t, exitDone, "converged after")
	if e.stdout != "1\n1\n" {
		t.Errorf("standard output is %q", e.stdout)
	}
	for _, flags := range []string{"--json -o -", "--json --trace /dev/stdout", "-o - --trace -", "--json -o x.csv > x.csv"} {
		launch(t, "resolvent vi M.csv q.csv "+flags).wait().expect(t, exitBadUsage, "would both write")
	}
	launch(t, "resolvent vi M.csv q.csv --json -o /dev/null --trace /dev/null").wait().expect(t, exitDone).json(t)
}

func TestLinksAreSeenThrough(t *testing.T) {
	workIn(t, nil)
	must(t, os.Symlink("q.csv", "soft.csv"))
	must(t, os.Link("q.csv", "hard.csv"))
	must(t, os.Symlink("new.csv", "dangling.csv"))
	must(t, os.Symlink(".", "here"))
	for flags, mention := range map[string]string{
		"-o soft.csv": "the input q.csv", "-o hard.csv": "the input q.csv",
		"-o new.csv --trace dangling.csv": "would both write", "-o new.csv --trace here/new.csv": "would both write",
	} {
		execute(t, "vi M.csv q.csv "+flags).expect(t, exitBadUsage, mention)
	}
}
