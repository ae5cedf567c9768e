//go:build linux || darwin

package dataio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestPermissionsAndLinksAreKept(t *testing.T) {
	path := tempFile(t, "a.csv", "old")
	link := filepath.Join(t.TempDir(), "link")
	check(t, os.Symlink(must(filepath.Rel(filepath.Dir(link), path))(t), link))
	for _, mode := range []fs.FileMode{0o600, 0o666} {
		check(t, os.Chmod(path, mode))
		replaceText(t, link, mode.String())
		wantOnly(t, path, mode.String())
		if got := must(os.Stat(path))(t).Mode(); got != mode {
			t.Errorf("the mode %v became %v", mode, got)
		}
	}
	check(t, os.Remove(path))
	replaceText(t, link, "through a dangling link")
	wantOnly(t, path, "through a dangling link")

	check(t, os.Remove(path))
	check(t, os.Symlink(link, path))
	_, err := Create(link, Any)
	wantError(t, err, "too many levels")
}

func TestReadOnlyTargetsAreRefused(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("root may write anywhere")
	}
	path := tempFile(t, "a.csv", "old")
	for _, locked := range []string{path, filepath.Dir(path)} {
		check(t, os.Chmod(locked, 0o500))
		if _, err := Create(path, Any); !errors.Is(err, fs.ErrPermission) {
			t.Errorf("got %v", err)
		}
		check(t, os.Chmod(locked, 0o700))
	}
}

const childVariable = "DATAIO_TEST_CHILD"

// child is this test again in a process of its own, with value in childVariable.
func child(t *testing.T, value string) *exec.Cmd {
	command := exec.Command(must(os.Executable())(t), "-test.run=^"+t.Name()+"$")
	command.Env = append(os.Environ(), childVariable+"="+value)
	return command
}

func TestFullDiskKeepsTheOldFile(t *testing.T) {
	if os.Getenv(childVariable) == "" { // the limit would also hit the files of go test
		if report, err := child(t, "limited").CombinedOutput(); err != nil {
			t.Errorf("%v: %s", err, report)
		}
		return
	}
	var old syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 12, Max: old.Max}))
	defer func() { check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old)) }()
	eachTemporary(t, func(t *testing.T) {
		// The smaller vector fails only when Commit flushes it.
		for _, n := range []int{1 << 12, 1 << 20} {
			path := tempFile(t, "a.npy", "old")
			out := must(Create(path, Numbers))(t)
			_ = out.WriteVector(make([]float64, n)) // Commit must fail even if this goes unchecked
			if err := out.Commit(); !errors.Is(err, syscall.EFBIG) || strings.Contains(err.Error(), ".tmp") {
				t.Errorf("got %v", err)
			}
			wantOnly(t, path, "old")
		}
	})
}

func TestKilledWriterLeavesTheOldFileAlone(t *testing.T) {
	if path := os.Getenv(childVariable); path != "" {
		check(t, must(Create(path, Numbers))(t).WriteVector(make([]float64, 1<<16)))
		check(t, syscall.Kill(os.Getpid(), syscall.SIGKILL))
		select {}
	}
	path := tempFile(t, "a.npy", "old")
	wantError(t, child(t, path).Run(), "killed")
	if file := createUnnamed(filepath.Dir(path), 0o600); file != nil {
		file.Close()
		wantOnly(t, path, "old")
	} else if got := contentOf(t, path); got != "old" {
		t.Errorf("the file holds %q", got)
	}
}

func TestRedirectedOutputIsWrittenThrough(t *testing.T) {
	path := tempFile(t, "log", "")
	log := must(os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0))(t)
	defer log.Close()
	stdout := os.Stdout
	defer func() { os.Stdout = stdout }()
	os.Stdout = log
	replaceText(t, "/dev/stdout", "one ")
	replaceText(t, fmt.Sprint("/dev/fd/", log.Fd()), "two ")
	must(log.WriteString("three"))(t)
	wantOnly(t, path, "one two three")
}

func TestNamedPipes(t *testing.T) {
	for _, name := range []string{"a.csv", "a.mtx.gz", "a.npy"} {
		path := filepath.Join(t.TempDir(), name)
		check(t, syscall.Mkfifo(path, 0o600))
		done := make(chan error)
		go func() {
			out, err := Create(path, Numbers)
			if err == nil {
				err = errors.Join(out.WriteVector([]float64{1.5, 2}), out.Commit())
			}
			done <- err
		}()
		m, err := ReadMatrix(path)
		wantMatrix(t, m, err, table{{1.5}, {2}})
		check(t, <-done)
	}
}

func TestStandardInput(t *testing.T) {
	r, w, err := os.Pipe()
	check(t, err)
	defer r.Close()
	must(io.WriteString(w, contentOf(t, "testdata/duplicates_csr.npz")))(t)
	check(t, w.Close())
	stdin := os.Stdin
	defer func() { os.Stdin = stdin }()
	os.Stdin = r
	m, err := ReadMatrix("/dev/stdin")
	wantMatrix(t, m, err, table{{1, 5}})
}

// The pipe stays open, so only the context can end the reading. The writer then finds it closed.
func TestTheContextEndsReadingFromAPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	check(t, syscall.Mkfifo(path, 0o600))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stalled, written := make(chan struct{}), make(chan error)
	go func() {
		pipe, err := os.OpenFile(path, os.O_WRONLY, 0)
		cancel()
		<-stalled
		for err == nil {
			_, err = pipe.WriteString("1,2\n")
		}
		pipe.Close()
		written <- err
	}()
	if _, err := ReadMatrix(path, Until(ctx)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	close(stalled)
	if err := <-written; !errors.Is(err, syscall.EPIPE) {
		t.Errorf("the writer got %v", err)
	}
}
