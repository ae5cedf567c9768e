package kerneltest

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel"
)

// everyStructure returns one matrix of each kind, large enough for a backend to use its threads.
func (s *suite) everyStructure() []kernel.Structure {
	rowMajor, _ := s.randomDense(300, 311, false)
	columnMajor, _ := s.randomDense(311, 300, true)
	fewRows, _ := s.randomDense(6, 20011, false)
	fewColumns, _ := s.randomDense(20011, 6, true)
	small, _ := s.randomDense(20, 21, false)
	tall, _ := s.randomCSR(5000, 200, func(int) int { return 20 })
	wide, _ := s.randomCSR(2000, 70000, func(int) int { return 40 })
	scattered, _ := s.randomCSR(4000, 9000, func(int) int { return 40 })
	return []kernel.Structure{
		rowMajor, columnMajor, fewRows, fewColumns, tall, wide, scattered, small,
		s.bandedCSR(20011, 20011, false, -141, -1, 0, 1, 141),
		kernel.Diagonal{Entries: s.random(40000)},
		kernel.RunningSum{N: 40000, Below: 1, Diagonal: 0.5},
		kernel.ImageGradient{Height: 100, Width: 190, Planes: 1},
		kernel.Marginals{Sources: 300, Targets: 200},
		kernel.Convolution{Height: 200, Width: 150, KernelHeight: 3, KernelWidth: 3, Kernel: s.random(9), Boundary: kernel.Reflect},
		kernel.Convolution{Height: 70, Width: 60, KernelHeight: 27, KernelWidth: 27, Kernel: s.random(27 * 27)},
		kernel.Convolution{Height: 200, Width: 150, KernelHeight: 5, KernelWidth: 3, Kernel: s.stencil("separable", 5, 3)},
	}
}

// call is one operation, bound to its operands. It leaves its result in out or returns it.
type call struct {
	name string
	out  kernel.Vector
	run  func() float64
}

// everyCall binds each operation to destinations of its own. Inputs depend on the state of s.rng alone.
func (s *suite) everyCall(matrices []kernel.Matrix) []call {
	const n = 70006
	vector := func(n int) kernel.Vector { return s.operand(s.random(n)).Vector }
	w, y, fw, fy, dst := vector(n), vector(n), vector(n), vector(n), vector(n)
	z := kernel.Sum{w.Times(1), fw.Times(-0.5)}
	host := make([]float64, n)
	dev := s.dev
	var calls []call
	add := func(name string, out kernel.Vector, run func()) {
		calls = append(calls, call{name, out, func() float64 { run(); return 0 }})
	}
	add("Download and Upload", dst, func() { dev.Download(host, w); dev.Upload(dst, host) })
	add("Combine", dst, func() { dev.Combine(dst, z) })
	add("Shrink", dst, func() { dev.Shrink(dst, z, kernel.Soft(1)) })
	one := kernel.Parameter{Value: 1}
	for c, f := range s.curves {
		if c == kernel.LogisticSlope {
			add("Pointwise", dst, func() { f.Apply(dst, z, kernel.Parameter{Value: 1, Factors: y}, one) })
		}
	}
	calls = append(calls,
		call{"CombineFrom", dst, func() float64 { return dev.CombineFrom(dst, z, y) }},
		call{"ShrinkFrom", dst, func() float64 { return dev.ShrinkFrom(dst, z, kernel.Soft(1), y) }},
		call{"Dot", dst, func() float64 { return dev.Dot(w, y) }},
		call{"Norms", dst, func() float64 { return dev.Norms(w).Abs }},
		call{"Probe", dst, func() float64 { return dev.Probe(w, y, fw, fy, 0.5).DG }})
	for set, p := range s.projectors(n, everySet(n)...) {
		add(nameOf(set), dst, func() { p.Project(dst, z) })
	}
	for k, m := range matrices {
		rows, cols := m.Dims()
		x, g, b, r := vector(cols), vector(cols), vector(rows), vector(rows)
		name := fmt.Sprintf("matrix %d: ", k)
		add(name+"Mul", r, func() { m.Mul(r, 2, x, b.Times(-1)) })
		add(name+"MulTrans", g, func() { m.MulTrans(g, 2, b, x.Times(1)) })
		add(name+"Gradient", g, func() { m.Gradient(g, kernel.Vector{}, x, b) })
		if curved, ok := m.(kernel.CurveMatrix); ok {
			add(name+"PullBack", g, func() { curved.PullBack(g, r, x, kernel.LogisticSlope, one, one) })
		}
		if variation, ok := m.(kernel.VariationMatrix); ok {
			calls = append(calls, s.variationCalls(variation, x, g)...)
		}
		if plan, ok := m.(kernel.PlanMatrix); ok {
			add(name+"Sweep", r, func() { plan.Sweep(g, r, kernel.Sum{x.Times(1)}, 2, b) })
		}
	}
	return calls
}

