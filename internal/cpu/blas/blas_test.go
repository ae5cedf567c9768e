package blas

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"
	"unsafe"

	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/internal/testing/guard"
)

func newEngine(t testing.TB, set *simd.Set, threads, order int) *Engine {
	workers := pool.New(threads)
	t.Cleanup(workers.Close)
	e, err := New(set, workers, order)
	if err != nil {
		t.Fatal(err)
	}
	if _, timed := t.(*testing.B); !timed {
		e.taskWork = 1 << 12 // so that threads divide even small shapes
	}
	return e
}

// source hands out matrices that touch a guard page, with NaN wherever a routine has no business.
type source struct {
	*testing.T
	*rand.Rand
	set *simd.Set
}

func onEachSet(t *testing.T, test func(s source)) {
	for _, set := range simd.Supported() {
		t.Run(set.Name, func(t *testing.T) {
			defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
			test(source{t, rand.New(rand.NewPCG(1, 2)), set})
		})
	}
}

// engine has no more room than the sizes need.
func (s source) engine(sizes ...int) *Engine {
	return newEngine(s, s.set, 1+s.IntN(5), slices.Max(sizes))
}

func (s source) columns(rows, cols int, entry func(i, j int) float64) Matrix {
	stride := rows + []int{0, 1, 3, 50}[s.IntN(4)]
	n := max((cols-1)*stride+rows, 0)
	region := guard.Pages(s, 8*n+8)
	data := unsafe.Slice((*float64)(unsafe.Pointer(&region[0])), len(region)/8)
	data = data[s.IntN(2)*(len(data)-n):][:n:n]
	for i := range data {
		data[i] = math.NaN()
	}
	m := Columns(data, rows, cols, stride)
	each(m, func(i, j int) { *m.At(i, j) = entry(i, j) })
	return m
}

func (s source) anyLayout(rows, cols int, entry func(i, j int) float64) Matrix {
	if s.IntN(2) == 0 {
		return s.columns(rows, cols, entry)
	}
	return s.columns(cols, rows, func(j, i int) float64 { return entry(i, j) }).T()
}

// integer makes sums exact in any order.
func (s source) integer(_, _ int) float64 { return float64(s.IntN(7) - 3) }
func (s source) normal(_, _ int) float64  { return s.NormFloat64() }

func lowerOnly(entry func(i, j int) float64) func(i, j int) float64 {
	return func(i, j int) float64 {
		if i < j {
			return math.NaN()
		}
		return entry(i, j)
	}
}

func each(m Matrix, visit func(i, j int)) {
	for j := range m.Cols {
		for i := range m.Rows {
			visit(i, j)
		}
	}
}

func clone(m Matrix) Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

func same(x, y []float64) bool {
	return slices.EqualFunc(x, y, func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) })
}

// shapes returns random sizes around those of tiles, and then the given ones.
func (s source) shapes(count int, large ...[3]int) (all [][3]int) {
	sizes := []int{0, 1, 1, 2, 3, 4, 5, 7, 8, 9, 12, 13, 16, 17, 23, 24, 25, 33, 47, 49, 60}
	if testing.Short() {
		count, large = count/4, large[:min(len(large), 6)]
	}
	for range count {
		all = append(all, [3]int{sizes[s.IntN(len(sizes))], sizes[s.IntN(len(sizes))], sizes[s.IntN(len(sizes))]})
	}
	return append(all, large...)
}

