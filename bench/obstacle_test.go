package bench_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// obstacle is a membrane on the unit square that rests on a floor, and is tied to it by springs: the least
// ½⟨x, Qx⟩ + ⟨load, x⟩ over x ≥ 0, with Q = −Δ + springs.
type obstacle struct {
	stiffness      kernel.CSR
	load, solution []float64
	step           float64 // the inverse of the geometric mean of the extreme eigenvalues of Q
}

// newObstacle plants a solution that touches the floor on a disc, and leaves it smoothly.
func newObstacle(side int, springs float64) obstacle {
	n, h := side*side, 1/float64(side+1)
	o := obstacle{workload.Laplacian(side, side), make([]float64, n), make([]float64, n), 1 / math.Sqrt((2*math.Pi*math.Pi+springs)*(8/h/h+springs))}
	floats.Scale(1/h/h, o.stiffness.Values)
	for k := range n {
		columns, values := matrices.Row(o.stiffness, k)
		values[slices.Index(columns, k)] += springs
		s, t := float64(k/side+1)*h, float64(k%side+1)*h
		gap := math.Hypot(s-0.45, t-0.5) - 0.2
		o.solution[k] = 10 * math.Pow(max(gap, 0), 2) * math.Sin(math.Pi*s) * math.Sin(math.Pi*t)
		if gap <= 0 {
			o.load[k] = 20 // the force of the floor
		}
	}
	matrices.Each(o.stiffness, func(i, j int, v float64) { o.load[i] -= v * o.solution[j] })
	return o
}

// solve returns the result with its largest error, as a share of the largest height.
func (o obstacle) solve(tb testing.TB, dev kernel.Backend, name solvers.Name) (solvers.Result, float64) {
	l, p, method := matrices.Shared(o.stiffness), solvers.Problem{Backward: prox.NonNegative()}, solvers.Method(name)
	var err error
	if name == solvers.DouglasRachford {
		method = name.With(solvers.Step.Is(o.step), solvers.Relax.Is(1.8))
		p.Coupled = prox.Quadratic(l, nil)
		p.Forward, err = forward.Constant(dev, o.load)
	} else {
		var m *linop.Operator
		if m, err = linop.FromMatrix(dev, l); err == nil {
			p.Forward, err = forward.Affine(m, o.load)
		}
	}
	if err != nil {
		tb.Fatal(err)
	}
	r, err := solvers.Solve(tb.Context(), p, method)
	if err != nil || r.Status != solvers.Converged {
		tb.Fatalf("%s after %d iterations: %v", r.Status, r.Iterations, err)
	}
	return r, floats.Distance(r.X, o.solution, math.Inf(1)) / slices.Max(o.solution)
}

var obstacleMethods = []solvers.Name{solvers.DouglasRachford, solvers.ADMM}

func TestObstacle(t *testing.T) {
	dev, o := cpu.New(), newObstacle(40, 0)
	defer dev.Close()
	for _, name := range obstacleMethods {
		if r, off := o.solve(t, dev, name); off > 1e-5 || r.Iterations > 300 {
			t.Errorf("%s is off by %g after %d iterations", name, off, r.Iterations)
		}
	}
}

// BenchmarkObstacle times a certified solve with its set-up. The peak is all that the process has taken from the system,
// so run one case at a time to read it.
func BenchmarkObstacle(b *testing.B) {
	cases := []struct {
		side    int
		springs float64
	}{{32, 0}, {316, 0}, {1000, 4e4}}
	if testing.Short() {
		cases = cases[:1]
	}
	dev := cpu.New()
	defer dev.Close()
	for _, c := range cases {
		for _, name := range obstacleMethods {
			b.Run(fmt.Sprintf("%s/side=%d,springs=%g", name, c.side, c.springs), func(b *testing.B) {
				o := newObstacle(c.side, c.springs)
				for b.Loop() {
					r, off := o.solve(b, dev, name)
					b.ReportMetric(float64(r.Iterations), "iterations")
					b.ReportMetric(-math.Log10(off), "digits")
				}
				var usage runtime.MemStats
				runtime.ReadMemStats(&usage)
				b.ReportMetric(float64(usage.Sys)/1e6, "peak-MB")
			})
		}
	}
}
