package linsolve_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

// timedMap adds up the time of an operator's products.
type timedMap struct {
	linop.Map
	spent time.Duration
}

func (m *timedMap) since(start time.Time) { m.spent += time.Since(start) }

func (m *timedMap) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	defer m.since(time.Now())
	m.Map.Mul(dst, alpha, x, add)
}

func (m *timedMap) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	defer m.since(time.Now())
	m.Map.MulTrans(dst, alpha, x, add)
}

// BenchmarkKrylov times an iteration on a 2-D Laplacian, and says how much of it the products take.
func BenchmarkKrylov(b *testing.B) {
	const iterations = 60
	for _, method := range krylovMethods {
		for _, side := range []int{100, 316, 1000} {
			b.Run(fmt.Sprintf("%s/%d", method, side*side), func(b *testing.B) {
				c := krylovBench{dev: cpu.New()}
				defer c.dev.Close()
				a := &timedMap{Map: c.operator(gridMatrix(side, 0))}
				k := made(linsolve.NewKrylov(method, made(linop.New(c.dev, a)), linsolve.MaxIterations(iterations)))
				x, rhs := made(c.dev.NewVector(side*side)), c.vector(seededNormals(side*side, 1))
				a.spent = 0
				for b.Loop() {
					kernel.Fill(c.dev, x, 0)
					made(k.Solve(b.Context(), x, rhs))
				}
				b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*iterations), "µs/iteration")
				b.ReportMetric(100*a.spent.Seconds()/b.Elapsed().Seconds(), "%products")
			})
		}
	}
}