func TestProductsEqualAPlainLoop(t *testing.T) {
	onEachSet(t, func(s source) {
		large := [][3]int{{401, 397, 5}, {53, 41, 391}, {230, 70, 40}, {701, 1, 203}, {333, 3, 99}, {2, 400, 50}}
		for _, shape := range s.shapes(120, slices.Repeat(large, 2)...) {
			m, n, k, mode := shape[0], shape[1], shape[2], Mode(s.IntN(4))
			lower, e := m >= n && s.IntN(2) == 0, s.engine(m, n, k)
			a, b, c, d := s.anyLayout(m, k, s.integer), s.anyLayout(k, n, s.integer), s.anyLayout(m, n, s.integer), []float64(nil)
			if lower {
				c, d = s.columns(m, n, s.integer), [][]float64{nil, s.columns(k, 1, s.integer).Data}[s.IntN(2)]
			}
			want := clone(c)
			each(c, func(i, j int) {
				if lower && i < j {
					return
				}
				sum := 0.0
				for p := range k {
					term := *a.At(i, p) * *b.At(p, j)
					if d != nil {
						term *= d[p]
					}
					sum += term
				}
				old := *c.At(i, j)
				*want.At(i, j) = [...]float64{Set: sum, SetNegated: -sum, Add: old + sum, Subtract: old - sum}[mode]
				if mode == Set || mode == SetNegated {
					*c.At(i, j) = math.NaN()
				}
			})
			if lower {
				e.LowerProduct(c, mode, a, d, b)
			} else {
				e.Product(c, mode, a, b)
			}
			if !same(c.Data, want.Data) {
				s.Fatalf("shape %v, mode %d, lower %v: the product is wrong", shape, mode, lower)
			}
		}
	})
}

func TestTriangularSolvesRecoverIntegers(t *testing.T) {
	onEachSet(t, func(s source) {
		for _, shape := range s.shapes(100, slices.Repeat([][3]int{{128, 70}, {263, 30}, {411, 1}, {150, 3}, {20, 1500}}, 2)...) {
			n, systems, upper, diagonal := shape[0], shape[1], s.IntN(2) == 0, Diagonal(s.IntN(2) == 0)
			triangle := s.anyLayout(n, n, lowerOnly(s.integer))
			for i := range n {
				*triangle.At(i, i) = map[Diagonal]float64{Unit: math.NaN(), NonUnit: []float64{-2, 0.5, 4}[i%3]}[diagonal]
			}
			solve := s.engine(n, systems).SolveLower
			if upper {
				triangle, solve = triangle.T(), s.engine(n, systems).SolveUpper
			}
			want := s.anyLayout(n, systems, s.integer)
			b := s.anyLayout(n, systems, func(i, j int) (sum float64) {
				for p := range n {
					if v := *triangle.At(i, p); !math.IsNaN(v) {
						sum += v * *want.At(p, j)
					} else if p == i {
						sum += *want.At(p, j)
					}
				}
				return sum
			})
			solve(b, triangle, diagonal)
			each(b, func(i, j int) {
				if *b.At(i, j) != *want.At(i, j) {
					s.Fatalf("order %d, %d systems, upper %v, unit %v: entry (%d, %d) is wrong", n, systems, upper, diagonal, i, j)
				}
			})
		}
	})
}

func TestCopiesAndExchanges(t *testing.T) {
	onEachSet(t, func(s source) {
		for _, shape := range s.shapes(40, [3]int{301, 203}) {
			m, n := shape[0], shape[1]
			e, from, to := s.engine(m, n), s.anyLayout(m, n, s.normal), s.anyLayout(m, n, s.normal)
			swaps, rows := make([]int32, m), make([]int, m)
			for i := range m {
				swaps[i], rows[i] = int32(i+s.IntN(m-i)), i
			}
			for i, other := range swaps {
				rows[i], rows[other] = rows[other], rows[i]
			}
			e.Copy(to, from)
			copied := clone(to)
			e.SwapRows(to, swaps)
			each(to, func(i, j int) {
				if *to.At(i, j) != *from.At(rows[i], j) {
					s.Fatalf("%d × %d: entry (%d, %d) is wrong", m, n, i, j)
				}
			})
			UnswapRows(to, swaps)
			if !same(to.Data, copied.Data) {
				s.Fatalf("%d × %d: the exchanges were not undone", m, n)
			}
		}
	})
}

