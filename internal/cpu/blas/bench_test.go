package blas

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// dominant returns a random matrix with a heavy diagonal.
func dominant(b *testing.B, rows, cols int) Matrix {
	data, err := memory.New[float64](rows * cols)
	if err != nil {
		b.Fatal(err)
	}
	for i := range data {
		data[i] = rand.Float64() - 0.5
	}
	m := Columns(data, rows, cols, rows)
	for i := range min(rows, cols) {
		*m.At(i, i) = float64(rows)
	}
	return m
}

// measure runs a benchmark for each instruction set and shape. prepare returns the work and its multiply-adds.
func measure(b *testing.B, shapes [][3]int, prepare func(b *testing.B, e *Engine, m, n, k int) (func(), int)) {
	for _, set := range simd.Supported() {
		for _, s := range shapes {
			b.Run(fmt.Sprintf("%s/%dx%dx%d", set.Name, s[0], s[1], s[2]), func(b *testing.B) {
				run, work := prepare(b, newEngine(b, set, runtime.GOMAXPROCS(0), max(s[0], s[1], s[2])), s[0], s[1], s[2])
				for b.Loop() {
					run()
				}
				b.ReportMetric(2*float64(work)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}

// BenchmarkUpdate is the update of one supernode by another.
func BenchmarkUpdate(b *testing.B) {
	shapes := [][3]int{{12, 4, 4}, {40, 16, 8}, {100, 30, 16}, {300, 60, 32}, {500, 500, 4}, {1000, 200, 200}, {1200, 1200, 1200}}
	measure(b, shapes, func(b *testing.B, e *Engine, m, n, k int) (func(), int) {
		c, a, d := dominant(b, m, n), dominant(b, m, k), dominant(b, k, 1).Data
		return func() { e.RankUpdate(c, Subtract, a, d) }, (m*n - n*n/2) * k
	})
}

// BenchmarkGram has a tall matrix of m columns that is stored by rows if n is 0, and by columns if it is 1.
func BenchmarkGram(b *testing.B) {
	measure(b, [][3]int{{50, 0, 100000}, {50, 1, 100000}, {500, 0, 10000}, {500, 1, 10000}}, func(b *testing.B, e *Engine, m, n, k int) (func(), int) {
		c, a := dominant(b, m, m), dominant(b, m, k)
		if n == 1 {
			a = dominant(b, k, m).T()
		}
		return func() { e.RankUpdate(c, Set, a, nil) }, m * m / 2 * k
	})
}

// BenchmarkPanel factorises m × n panels by LDL if k is 0, by LU if it is 1, and by Rook if it is 2.
func BenchmarkPanel(b *testing.B) {
	shapes := [][3]int{{20, 4, 0}, {60, 16, 0}, {300, 64, 0}, {200, 200, 0}, {1200, 1200, 0}, {60, 16, 1}, {200, 200, 1}, {1200, 1200, 1}, {200, 200, 2}}
	measure(b, shapes, func(b *testing.B, e *Engine, m, n, k int) (func(), int) {
		a, panel, work, d, swaps := dominant(b, m, n), dominant(b, m, n), dominant(b, m, RookColumns), make([]float64, 2*n), make([]int32, n)
		factorise := []func(){
			func() { _, _ = e.LDL(panel, Matrix{}, d, Pivots{}) },
			func() { _, _ = e.LU(panel, Matrix{}, Matrix{}, swaps, Pivots{}) },
			func() { _ = e.Rook(panel, work, BlockDiagonal{d[:n], d[n:]}, swaps) },
		}[k]
		return func() {
			e.Copy(panel, a)
			factorise()
		}, n*n*n/6*(1+k%2) + (m-n)*n*n/2
	})
}
