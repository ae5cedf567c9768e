package fft

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/cpu/pool"
	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/internal/testing/guard"
)

// compensated is a sum that keeps its rounding errors.
type compensated struct{ sum, lost float64 }

func (c *compensated) add(x float64) {
	sum := c.sum + x
	taken := sum - c.sum
	c.sum, c.lost = sum, c.lost+(c.sum-(sum-taken))+(x-taken)
}

// direct returns one entry of the unitary transform of interleaved complex numbers, by its definition.
func direct(x []float64, sides []int, roots []complex128, entry int) (re, im float64) {
	n := len(x) / 2
	steps, at := make([]int, len(sides)), make([]int, len(sides))
	for a := len(sides) - 1; a >= 0; a-- {
		steps[a], entry = entry%sides[a]*(n/sides[a]), entry/sides[a]
	}
	var sums [2]compensated
	for j, power := 0, 0; j < n; j++ {
		term := complex(x[2*j], x[2*j+1]) * roots[power]
		sums[0].add(real(term))
		sums[1].add(imag(term))
		for a := len(sides) - 1; a >= 0; a-- {
			power += steps[a]
			if power >= n {
				power -= n
			}
			at[a]++
			if at[a] < sides[a] {
				break
			}
			at[a] = 0
		}
	}
	return (sums[0].sum + sums[0].lost) / math.Sqrt(float64(n)), (sums[1].sum + sums[1].lost) / math.Sqrt(float64(n))
}

// random returns numbers that both precisions hold.
func random(n int, seed uint64) []float64 {
	x, rng := make([]float64, n), rand.New(rand.NewPCG(seed, 7))
	for i := range x {
		x[i] = float64(2*rng.Float32() - 1)
	}
	return x
}

// example is an array with entries of its transform: all of them for a short sequence, and otherwise a sample.
type example struct {
	sides  []int
	isReal bool
	x, y   []float64 // y is for the adjoint
	want   map[int]float64
}

func newExample(isReal bool, sides ...int) example {
	n, last := 1, sides[len(sides)-1]
	for _, side := range sides {
		n *= side
	}
	roots := make([]complex128, n)
	for k := range roots {
		roots[k] = unitRoot(int64(k), int64(n))
	}
	z, kept := random(2*n, 1), last
	e := example{sides: sides, isReal: isReal, x: z, want: map[int]float64{}}
	if isReal {
		e.x, kept = make([]float64, n), last/2+1
		for j := range e.x {
			e.x[j], z[2*j+1] = z[2*j], 0
		}
	}
	entries := n / last * kept
	e.y = random(2*entries, 2)
	picked := append(rand.New(rand.NewPCG(3, 4)).Perm(entries)[:min(entries, max(30_000/n, 12))], 0, kept-1, entries-1)
	for _, k := range picked {
		re, im := direct(z, sides, roots, k/kept*last+k%kept)
		if j := k % kept; isReal && j > 0 && 2*j < last {
			re, im = re*math.Sqrt2, im*math.Sqrt2
		}
		e.want[2*k], e.want[2*k+1] = re, im
	}
	return e
}

func examples() (all []example) {
	shapes := [][]int{
		{1, 1}, {2, 1}, {1, 1, 5}, {3, 1, 4}, {16, 16}, {33, 17}, {35, 18}, {40, 2}, {2, 3, 5}, {9, 20, 37}, {17, 11, 32},
		{1024}, {1009}, {2 * 1009}, {11 * 13 * 17}, {2, 3375}, {4096}, {3, 2310}, {2, 2003}, {2003, 1}, {3, 1200, 2}, {33, 331}, {331, 18}, {17, 1144}, {2100, 9},
	}
	lengths := 40
	if !testing.Short() {
		lengths, shapes = 300, append(shapes, []int{10007}, []int{2 * 10007}, []int{131 * 257}, []int{1 << 16}, []int{59049}, []int{250, 270})
	}
	for n := 1; n <= lengths; n++ {
		shapes = append(shapes, []int{n})
		if n > 64 { // alone it may be folded, so a panel gets it too
			shapes = append(shapes, []int{n, 5})
		}
	}
	for _, sides := range shapes {
		all = append(all, newExample(false, sides...))
		if len(sides) != 2 || sides[1] != 5 {
			all = append(all, newExample(true, sides...))
		}
	}
	return all
}