func (s *suite) everyMatrix() []kernel.Matrix {
	var matrices []kernel.Matrix
	for _, structure := range s.everyStructure() {
		if m := s.matrix(structure); m != nil {
			matrices = append(matrices, m)
		}
	}
	return matrices
}

func (s *suite) allocations() {
	for _, c := range s.everyCall(s.everyMatrix()) {
		if n := allocs.PerRun(3, func() { c.run() }); n != 0 {
			s.Errorf("%s allocates %g times", c.name, n)
		}
	}
}

func (s *suite) outcome(c call) []float64 {
	value := c.run()
	return append(kernel.ToSlice(s.dev, c.out), value)
}

// Identical checks that two backends, such as one with two numbers of threads, give the same bits in every operation.
func Identical(t *testing.T, a, b kernel.Backend) {
	first, second := newSuite(t, a), newSuite(t, b)
	others := second.everyCall(second.everyMatrix())
	for k, c := range first.everyCall(first.everyMatrix()) {
		if !slices.Equal(first.outcome(c), second.outcome(others[k])) {
			t.Errorf("%s differs between the backends", c.name)
		}
	}
}

// concurrent has goroutines share the backend and its matrices. All must get the same bits.
func (s *suite) concurrent() {
	matrices := s.everyMatrix()
	var calls [4][]call
	for g := range calls {
		s.rng = newRandom()
		calls[g] = s.everyCall(matrices)
	}
	var results [len(calls)][][]float64
	var wg sync.WaitGroup
	for g := range calls {
		wg.Go(func() {
			for _, c := range calls[g] {
				results[g] = append(results[g], s.outcome(c))
			}
		})
	}
	wg.Wait()
	for g := range calls {
		for k, c := range calls[g] {
			if !slices.Equal(results[g][k], results[0][k]) {
				s.Errorf("%s differs between goroutines", c.name)
			}
		}
	}
}

func (s *suite) expectPanic(name string, run func()) {
	defer func() {
		if message, _ := recover().(string); !strings.HasPrefix(message, "kernel: ") {
			s.Errorf("%s: want a panic that starts with \"kernel: \", got %q", name, message)
		}
	}()
	run()
}

func (s *suite) misuse() {
	dev := s.dev
	long := s.operand(s.random(9)).Vector
	x, shifted, short := long.Slice(0, 8), long.Slice(1, 9), s.operand(s.random(7)).Vector
	y := s.operand(s.random(8)).Vector
	foreign := kernel.Wrap(new(int), 8)
	weighted := kernel.Soft(1)
	weighted.Weights = short
	cases := map[string]func(){
		"Upload of another length":   func() { dev.Upload(x, make([]float64, 7)) },
		"Download of another length": func() { dev.Download(make([]float64, 9), x) },
		"a short term":               func() { dev.Combine(x, kernel.Sum{y.Times(1), short.Times(1)}) },
		"a shifted term":             func() { dev.Combine(x, kernel.Sum{shifted.Times(1)}) },
		"no destination":             func() { dev.Combine(kernel.Vector{}, kernel.Sum{x.Times(1)}) },
		"a short from":               func() { dev.CombineFrom(x, kernel.Sum{}, short) },
		"short weights":              func() { dev.Shrink(x, kernel.Sum{}, weighted) },
		"Dot of two lengths":         func() { dev.Dot(x, short) },
		"Probe of two lengths":       func() { dev.Probe(x, x, x, short, 1) },
		"a foreign vector":           func() { dev.Norms(foreign) },
	}
	for c, f := range s.curves {
		cases[fmt.Sprint("a short parameter of curve ", c)] = func() { f.Apply(x, kernel.Sum{}, kernel.Parameter{Factors: short}, kernel.Parameter{}) }
	}
	for set, p := range s.projectors(8, everySet(8)...) {
		cases["a short projection onto "+nameOf(set)] = func() { p.Project(short, kernel.Sum{}) }
	}
	for k, m := range s.everyMatrix() {
		rows, cols := m.Dims()
		both := s.operand(make([]float64, max(rows, cols))).Vector
		row, col := s.stale(rows).Vector, s.stale(cols).Vector
		cases[fmt.Sprint(k, ": Mul of a short vector")] = func() { m.Mul(row, 1, short, kernel.Term{}) }
		cases[fmt.Sprint(k, ": MulTrans plus a short vector")] = func() { m.MulTrans(col, 1, row, short.Times(1)) }
		cases[fmt.Sprint(k, ": Mul in place")] = func() { m.Mul(both.Slice(0, rows), 1, both.Slice(0, cols), kernel.Term{}) }
		cases[fmt.Sprint(k, ": Gradient in place")] = func() { m.Gradient(col, kernel.Vector{}, col, row) }
	}
	for name, run := range cases {
		s.expectPanic(name, run)
	}

	for _, structure := range []kernel.Structure{
		kernel.Dense{Rows: 2, Cols: 3, Stride: 3, Data: make([]float64, 5)},
		kernel.Dense{Rows: 2, Cols: 3, Stride: 2, Data: make([]float64, 6)},
		kernel.CSR{Rows: 1, Cols: 2, RowStart: []int{0, 1}, Columns: []int{2}, Values: []float64{1}},
		kernel.CSR{Rows: 1, Cols: 2, RowStart: []int{0, 2}, Columns: []int{1, 1}, Values: []float64{1, 1}},
		kernel.Convolution{Height: 2, Width: 2, KernelHeight: 2, KernelWidth: 2, Kernel: []float64{1}},
		kernel.Diagonal{}, kernel.ImageGradient{Height: 1, Width: 1}, kernel.Marginals{Sources: 1}, kernel.RunningSum{N: -1}, nil,
	} {
		if _, err := dev.NewMatrix(structure); err == nil {
			s.Errorf("NewMatrix accepted %+v", structure)
		}
	}
}

