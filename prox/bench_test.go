package prox_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/prox"
)

// BenchmarkResolve times vectors that fit the second-level cache, on one thread, at each instruction set. L1 is the
// baseline: one pass with almost no arithmetic.
func BenchmarkResolve(b *testing.B) {
	const n = 3 << 12
	z, weights := catalogue.Normals(n, 1), make([]float64, n)
	floats.Span(weights, 2, 0.1)
	for _, c := range []struct {
		name string
		g    prox.Operator
		host bool
	}{
		{"L1", prox.L1(1), false}, {"Diagonal", prox.Diagonal(weights), false}, {"Huber", prox.Huber(1, 1), false},
		{"LogBarrier", prox.LogBarrier(1), false}, {"Entropy", prox.Entropy(1), false},
		{"GroupL2 of 3", prox.GroupL2(1, 3), false}, {"GroupL2 of 32", prox.GroupL2(1, 32), false},
		{"Cones of 4", prox.SecondOrderCone(4), false}, {"Simplices of 8", prox.Simplices(1, 8), false},
		{"Simplices of 128", prox.Simplices(1, 128), false},
		{"CappedSimplex", prox.CappedSimplex(n/10, 1), true}, {"TotalVariation", prox.TotalVariation(1), true},
		{"SortedL1", prox.SortedL1(weights), true}, {"ExponentialCone", prox.ExponentialCone(), true},
	} {
		for _, set := range cpu.InstructionSets() {
			b.Run(c.name+"/"+set, func(b *testing.B) {
				dev := cpu.New(cpu.InstructionSet(set), cpu.Threads(1))
				defer dev.Close()
				r, x, dst := catalogue.Must(prox.Bind(dev, c.g, n)), catalogue.Must(kernel.FromSlice(dev, z)), catalogue.Must(dev.NewVector(n))
				for b.Loop() {
					r.Resolve(dst, kernel.Sum{x.Times(1)}, 0.7)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/n, "ns/entry")
			})
			if c.host {
				break
			}
		}
	}
}