func TestPlansAgreeWithTheDefinition(t *testing.T) {
	all := examples()
	for _, set := range simd.Supported() {
		t.Run(set.Name+"/float64", func(t *testing.T) { checkExamples(t, &set.Float64, all, 0x1p-52) })
		t.Run(set.Name+"/float32", func(t *testing.T) { checkExamples(t, &set.Float32, all, 0x1p-23) })
	}
}

// fenced returns a copy of x that ends at the guard page of a region.
func fenced[T simd.Float](region []byte, x []float64) []T {
	y := unsafe.Slice((*T)(unsafe.Pointer(&region[len(region)-len(x)*simd.SizeOf[T]()])), len(x))
	for i := range x {
		y[i] = T(x[i])
	}
	return y
}

func checkExamples[T simd.Float](t *testing.T, routines *simd.Routines[T], all []example, epsilon float64) {
	threads, regions := pool.New(1), [3][]byte{}
	for k := range regions {
		regions[k] = guard.Pages(t, 2<<20)
	}
	for _, e := range all {
		plan := Complex[T]
		if e.isReal {
			plan = Real[T]
		}
		p, err := plan(routines, threads, e.sides...)
		if err != nil {
			t.Fatal(err)
		}
		// The entries are of order 1, and so are those of the transform.
		expect := func(what string, worst, roundings float64) {
			if !(worst <= roundings*epsilon) {
				t.Fatalf("sides %v, real %v: %s is off by %.3g roundings", e.sides, e.isReal, what, worst/epsilon)
			}
		}
		x, spectrum, back := fenced[T](regions[0], e.x), fenced[T](regions[1], e.y), fenced[T](regions[2], e.x)
		p.Adjoint(back, spectrum)
		var mismatch compensated
		for j := range back {
			mismatch.add(float64(back[j]) * e.x[j])
		}
		for k := range spectrum {
			expect("the adjoint's input", math.Abs(float64(spectrum[k])-e.y[k]), 0)
		}
		p.Forward(spectrum, x)
		for k := range spectrum {
			mismatch.add(-float64(spectrum[k]) * e.y[k])
		}
		expect("⟨Ax, y⟩ − ⟨x, Aᵀy⟩", math.Abs(mismatch.sum+mismatch.lost)/math.Sqrt(float64(len(x))), 4)
		for k, want := range e.want {
			expect("the transform", math.Abs(float64(spectrum[k])-want), 8)
		}
		p.Adjoint(back, spectrum)
		for j := range back {
			expect("the round trip", math.Abs(float64(back[j])-e.x[j]), 12)
			expect("the input", math.Abs(float64(x[j])-e.x[j]), 0)
		}
	}
}

func TestRootsAreRightToTheLastBit(t *testing.T) {
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(200) }
	pi, _ := number(0).SetString("3.14159265358979323846264338327950288419716939937510582097494459")
	rng := rand.New(rand.NewPCG(5, 6))
	for range 1500 {
		n := 1 + rng.Int64N(1<<(1+rng.IntN(33)))
		k := rng.Int64N(n)
		angle := number(2 * float64(k))
		angle.Mul(angle, pi).Quo(angle, number(float64(n)))
		parts, term := [2]*big.Float{number(0), number(0)}, number(1)
		for power := range 80 { // the series of exp(−i·angle)
			parts[power%2].Add(parts[power%2], term)
			term.Mul(term, angle).Quo(term, number(float64((power+1)*(power%2*2-1))))
		}
		root := unitRoot(k, n)
		for part, got := range []float64{real(root), imag(root)} {
			off, _ := parts[part].Sub(parts[part], number(got)).Float64()
			if ulp := math.Nextafter(math.Abs(got), 2) - math.Abs(got); math.Abs(off) > 0.51*ulp+1e-50 {
				t.Fatalf("part %d of root %d of %d is off by %g units in the last place", part, k, n, off/ulp)
			}
		}
	}
}