// absent leaves out each operand in turn. It must then count as zero, or be refused.
func (s *suite) absent() {
	dev, x := s.dev, s.operand([]float64{3, 4}).Vector
	var none kernel.Vector
	z := kernel.Sum{x.Times(1), none.Times(7)}

	dst := s.stale(2)
	s.expect("CombineFrom an absent vector", dev.CombineFrom(dst.Vector, z, none), estimate{value: 25})
	s.expectVector("its destination", dst, exactly([]float64{3, 4}))
	s.expect("ShrinkFrom an absent vector", dev.ShrinkFrom(dst.Vector, z, kernel.Soft(0), none), estimate{value: 25})
	s.expect("ShrinkFrom an absent vector, at 1", dev.ShrinkFrom(dst.Vector, z, kernel.Soft(1), none), estimate{value: 13})
	s.expectVector("its destination", dst, exactly([]float64{2, 3}))
	s.expect("the distance to an absent vector", kernel.SquaredDistance(dev, x, none), estimate{value: 25})
	s.expect("the distance from an absent vector", kernel.SquaredDistance(dev, none, x), estimate{value: 25})

	cases := map[string]func(){
		"CombineFrom": func() { dev.CombineFrom(none, z, none) },
		"ShrinkFrom":  func() { dev.ShrinkFrom(none, z, kernel.Soft(0), none) },
		"Shrink":      func() { dev.Shrink(none, z, kernel.Soft(0)) },
		"Upload":      func() { dev.Upload(none, nil) },
		"Download":    func() { dev.Download(nil, none) },
		"Dot, x":      func() { dev.Dot(none, x) },
		"Dot, y":      func() { dev.Dot(x, none) },
		"Norms":       func() { dev.Norms(none) },
	}
	for c, f := range s.curves {
		cases[fmt.Sprint("curve ", c)] = func() { f.Apply(none, z, kernel.Parameter{}, kernel.Parameter{}) }
	}
	for k := range 4 {
		v := [4]kernel.Vector{x, x, x, x}
		v[k] = none
		cases[fmt.Sprint("Probe, operand ", k)] = func() { dev.Probe(v[0], v[1], v[2], v[3], 1) }
	}
	for set, p := range s.projectors(8, everySet(8)...) {
		cases[nameOf(set)] = func() { p.Project(none, kernel.Sum{s.stale(8).Times(1)}) }
	}
	for k, m := range s.everyMatrix() {
		rows, cols := m.Dims()
		row, col := s.stale(rows).Vector, s.stale(cols).Vector
		name := fmt.Sprintf("matrix %d: ", k)
		cases[name+"Mul"] = func() { m.Mul(row, 1, none, kernel.Term{}) }
		cases[name+"MulTrans"] = func() { m.MulTrans(col, 1, none, kernel.Term{}) }
		cases[name+"Gradient"] = func() { m.Gradient(col, none, none, row) }
		if plan, ok := m.(kernel.PlanMatrix); ok {
			cases[name+"Sweep"] = func() { plan.Sweep(col, row, kernel.Sum{}, 1, none) }
		}
		if variation, ok := m.(kernel.VariationMatrix); ok {
			cases[name+"Variation"] = func() { variation.Variation(col, none) }
		}
	}
	for name, run := range cases {
		s.expectPanic(name+" without a vector that it needs", run)
	}
}