// workload runs every routine that uses threads, on sizes that make it do so, and returns all the results.
func workload(e *Engine) (run func() []float64) {
	const n, k = 331, 170
	rng := rand.New(rand.NewPCG(3, 4))
	a, out := Columns(make([]float64, n*n), n, n, n), make([]float64, 6*n*n)
	each(a, func(i, j int) { *a.At(i, j) = rng.NormFloat64() })
	result := func(i int) Matrix { return Columns(out[i*n*n:], n, n, n) }
	swaps, d, work := make([]int32, n), make([]float64, 2*n), Columns(make([]float64, n*RookColumns), n, RookColumns, n)
	return func() []float64 {
		e.RankUpdate(result(0), Set, a.T(), nil)
		_, _ = e.LDL(result(0).Block(0, 0, n, k), result(0).Block(k, k, n-k, n-k), d, Pivots{})
		lu := result(1)
		e.Copy(lu, a.T())
		_, _ = e.LU(lu.Block(0, 0, n, k), lu.Block(0, k, k, n-k), lu.Block(k, k, n-k, n-k), swaps, Pivots{})
		e.CopyLower(result(2), a)
		_ = e.Rook(result(2), work, BlockDiagonal{d[:n], d[n:]}, swaps)
		e.Product(result(3), Set, a, lu)
		e.SolveUpper(result(3).Block(0, 0, k, n), lu.Block(0, 0, k, k), NonUnit)
		e.Product(result(4).Block(0, 0, n, 1), Set, a, lu.Block(0, 0, n, 1))
		e.Product(result(5).Block(0, 0, n, 2), Set, a.T(), lu.Block(0, 0, n, 2))
		return out
	}
}

func TestSameBitsOnAnyEngine(t *testing.T) {
	onEachSet(t, func(s source) {
		want := workload(newEngine(s, s.set, 1, 331))()
		for _, e := range []*Engine{newEngine(s, s.set, 2, 331), newEngine(s, s.set, 12, 999), newEngine(s, s.set, 3, 400).Worker(2)} {
			if !slices.Equal(workload(e)(), want) {
				s.Errorf("%d threads give other bits than one", len(e.workers))
			}
		}
	})
}

func TestNothingIsAllocated(t *testing.T) {
	for _, threads := range []int{1, 3} {
		run := workload(newEngine(t, simd.Supported()[0], threads, 331))
		if count := allocs.PerRun(2, func() { run() }); count != 0 {
			t.Errorf("%d threads: %v allocations", threads, count)
		}
	}
}

// endsAfter is a context that ends once it has been asked some number of times.
type endsAfter struct {
	context.Context
	polls int
}

func (c *endsAfter) Err() error {
	c.polls--
	if c.polls < 0 {
		return context.Canceled
	}
	return nil
}

func TestACancelledFactorisationBlamesNoPivot(t *testing.T) {
	const n = 300
	e, a := newEngine(t, simd.Supported()[0], 1, n), Columns(make([]float64, n*n), n, n, n)
	d, swaps, work := make([]float64, 2*n), make([]int32, n), Columns(make([]float64, n*RookColumns), n, RookColumns, n)
	for name, factorise := range map[string]func() (int, error){
		"LDL":  func() (int, error) { return e.LDL(a, Matrix{}, d, Pivots{}) },
		"LU":   func() (int, error) { return e.LU(a, Matrix{}, Matrix{}, swaps, Pivots{}) },
		"Rook": func() (int, error) { return 0, e.Rook(a, work, BlockDiagonal{d[:n], d[n:]}, swaps) },
	} {
		for polls := range 8 {
			each(a, func(i, j int) { *a.At(i, j) = float64(1 + min(i, j)) })
			e.Watch(&endsAfter{t.Context(), polls})
			if _, err := factorise(); !errors.Is(err, context.Canceled) {
				t.Errorf("%s, after %d polls: %v", name, polls, err)
			}
		}
	}
}

func TestBadShapesPanicBeforeAnyAssembly(t *testing.T) {
	e := newEngine(t, simd.Supported()[0], 1, 4)
	square := func(n, numbers int) Matrix { return Columns(make([]float64, numbers), n, n, n) }
	for want, call := range map[string]func(){
		"blas: the shapes do not match":                         func() { e.Product(square(3, 9), Set, square(3, 9), square(2, 4)) },
		"blas: a matrix does not lie within its numbers":        func() { e.SolveLower(square(3, 8), square(3, 9), Unit) },
		"blas: a matrix is not column-major":                    func() { e.RankUpdate(square(3, 9).T(), Set, square(3, 9), nil) },
		"blas: a matrix is larger than the engine was made for": func() { e.Product(square(5, 25), Set, square(5, 25), square(5, 25)) },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); got != want {
					t.Errorf("got %q, want %q", got, want)
				}
			}()
			call()
		}()
	}
}
