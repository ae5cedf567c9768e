// Package kerneltest is the conformance suite of [kernel.Backend]. It compares each operation with a naive float64
// loop, within a bound on rounding error, on awkward lengths, alignments, aliasings and values.
package kerneltest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/resolvent/resolvent/kernel"
)

// Run checks backends against the contract, several in parallel. Under -short it leaves out the largest sizes.
// A structure, set or curve that a backend refuses with [errors.ErrUnsupported] shows as a skipped test of its name,
// and all the rest is checked.
func Run(t *testing.T, backends ...kernel.Backend) { run(t, false, backends) }

// RunComplete is [Run] for backends that must refuse nothing. It fails where Run would skip.
func RunComplete(t *testing.T, backends ...kernel.Backend) { run(t, true, backends) }

func run(t *testing.T, complete bool, backends []kernel.Backend) {
	for _, part := range []struct {
		name string
		run  func(*suite)
	}{
		{"Storage", (*suite).storage},
		{"Traits", (*suite).traits},
		{"Update", (*suite).updates},
		{"Reductions", (*suite).reductions},
		{"NonFinite", (*suite).nonFinite},
		{"Pointwise", (*suite).pointwise},
		{"Groups", (*suite).groups},
		{"Projections", (*suite).projections},
		{"ProjectionEdges", (*suite).projectionEdges},
		{"LongProjections", (*suite).longProjections},
		{"Dense", (*suite).dense},
		{"CSR", (*suite).sparse},
		{"Diagonal", (*suite).diagonal},
		{"Convolution", (*suite).convolution},
		{"Marginals", (*suite).marginals},
		{"ImageGradient", (*suite).differences},
		{"Discs", (*suite).discs},
		{"RunningSum", (*suite).runningSum},
		{"Absent", (*suite).absent},
		{"Misuse", (*suite).misuse},
		{"Allocations", (*suite).allocations},
		{"Concurrent", (*suite).concurrent},
	} {
		t.Run(part.name, func(t *testing.T) {
			for _, dev := range backends {
				t.Run(fmt.Sprintf("%s/float%d", dev.Name(), bits(dev)), func(t *testing.T) {
					if len(backends) > 1 && part.name != "Allocations" { // those are counted for the whole process
						t.Parallel()
					}
					s := newSuite(t, dev)
					s.complete = complete
					part.run(s)
					s.must(dev.Err())
				})
			}
		})
	}
}

