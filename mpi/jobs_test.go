//go:build mpi

package mpi

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/resolvent/resolvent/internal/shards/shardstest"
	"github.com/resolvent/resolvent/solvers"
)

// jobVariable names the job that the test binary runs as a rank, in place of the tests.
const jobVariable = "RESOLVENT_TEST_JOB"

var jobs = map[string]func(*World) error{
	"operators": func(w *World) error {
		for _, check := range []func(*World) error{checkOperators, checkMethods, checkContexts, checkFaults, checkThreads} {
			if err := w.Agree(check(w)); err != nil {
				return err
			}
		}
		return nil
	},
	"times": printTimes,
	"error before a meeting": func(w *World) error {
		if w.Rank() == 1 {
			return errors.New("no such shard")
		}
		return w.Agree(nil)
	},
	"error beside a sum": func(w *World) error {
		patience = 200 * time.Millisecond
		if w.Rank() == 1 {
			return errors.New("no such shard")
		}
		w.Sum(nil)
		return nil
	},
	"early return": func(w *World) error {
		if w.Rank() == 1 {
			return nil
		}
		return w.Agree(nil)
	},
	"different starts": func(w *World) error {
		d := newData(w)
		start := make([]float64, cols)
		start[0] = float64(w.Rank())
		_, err := w.Solve(background, solvers.Problem{Forward: must(w.LeastSquares(d.dev, d.block, d.own(d.b)))}, nil, solvers.Start(start))
		return err
	},
}

func TestMain(m *testing.M) {
	job := jobs[os.Getenv(jobVariable)]
	if job == nil {
		os.Exit(m.Run())
	}
	if err := Run(job); err != nil {
		fmt.Println(err)
		os.Exit(2)
	}
}

func launch(t testing.TB, ranks int, job string, env ...string) (status int, output string) {
	cmd := shardstest.Mpirun(t, ranks, append(env, jobVariable+"="+job))
	text, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return cmd.ProcessState.ExitCode(), string(text)
}

func TestMPIOperators(t *testing.T) {
	for _, ranks := range []int{1, 2, 4} {
		if status, output := launch(t, ranks, "operators"); status != 0 {
			t.Errorf("%d ranks: exit status %d\n%s", ranks, status, output)
		}
	}
}

func TestMPIEndsInsteadOfHanging(t *testing.T) {
	for job, want := range map[string]struct {
		status  int
		message string
	}{
		"error before a meeting": {2, "rank 1: no such shard"},
		"error beside a sum":     {1, "rank 1: no such shard"},
		"early return":           {2, "rank 1 has finished"},
		"different starts":       {1, "different values of x"},
	} {
		if status, output := launch(t, 2, job); status != want.status || !strings.Contains(output, want.message) {
			t.Errorf("%s: exit status %d and %q, want %v", job, status, output, want)
		}
	}
}

// checkThreads relies on the ranks being unbound, so that all share the same processors.
func checkThreads(w *World) error {
	if got, most := runtime.GOMAXPROCS(0), max(runtime.NumCPU()/w.Size(), 1); got > most && os.Getenv("GOMAXPROCS") == "" {
		return fmt.Errorf("GOMAXPROCS is %d, want at most %d", got, most)
	}
	return nil
}

func TestMPIShareOfProcessors(t *testing.T) {
	for name, c := range map[string]struct {
		own                []int
		users              []int32
		ranks, limit, want int
	}{
		"bound to a core":       {[]int{1}, []int32{1, 1}, 2, 1, 1},
		"bound to a socket":     {[]int{0, 1, 2, 3}, []int32{2, 2, 2, 2, 1, 1, 1, 1}, 3, 4, 2},
		"alone on a socket":     {[]int{4, 5, 6, 7}, []int32{2, 2, 2, 2, 1, 1, 1, 1}, 3, 4, 4},
		"unbound":               {[]int{0, 1, 2, 3, 4, 5}, []int32{3, 3, 3, 3, 3, 3}, 3, 6, 2},
		"more ranks than cores": {[]int{0, 1}, []int32{4, 4}, 4, 2, 1},
		"under a quota":         {[]int{0, 1, 2, 3, 4, 5}, []int32{2, 2, 2, 2, 2, 2}, 2, 4, 2},
	} {
		if got := share(c.own, c.users, c.ranks, c.limit); got != c.want {
			t.Errorf("%s: %d threads, want %d", name, got, c.want)
		}
	}
}
