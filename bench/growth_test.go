package bench_test

import (
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/app/backends"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

func liveBytes() float64 {
	debug.FreeOSMemory()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// stepperOf returns one iteration of a method on min ½‖Ax − b‖² + ‖x‖₁/100.
func stepperOf(b *testing.B, a *linop.Operator, target []float64, method solvers.Method) func() {
	problem := solvers.Problem{Forward: orFatal(forward.LeastSquares(a, target))(b), Backward: prox.L1(0.01)}
	solver := orFatal(solvers.New(problem, method, solvers.Tolerance(0), solvers.MaxIterations(1<<30), solvers.Unchecked()))(b)
	step := func() {
		if status := solver.Step(); status != solvers.Running {
			b.Fatalf("the run ended: %v", status)
		}
	}
	step()
	step()
	return step
}

// BenchmarkGrowth compares an iteration at 10⁸ variables or nonzeros with one at 10⁷. It also reports the memory held
// beyond the caller's data, for each variable or nonzero.
func BenchmarkGrowth(b *testing.B) {
	dev := orFatal(backends.FromEnvironment(false))(b)
	defer dev.Close()
	shrink := int(benchScale() * benchScale())
	compare := func(name string, build func(b *testing.B, size int) (setUp func() func())) {
		b.Run(name, func(b *testing.B) {
			small, setUp := build(b, 1e7/shrink)(), build(b, 1e8/shrink)
			before := liveBytes()
			large := setUp()
			held := liveBytes() - before
			runtime.KeepAlive(setUp)
			reportRatio(b, "growth", timed(large), timed(small))
			b.ReportMetric(held*float64(shrink)/1e8, "B/entry")
		})
	}
	compare("variables", func(b *testing.B, n int) func() func() {
		d := workload.Normal(n, 1)
		return func() func() {
			return stepperOf(b, orFatal(linop.Diagonal(dev, d))(b), d, solvers.ForwardBackward.With(solvers.Step.Is(0.01)))
		}
	})
	nonzeros := func(name string, cols func(rows int) int, options ...linop.MatrixOption) {
		compare(name, func(b *testing.B, entries int) func() func() {
			a := workload.RandomCSR(entries/50, cols(entries/50), workload.Uniform(50))
			m, target := workload.Matrix(a), workload.Normal(a.Rows, 2)
			return func() func() {
				return stepperOf(b, orFatal(linop.FromMatrix(dev, m, options...))(b), target, solvers.InertialRelaxedContraction.With(solvers.Step.Is(1e-4)))
			}
		})
	}
	million := func(int) int { return 1e6 / shrink }
	nonzeros("rows", million)
	nonzeros("rows-single-copy", million, linop.SingleCopy())
	nonzeros("rows-and-columns", func(rows int) int { return 5 * rows })
}

// BenchmarkLongRun compares iterations after the relaxed iterate has had time to decay through the subnormal numbers
// with iterations near the start.
func BenchmarkLongRun(b *testing.B) {
	dev := orFatal(backends.FromEnvironment(false))(b)
	defer dev.Close()
	const n = 4096
	d, start := workload.Normal(n, 1), workload.Normal(n, 2)
	f := orFatal(forward.LeastSquares(orFatal(linop.Diagonal(dev, d))(b), d))(b)
	newSolver := func() *solvers.Solver {
		return orFatal(solvers.New(solvers.Problem{Forward: f, Backward: prox.L1(1)}, solvers.RelaxedTseng.With(solvers.Relax.Is(0.3)),
			solvers.Start(start), solvers.Tolerance(0), solvers.MaxIterations(1<<30)))(b)
	}
	steps := func(s *solvers.Solver, count int) {
		for range count {
			if status := s.Step(); status != solvers.Running {
				b.Fatalf("the run ended: %v", status)
			}
		}
	}
	late, early := newSolver(), newSolver()
	steps(late, 5000)
	reportRatio(b, "slowdown", timed(func() { steps(late, 100) }), timed(func() {
		if err := early.Reset(start, nil); err != nil {
			b.Fatal(err)
		}
		steps(early, 100)
	}))
}
