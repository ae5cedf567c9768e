package bench_test

import (
	"testing"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/solvers"
)

// BenchmarkCertificate compares a solve by auto, set-up included, with as many iterations of its method that are neither
// equilibrated nor certified.
func BenchmarkCertificate(b *testing.B) {
	scale := int(benchScale())
	for _, c := range []struct {
		name string
		vi   func() workload.VI
	}{
		{"dense", func() workload.VI { return workload.DenseVI(2000 / scale) }},
		{"convection", func() workload.VI { return workload.Obstacle(1000/scale, 2) }},
		{"obstacle", func() workload.VI { return workload.Obstacle(1000/scale, 0.2) }},
		{"membrane", func() workload.VI { return workload.Obstacle(1000/scale, 0) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			v, dev := c.vi(), cpu.New()
			defer dev.Close()
			solve := func(method solvers.Method, options ...solvers.Option) solvers.Result {
				return orFatal(solvers.Solve(b.Context(), orFatal(v.On(dev))(b), method, append(options, solvers.Start(v.Start))...))(b)
			}
			r := solve(solvers.Auto)
			var bare solvers.Method = solvers.Name(r.Method)
			if c.name == "dense" {
				bare = solvers.Anderson.With(solvers.Memory.Is(12))
			}
			reportRatio(b, "of-bare", timed(func() { solve(solvers.Auto) }),
				timed(func() { solve(bare, solvers.Tolerance(0), solvers.MaxIterations(r.Iterations)) }))
			b.ReportMetric(float64(r.Iterations), "iterations")
		})
	}
}
