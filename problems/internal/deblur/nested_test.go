package deblur

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/solvers"
)

// randomModel is in colour, and large enough for threads.
func randomModel(t *testing.T, threads int) *Model {
	t.Helper()
	const height, width = 70, 90
	dev := cpu.New(cpu.Threads(threads))
	t.Cleanup(func() { dev.Close() })
	spread, _ := linop.MotionSpread(5, 30)
	rows, cols := spread.Dims()
	blur := kernel.Convolution{
		Height: height, Width: width, KernelHeight: rows, KernelWidth: cols, Kernel: spread.RawMatrix().Data, Boundary: kernel.Reflect,
	}
	b, rng := make([]float64, 3*height*width), rand.New(rand.NewPCG(1, 2))
	for k := range b {
		b[k] = rng.Float64()
	}
	m, err := newModel(nil, dev, blur, b, 0, 0.01)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func newSolver(t *testing.T, m *Model, method solvers.Method, options ...solvers.Option) *solvers.Solver {
	t.Helper()
	s, err := solvers.New(m.Problem(), method, options...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSolvingAgainAllocatesNothing(t *testing.T) {
	m, ctx := randomModel(t, 2), t.Context()
	start := slices.Repeat([]float64{0.5}, m.Dim())
	limit, watch := solvers.MaxIterations(3), solvers.Observe(func(at solvers.Progress) { at.Residual() })
	for name, s := range map[solvers.Name]*solvers.Solver{
		solvers.NestedPrimalDual: newSolver(t, m, &nested{Model: m}, limit, watch),
		solvers.CondatVu:         newSolver(t, m, solvers.CondatVu, limit, watch, solvers.StopOn(m.Gap)),
	} {
		var result solvers.Result
		// The average is rounded down, which forgives the cache that Go's runtime builds once for a type assertion.
		allocations := allocs.PerRun(3, func() {
			err := s.Reset(start, nil)
			if err == nil {
				result, err = s.Run(ctx)
			}
			if err != nil {
				t.Fatal(err)
			}
		})
		if allocations != 0 || result.Iterations != 3 || result.Method != string(name) {
			t.Errorf("%s: %d iterations of %s made %g allocations", name, result.Iterations, result.Method, allocations)
		}
	}
}

func TestNestedRepeatsItsBitsAndItsEvidenceStandsAlone(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(7))
	var first []float64
	for _, threads := range []int{1, 2, 7} {
		m := randomModel(t, threads)
		s := newSolver(t, m, &nested{Model: m}, solvers.MaxIterations(3))
		for range 2 {
			result, err := s.Run(t.Context())
			if first == nil {
				first = slices.Clone(result.X)
			}
			if err != nil || !slices.Equal(result.X, first) {
				t.Fatalf("the answer on %d threads differs: %v", threads, err)
			}
			x, _ := kernel.FromSlice(m.dev, result.X)
			y, _ := kernel.FromSlice(m.dev, result.Dual)
			if ratio := m.Gap(x, y) / result.Accuracy; !(0.999999 < ratio && ratio < 1.000001) {
				t.Errorf("X and Dual have %g times the reported gap", ratio)
			}
			if err := s.Reset(nil, nil); err != nil {
				t.Fatal(err)
			}
		}
	}
}
