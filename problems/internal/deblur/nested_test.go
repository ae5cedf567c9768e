package deblur

import (
	"math/rand/v2"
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
	m, err := New(nil, dev, blur, b, 0, 0.01)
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

func TestIterationsAllocateNothing(t *testing.T) {
	m := randomModel(t, 2)
	for k, s := range []*solvers.Solver{newSolver(t, m, m.Nested(0)), newSolver(t, m, solvers.CondatVu, solvers.StopOn(m.Gap))} {
		if n := allocs.PerRun(3, func() { s.Step() }); n != 0 || s.Progress().Iteration < 4 {
			t.Errorf("solver %d allocates %g times in each of %d iterations", k, n, s.Progress().Iteration)
		}
	}
}

func TestNestedRepeatsItsBitsAndItsEvidenceStandsAlone(t *testing.T) {
	var first []float64
	for threads := 1; threads <= 2; threads++ {
		m := randomModel(t, threads)
		s := newSolver(t, m, m.Nested(0), solvers.MaxIterations(3))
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
