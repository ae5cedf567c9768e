//go:build mpi

package main

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/shards/shardstest"
)

// mpirun runs a command line on real ranks.
func mpirun(t *testing.T, ranks int, line string, more ...string) ending {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := shardstest.Mpirun(t, ranks, []string{asCommand + "=1"}, append(strings.Fields(line), more...)...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return ending{fmt.Sprintf("%s on %d ranks", line, ranks), stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// emptyNPY is what numpy.save writes for an array of that shape.
func emptyNPY(shape string) []byte {
	return fmt.Appendf(nil, "\x93NUMPY\x01\x00\x76\x00%-117s\n", "{'descr': '<f8', 'fortran_order': False, 'shape': "+shape+", }")
}

// workInShards writes A.npy, b.npy and the labels y.npy, and for N ranks their uneven shards AN.{rank}.npy and so on.
func workInShards(t *testing.T) {
	const rows, cols = 50, 8
	workIn(t, files{"w.csv": "1\n0\n2\n1\ninf\n1\n1\n0.5\n", "start.csv": strings.Repeat("0.1\n", cols)})
	random := rand.New(rand.NewPCG(3, 4))
	a, b, y := mat.NewDense(rows, cols, nil), mat.NewDense(rows, 1, nil), mat.NewDense(rows, 1, nil)
	a.Apply(func(int, int, float64) float64 { return random.NormFloat64() + 0.5 }, a)
	b.Apply(func(i, _ int, _ float64) float64 { return 2*a.At(i, 0) - a.At(i, 2) + random.NormFloat64() }, b)
	y.Apply(func(i, _ int, _ float64) float64 { return max(math.Copysign(1, b.At(i, 0)), 0) }, y)
	for name, m := range map[string]*mat.Dense{"A": a, "b": b, "y": y} {
		_, width := m.Dims()
		write := func(path string, lo, hi int) {
			if lo == hi {
				must(t, os.WriteFile(path, emptyNPY(fmt.Sprintf("(0, %d)", width)), 0o666))
				return
			}
			file, err := dataio.Create(path, dataio.Numbers)
			must(t, err)
			must(t, file.WriteMatrix(m.Slice(lo, hi, 0, width)))
			must(t, file.Commit())
		}
		write(name+".npy", 0, rows)
		for _, cuts := range [][]int{{0, rows}, {0, 11, rows}, {0, 0, 30, 31, rows}} {
			for rank := range len(cuts) - 1 {
				write(fmt.Sprintf("%s%d.%d.npy", name, len(cuts)-1, rank), cuts[rank], cuts[rank+1])
			}
		}
	}
}

func sameFit(t *testing.T, ranks int, shards, whole, flags string) {
	t.Helper()
	want, x := solved(t, "lasso "+whole+" "+flags)
	e := mpirun(t, ranks, "lasso "+shards+" --json -o spread.npy "+flags).expect(t, exitDone)
	if got := e.json(t); got.Status != "converged" || math.Abs(got.Objective/want.Objective-1) > 1e-9 {
		t.Errorf("%s: %s at the objective %.15g, want %.15g", e.line, got.Status, got.Objective, want.Objective)
	}
	near(t, e.line, numbersIn(t, "spread.npy"), x, 1e-3)
}

func TestMPIReachesTheObjectiveOfOneProcess(t *testing.T) {
	workInShards(t)
	on := func(ranks int, target, flags string) {
		shards := fmt.Sprintf("A%d.{rank}.npy %s%[1]d.{rank}.npy", ranks, target)
		sameFit(t, ranks, shards, "A.npy "+target+".npy", "--tol 1e-9 "+flags)
	}
	for _, ranks := range []int{1, 2, 4} {
		on(ranks, "b", "--lambda-ratio 0.1")
		on(ranks, "y", "--lambda 1 --loss logistic --intercept --method working-set")
	}
	on(4, "b", "--lambda 3 --l2 2 --nonneg --intercept --start start.csv --trace trace.csv --plot plot.svg")
	on(4, "b", "--radius 1.5 --weights w.csv --method tseng --threads 1")
	on(4, "y", "--path 4 --lambda 1 --loss logistic")
	on(2, "b", "--lambda 0 --method working-set")
	mpirun(t, 2, "lasso A2.{rank}.npy b2.{rank}.npy --lambda 3 --precision 32 --tol 1e-4").expect(t, exitDone)
}

func TestMPIAlignsLIBSVMShards(t *testing.T) {
	// One shard has the widest row, one a single class and no features, and one nothing.
	for _, first := range []string{"0", "1"} {
		parts := []string{"1 2:1 3:-1\n0 2:0.5\n", "1\n1\n", "", "0 " + first + ":2 7:1\n1 2:2 7:-1\n0 3:1\n"}
		set := files{"all.svm": strings.Join(parts, "")}
		for rank, part := range parts {
			set[fmt.Sprintf("part%d.svm", rank)] = part
		}
		workIn(t, set)
		sameFit(t, 4, "part{rank}.svm", "all.svm", "--loss logistic --intercept --lambda 0.1 --l2 0.1 --tol 1e-9")
	}
}

func TestMPIEndsAllRanksOnBadInput(t *testing.T) {
	workIn(t, files{
		"A0.csv": "1,0\n0,1\n", "A1.csv": "1,1\n2,1\n", "b0.csv": "1\n0\n", "b1.csv": "1\n-1\n",
		"nan0.csv": "1,0\n0,1\n", "nan1.csv": "1,1\nnan,1\n", "wide0.csv": "1,0\n0,1\n", "wide1.csv": "1,1,1\n2,1,0\n",
		"none0.csv": "1,0\n0,1\n", "none1.csv": "", "lost0.csv": "1\n2\n",
	})
	const good = "lasso A{rank}.csv b{rank}.csv --lambda 1"
	for _, c := range []struct {
		ranks, status int
		line, message string
	}{
		{2, exitBadInput, "lasso nan{rank}.csv b{rank}.csv --lambda 1", "rank 1: nan1.csv: line 2"},
		{2, exitBadInput, "lasso A{rank}.csv lost{rank}.csv --lambda 1", "rank 1: lost1.csv: no such file"},
		{2, exitBadInput, "lasso wide{rank}.csv b{rank}.csv --lambda 1", "2 columns on rank 0 and 3 on rank 1"},
		{2, exitBadInput, "lasso none{rank}.csv b{rank}.csv --lambda 1", "b1.csv has 2 values"},
		{2, exitBadInput, good + " --loss logistic", "0 on one rank and −1 on another"},
		{1, exitBadInput, good, "A1.csv would be left out"},
		{2, exitBadUsage, good + " -o b1.csv", "would overwrite the input b1.csv"},
		{2, exitBadUsage, "lasso A0.csv b0.csv --lambda 1", "every rank would read all of A0.csv"},
		{1, exitBadUsage, good + " : -n 1 " + os.Args[0] + " " + good + " --nonneg", "the command line must be the same"},
	} {
		if e := mpirun(t, c.ranks, c.line).expect(t, c.status, c.message); strings.Count(e.stderr, c.message) > 1 {
			t.Errorf("%s: said it twice:\n%s", e.line, e.stderr)
		}
	}
}

const endless = "lasso A4.{rank}.npy b4.{rank}.npy --lambda 1 --tol 0 --max-iter 1e15 -o x.npy"

func TestMPIStopsAtATimeLimit(t *testing.T) {
	workInShards(t)
	got := mpirun(t, 4, endless+" --timeout 0.5 --json").expect(t, exitStoppedShort, "raise --timeout").json(t)
	if got.Seconds < 0.4 || len(numbersIn(t, "x.npy")) != 8 {
		t.Errorf("got %+v", got)
	}
}

func TestMPIKeepsTheAnswerOnASignal(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGUSR1, syscall.SIGINT} {
		workInShards(t)
		// Standard output would not do: mpirun stops reading it on Ctrl-C, and rank 0 would wait.
		must(t, syscall.Mkfifo("trace", 0o666))
		env := []string{asCommand + "=1", "OMPI_MCA_odls_base_sigkill_timeout=2"}
		cmd := shardstest.Mpirun(t, 4, env, strings.Fields(endless+" --trace trace")...)
		var stderr strings.Builder
		cmd.Stderr = &stderr
		must(t, cmd.Start())
		trace, err := os.OpenFile("trace", os.O_RDWR, 0) // which does not wait for a writer
		must(t, err)
		defer trace.Close()
		must(t, trace.SetReadDeadline(time.Now().Add(time.Minute)))
		_, err = bufio.NewReader(trace).ReadString('\n') // the solve has begun
		must(t, err)
		must(t, cmd.Process.Signal(signal))
		go func() { _, _ = io.Copy(io.Discard, trace) }()
		if err := cmd.Wait(); err == nil || signal == syscall.SIGUSR1 && cmd.ProcessState.ExitCode() != exitStoppedShort {
			t.Errorf("%v: the job ended with %v\n%s", signal, err, &stderr)
		}
		if x := numbersIn(t, "x.npy"); len(x) != 8 {
			t.Errorf("%v: the answer is %v", signal, x)
		}
	}
}

func TestMPIMatchesNames(t *testing.T) {
	// The fit is exact at u = 1, v = 2, w = 3. The first shard is empty.
	workIn(t, tables(files{
		"A0": "", "A1": "id,u,v,w/a,1,0,0/b,0,1,0", "A2": "id,w,u,v/c,1,0,0/d,1,1,0", "b0": "", "b1": "b,2/a,1", "b2": "c,3/d,4",
		"odd0": "", "odd1": "u,v,w/1,0,0/0,1,0", "odd2": "u,v,z/1,0,0/1,1,0",
		"swapped0": "", "swapped1": "c,3/d,4", "swapped2": "b,2/a,1", "weights": "v,inf/w,0/u,0",
	}))
	mpirun(t, 3, "lasso A{rank} b{rank} --lambda 0 --tol 1e-10 -o x.csv").expect(t, exitDone, "the columns of A2 to the columns of A1")
	near(t, "x", numbersIn(t, "x.csv"), []float64{1, 2, 3}, 1e-6)
	mpirun(t, 3, "lasso A{rank} b{rank} --lambda 1 --weights weights --tol 1e-12 -o x.csv").expect(t, exitDone)
	near(t, "x with weights", numbersIn(t, "x.csv"), []float64{1, 0, 3}, 1e-5)
	mpirun(t, 3, "lasso odd{rank} b{rank} --lambda 0").expect(t, exitBadInput, `"z" is only among the columns of odd2`)
	mpirun(t, 3, "lasso A{rank} swapped{rank} --lambda 0").expect(t, exitBadInput, "in different shards")
}

func TestMPIStopsWhileOneRankReads(t *testing.T) {
	workIn(t, files{"A0": "1\n", "b0": "1\n", "b1": "1\n"})
	must(t, syscall.Mkfifo("A1", 0o666))
	got := mpirun(t, 2, "lasso A{rank} b{rank} --lambda 1 --timeout 0.1 --json").expect(t, exitStoppedShort, "while reading").json(t)
	if got.Status != "timeout" {
		t.Errorf("got %+v", got)
	}
}
