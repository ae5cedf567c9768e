//go:build mpi

package mpi

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/problems"
	"github.com/resolvent/resolvent/solvers"
)

// BenchmarkRanks prints the times of docs/mpi.md.
func BenchmarkRanks(b *testing.B) {
	for ranks := 1; ranks <= 2; ranks++ {
		status, output := launch(b, ranks, "times", "GOMAXPROCS=1", "OMPI_MCA_mpi_yield_when_idle=0")
		fmt.Printf("ranks: %d\n%s", ranks, output)
		if status != 0 {
			b.Fatalf("exit status %d", status)
		}
	}
}

func printTimes(w *World) error {
	// The best of five batches, each as long as its slowest rank.
	measure := func(name string, repeats int, work func()) {
		best := math.Inf(1)
		for range 5 {
			w.Sum(nil)
			began := time.Now()
			for range repeats {
				work()
			}
			seconds := []float64{time.Since(began).Seconds()}
			w.Max(seconds)
			best = min(best, seconds[0]/float64(repeats))
		}
		if w.Rank() == 0 {
			fmt.Printf("  %-36s %12.2f µs\n", name, 1e6*best)
		}
	}
	for _, n := range []int{1, 1000, 100_000} {
		values := make([]float64, n)
		measure(fmt.Sprint("sum of ", n), 200, func() { w.Sum(values) })
	}
	dev := cpu.New()
	defer dev.Close()
	for _, shape := range [][2]int{{200, 100}, {40_000, 1000}} {
		m, n := shape[0], shape[1]
		a, b := correlatedRows(w.Rank()*m/w.Size(), (w.Rank()+1)*m/w.Size(), n)
		f := must(w.LeastSquares(dev, must(linop.FromMatrix(dev, a)), b))
		x, dst := must(dev.NewVector(n)), must(dev.NewVector(n))
		kernel.Fill(dev, x, 1)
		name := fmt.Sprintf("%d × %d, ", m, n)
		measure(name+"evaluation", 200_000/m, func() { f.Apply(dst, x) })
		for _, method := range []solvers.Name{solvers.FISTA, solvers.WorkingSet} {
			measure(name+string(method), 1, func() {
				fit := must(problems.Lasso(background, a, b, 0.05, problems.LambdaRatio(), problems.Using(method), problems.Across(w)))
				if fit.Status != solvers.Converged {
					w.Abort(fmt.Errorf("%s: %s", method, fit.Status))
				}
			})
		}
	}
	return nil
}

// correlatedRows are the same however they are divided. Neighbouring columns have the correlation 0.6, and every 20th
// enters b.
func correlatedRows(lo, hi, n int) (*mat.Dense, []float64) {
	a, b, truth := mat.NewDense(hi-lo, n, nil), make([]float64, hi-lo), make([]float64, n)
	for j := 0; j < n; j += 20 {
		truth[j] = 1
	}
	for i := range b {
		random, row := rand.New(rand.NewPCG(uint64(lo+i), 7)), a.RawRowView(i)
		last := random.NormFloat64()
		for j := range row {
			last = 0.6*last + 0.8*random.NormFloat64()
			row[j] = last
		}
		b[i] = floats.Dot(row, truth) + random.NormFloat64()
	}
	return a, b
}