func TestThreadsChangeNoBitAndNothingIsAllocated(t *testing.T) {
	for _, sides := range [][]int{{300, 301}, {41, 43, 46}, {70001}, {3 * 33333}, {1 << 17}, {40000, 2}, {64, 64}} {
		var want []float64
		for _, count := range []int{1, 2, 5} {
			threads := pool.New(count)
			p, err := Real(&simd.Supported()[0].Float64, threads, sides...)
			if err != nil {
				t.Fatal(err)
			}
			n, m := p.Lengths()
			x, got := random(n, 1), make([]float64, m+n)
			both := func() {
				p.Forward(got[:m], x)
				p.Adjoint(got[m:], got[:m])
			}
			both()
			if want == nil {
				want = slices.Clone(got)
			}
			if !slices.Equal(got, want) {
				t.Errorf("sides %v: %d threads give other bits than one", sides, count)
			}
			if allocations := allocs.PerRun(3, both); allocations != 0 {
				t.Errorf("sides %v on %d threads: %g allocations", sides, count, allocations)
			}
			threads.Close()
		}
	}
}

func TestANaNDoesNotOutliveItsCall(t *testing.T) {
	for _, sides := range [][]int{{5, 7}, {3, 10}, {1009}, {1155}} {
		p, _ := Real(&simd.Supported()[0].Float64, pool.New(1), sides...)
		n, m := p.Lengths()
		x, y := slices.Repeat([]float64{math.NaN()}, n), make([]float64, m)
		p.Forward(y, x)
		p.Adjoint(x, y)
		p.Forward(y, random(n, 1))
		p.Adjoint(x, y)
		if slices.ContainsFunc(x, math.IsNaN) {
			t.Errorf("sides %v: the result has a NaN", sides)
		}
	}
}

func TestBadSizesAreRefused(t *testing.T) {
	defer memory.Pretend(1 << 20)()
	for cause, shapes := range map[string][][]int{
		"at least one side": {{}},
		"must have from 1":  {{0}, {4, -1}, {math.MaxInt, 2}, {1 << 16, 1 << 16}},
		"not enough memory": {{100_000_007}, {1 << 26}, {1 << 13, 1 << 13}, {1 << 20, 64}},
	} {
		for _, sides := range shapes {
			if _, err := Real(&simd.Supported()[0].Float64, pool.New(1), sides...); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("sides %v: the error is %v, want %q", sides, err, cause)
			}
		}
	}
}

func BenchmarkReal(b *testing.B) {
	for _, sides := range [][]int{{256, 256}, {1024, 1024}, {4096, 4096}, {1000, 1000}, {1009, 1013}, {128, 128, 128}, {1 << 20}, {999999}, {1000003}} {
		set := simd.Supported()[0]
		b.Run(fmt.Sprint(sides, "/float64"), func(b *testing.B) { benchmark(b, &set.Float64, sides) })
		b.Run(fmt.Sprint(sides, "/float32"), func(b *testing.B) { benchmark(b, &set.Float32, sides) })
	}
}

func benchmark[T simd.Float](b *testing.B, routines *simd.Routines[T], sides []int) {
	p, err := Real(routines, pool.New(1), sides...)
	if err != nil {
		b.Fatal(err)
	}
	n, m := p.Lengths()
	x, _ := memory.New[T](n)
	y, _ := memory.New[T](m)
	for j, v := range random(n, 1) {
		x[j] = T(v)
	}
	for b.Loop() {
		p.Forward(y, x)
	}
}
