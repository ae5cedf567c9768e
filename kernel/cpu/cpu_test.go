package cpu_test

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/kernel/kerneltest"
)

// The reference products make much garbage beside a tiny heap, which the default setting would collect all the time.
func TestMain(m *testing.M) {
	debug.SetGCPercent(800)
	debug.SetMemoryLimit(2 << 30)
	m.Run()
}

func eachVariant(t *testing.T, run func(t *testing.T, options ...cpu.Option)) {
	for _, set := range cpu.InstructionSets() {
		t.Run(set+"/float64", func(t *testing.T) { run(t, cpu.InstructionSet(set)) })
		t.Run(set+"/float32", func(t *testing.T) { run(t, cpu.InstructionSet(set), cpu.Float32()) })
	}
}

func TestConformance(t *testing.T) {
	var backends []kernel.Backend
	for _, set := range cpu.InstructionSets() {
		backends = append(backends, cpu.New(cpu.InstructionSet(set)), cpu.New(cpu.InstructionSet(set), cpu.Float32()))
	}
	kerneltest.RunComplete(t, backends...)
}

func TestSameBitsAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(7))
	eachVariant(t, func(t *testing.T, options ...cpu.Option) {
		one := cpu.New(append(options, cpu.Threads(1))...)
		defer one.Close()
		for _, threads := range []int{2, 7} {
			many := cpu.New(append(options, cpu.Threads(threads))...)
			kerneltest.Identical(t, one, many)
			many.Close()
		}
	})
}

// Vectors this long take the path that stores past the cache, and several calls to a block.
func TestVeryLongVectors(t *testing.T) {
	if testing.Short() {
		t.Skip("needs 200 MB")
	}
	const n = 9<<20 + 5
	values, got := make([]float64, n), make([]float64, n)
	var squares float64
	for i := range values {
		values[i] = float64(i%17 - 8)
		squares += values[i] * values[i]
	}
	eachVariant(t, func(t *testing.T, options ...cpu.Option) {
		dev := cpu.New(options...)
		defer dev.Close()
		var x, y kernel.Vector
		if err := kernel.Allocate(dev, n, &x, &y); err != nil {
			t.Fatal(err)
		}
		dev.Upload(x, values)
		if d := dev.CombineFrom(y, kernel.Sum{x.Times(3)}, x); d != 4*squares {
			t.Errorf("distance = %g, want %g", d, 4*squares)
		}
		dev.Download(got, y)
		for i := range got {
			if got[i] != 3*values[i] {
				t.Fatalf("entry %d = %g, want %g", i, got[i], 3*values[i])
			}
		}
	})
}

// A relaxed iterate decays by a factor above a half, which would round the smallest subnormal number to itself for ever.
func TestDecayEndsAtZero(t *testing.T) {
	eachVariant(t, func(t *testing.T, options ...cpu.Option) {
		dev := cpu.New(options...)
		defer dev.Close()
		x, _ := dev.NewVector(77)
		kernel.Fill(dev, x, 1)
		for range 2500 {
			dev.Combine(x, kernel.Sum{x.Times(-0.7)})
		}
		if largest := dev.Norms(x).Max; largest != 0 {
			t.Errorf("the largest entry is %g", largest)
		}
		if small := math.Float64frombits(uint64(x.Len())); small/7 == 0 {
			t.Error("the caller's own arithmetic flushes subnormal numbers afterwards")
		}
	})
}

func TestInstructionSetSwitch(t *testing.T) {
	t.Setenv("RESOLVENT_KERNEL", "")
	if got, want := cpu.New().Name(), cpu.InstructionSets()[0]; got != want {
		t.Errorf("the default is %s, want %s", got, want)
	}
	t.Setenv("RESOLVENT_KERNEL", "generic")
	if got := cpu.New().Name(); got != "generic" {
		t.Errorf("RESOLVENT_KERNEL=generic gave %s", got)
	}
	_, err := cpu.New(cpu.InstructionSet("mmx")).NewVector(1)
	if err == nil || !strings.Contains(err.Error(), `"mmx"`) {
		t.Errorf("an unknown set gave the error %v", err)
	}
}

func TestDenseMatrixIsUsedInPlace(t *testing.T) {
	dev := cpu.New()
	data := []float64{1, 2, math.NaN(), 3, 4}
	a, err := dev.NewMatrix(kernel.Dense{Rows: 2, Cols: 2, Stride: 3, Data: data})
	if err != nil {
		t.Fatal(err)
	}
	data[4] = 40
	x, _ := kernel.FromSlice(dev, []float64{1, 1})
	y, _ := dev.NewVector(2)
	a.Mul(y, 1, x, kernel.Term{})
	if got, ok := y.Host(); !ok || got[0] != 3 || got[1] != 43 {
		t.Errorf("Ax = %v, want [3 43]", got)
	}
}

func Example() {
	dev := cpu.New()
	defer dev.Close()
	x, _ := kernel.FromSlice(dev, []float64{3, -1, 0.5})
	gradient, _ := kernel.FromSlice(dev, []float64{1, 2, 0})

	// One pass: a gradient step, soft thresholding, and the squared length of the move.
	moved := dev.ShrinkFrom(x, kernel.Sum{x.Times(1), gradient.Times(-0.5)}, kernel.Soft(1), x)
	fmt.Println(kernel.ToSlice(dev, x), moved)
	// Output: [1.5 -1 0] 2.5
}