func bits(dev kernel.Backend) int {
	if dev.Epsilon() > 1e-10 {
		return 32
	}
	return 64
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

type suite struct {
	*testing.T
	dev kernel.Backend
	eps float64
	rng *rand.Rand
	// normwise lets the rounding of a product be relative to the largest entry of x, as that of a Fourier transform is.
	normwise bool
	complete bool // a refusal is a failure
	skipped  map[string]bool
}

func newSuite(t *testing.T, dev kernel.Backend) *suite {
	return &suite{T: t, dev: dev, eps: dev.Epsilon(), rng: newRandom(), skipped: map[string]bool{}}
}

func (s *suite) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

// lengths covers every tail of every unrolled loop, and sizes that span several blocks and threads.
func lengths() []int {
	var all []int
	for n := range 71 {
		all = append(all, n)
	}
	all = append(all, 127, 128, 129, 1023, 4099, 16411)
	if !testing.Short() {
		all = append(all, 100003)
	}
	return all
}

// round returns x at the backend's precision, so that the reference sees the same inputs.
func (s *suite) round(x float64) float64 {
	if s.eps > 1e-10 {
		return float64(float32(x))
	}
	return x
}

// difference returns scale·(a − b) at the backend's precision.
func (s *suite) difference(scale float64, a, b operand) []float64 {
	z := make([]float64, len(a.host))
	for i := range z {
		z[i] = s.round(scale * (a.host[i] - b.host[i]))
	}
	return z
}

func (s *suite) scalar() float64 { return s.round(s.rng.NormFloat64()) }

// normals is drawn once, because drawing would take longer than the operations under test. Its length is prime.
var normals = sync.OnceValue(func() []float64 {
	x, rng := make([]float64, 200003), newRandom()
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
})

func (s *suite) random(n int) []float64 {
	x, from := make([]float64, n), normals()
	at := s.rng.IntN(len(from))
	for i := range x {
		x[i] = s.round(from[at])
		at++
		if at == len(from) {
			at = 0
		}
	}
	return x
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// operand is a vector that starts at a random offset in an allocation otherwise full of NaN, so that a read outside
// it spoils the result and a write outside it shows.
type operand struct {
	kernel.Vector
	host   []float64 // the values it was given
	whole  kernel.Vector
	offset int
}

func (s *suite) operand(values []float64) operand {
	s.Helper()
	offset := s.rng.IntN(5)
	padded := filled(offset+len(values)+s.rng.IntN(3), math.NaN())
	copy(padded[offset:], values)
	whole, err := kernel.FromSlice(s.dev, padded)
	s.must(err)
	return operand{whole.Slice(offset, offset+len(values)), values, whole, offset}
}

// stale returns a destination whose old contents must not reach the result.
func (s *suite) stale(n int) operand { return s.operand(filled(n, math.NaN())) }

func (s *suite) read(v operand) []float64 {
	s.Helper()
	padded := kernel.ToSlice(s.dev, v.whole)
	for i, x := range padded {
		if (i < v.offset || i >= v.offset+v.Len()) && !math.IsNaN(x) {
			s.Fatalf("entry %d of a vector of length %d was written", i-v.offset, v.Len())
		}
	}
	return padded[v.offset : v.offset+v.Len()]
}

// estimate is a reference value with the most that rounding can move it.
type estimate struct{ value, slack float64 }

func (e estimate) admits(got float64) bool {
	if math.IsNaN(e.value) || math.IsInf(e.value, 0) {
		return got == e.value || math.IsNaN(got) && math.IsNaN(e.value)
	}
	return math.Abs(got-e.value) <= e.slack || got == e.value
}

func (s *suite) expect(what string, got float64, want estimate) {
	s.Helper()
	if !want.admits(got) {
		s.Fatalf("%s = %g, want %g ± %.2g", what, got, want.value, want.slack)
	}
}

func (s *suite) expectVector(what string, v operand, want []estimate) {
	s.Helper()
	for i, got := range s.read(v) {
		if !want[i].admits(got) {
			s.Fatalf("%s: entry %d of %d = %g, want %g ± %.2g", what, i, v.Len(), got, want[i].value, want[i].slack)
		}
	}
}

func exactly(values []float64) []estimate { return within(values, 0) }

func within(values []float64, slack float64) []estimate {
	want := make([]estimate, len(values))
	for i, x := range values {
		want[i] = estimate{x, slack}
	}
	return want
}

func (s *suite) storage() {
	for _, n := range lengths() {
		v, err := s.dev.NewVector(n)
		s.must(err)
		s.expectVector("a new vector", operand{Vector: v, whole: v}, make([]estimate, n))
		x := s.stale(n)
		values := s.random(n)
		s.dev.Upload(x.Vector, values)
		s.expectVector("an upload", x, exactly(values))
		part := make([]float64, n/2)
		s.dev.Download(part, x.Slice(n-n/2, n))
		for i, got := range part {
			s.expect("a downloaded entry", got, estimate{value: values[n-n/2+i]})
		}
	}
	for _, n := range []int{-1, math.MaxInt, math.MaxInt / 64} {
		if _, err := s.dev.NewVector(n); err == nil {
			s.Errorf("NewVector(%d) gave no error", n)
		}
	}
}

// traits compares what callers are told with where the entries of a vector lie.
func (s *suite) traits() {
	traits := kernel.TraitsOf(s.dev)
	if _, visible := s.stale(1).Host(); visible && traits.Offloaded {
		s.Errorf("the traits are %+v, but host code can see a vector", traits)
	}
	if traits.HostBytes < 0 || !traits.Offloaded && traits.HostBytes < bits(s.dev)/8 {
		s.Errorf("the traits are %+v, but an entry has %d bits", traits, bits(s.dev))
	}
}
