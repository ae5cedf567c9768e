package bench_test

import (
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/internal/app/backends"
	"github.com/resolvent/resolvent/kernel"
)

func denseCases(s workload.Scale) []workload.Case {
	return slices.Concat(s.LargeDense(), s.CachedDense(), s.OtherDense())
}
func sparseCases(s workload.Scale) []workload.Case { return slices.Concat(s.Sparse(), s.OtherSparse()) }
func blurCases(s workload.Scale) []workload.Case   { return slices.Concat(s.Blurs(), s.OtherBlurs()) }
func vectorCases(s workload.Scale) []workload.Case { return s.Vectors(1e3, 1e4, 1e5, 1e6, 1e7) }

func projectionCases(s workload.Scale) []workload.Case {
	ball := workload.ProjectionCase(kernel.L2Ball{Radius: 1}, 1e6/int(s), true)
	return append(slices.Concat(s.Projections(1e3), s.Projections(1e6)), ball)
}

func BenchmarkDense(b *testing.B)       { measureCases(b, denseCases) }
func BenchmarkSparse(b *testing.B)      { measureCases(b, sparseCases) }
func BenchmarkConvolution(b *testing.B) { measureCases(b, blurCases) }
func BenchmarkVector(b *testing.B)      { measureCases(b, vectorCases) }
func BenchmarkProjection(b *testing.B)  { measureCases(b, projectionCases) }
func BenchmarkIterations(b *testing.B)  { measureCases(b, workload.Scale.Iterations) }
func BenchmarkImplicit(b *testing.B)    { measureCases(b, workload.Scale.Implicit) }

// lineUp sets a case up on the backend that RESOLVENT_BACKEND names, at both precisions, then the limit and its baselines.
func lineUp(tb testing.TB, c workload.Case) (workload.Work, []workload.Entrant) {
	must := func(err error) {
		if err != nil {
			tb.Fatalf("%s: %v", c.Name, err)
		}
	}
	work, err := c.Make()
	must(err)
	var entrants []workload.Entrant
	for _, single := range []bool{false, true} {
		dev, err := backends.FromEnvironment(single)
		must(err)
		tb.Cleanup(func() { dev.Close() })
		e, err := work.Enter(dev)
		must(err)
		entrants = append(entrants, e)
	}
	rivals, err := work.Rivals()
	must(err)
	return work, append(entrants, rivals...)
}

func measureCases(b *testing.B, cases func(workload.Scale) []workload.Case) {
	for _, c := range cases(benchScale()) {
		b.Run(c.Name, func(b *testing.B) {
			debug.FreeOSMemory()
			work, entrants := lineUp(b, c)
			for _, e := range entrants {
				b.Run(strings.TrimSpace(e.Name+" "+e.Setting), func(b *testing.B) {
					e.Run()
					b.ReportAllocs()
					for b.Loop() {
						e.Run()
					}
					if work.Numbers > 0 {
						b.ReportMetric(float64(work.Bytes(e.Single))*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GB/s")
					}
				})
			}
		})
	}
}

func TestEntrantsAgree(t *testing.T) {
	s := workload.Small
	for _, c := range slices.Concat(denseCases(s), sparseCases(s), blurCases(s), s.Vectors(1e5), projectionCases(s), s.Implicit()) {
		t.Run(c.Name, func(t *testing.T) {
			work, entrants := lineUp(t, c)
			if err := work.Verify(entrants); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestVerifyRejectsAWrongResult(t *testing.T) {
	work, entrants := lineUp(t, workload.DenseCase(workload.Gradient, 5, 7, false))
	wrong := workload.Entrant{Name: "wrong", Run: func() {}, Result: func() []float64 {
		result := entrants[0].Result()
		result[6] += 1e-6
		return result
	}}
	if err := work.Verify(append(entrants, wrong)); err == nil || !strings.Contains(err.Error(), "entry 6") {
		t.Errorf("got the error %v", err)
	}
}
