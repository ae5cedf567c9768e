package simd

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"runtime/debug"
	"slices"
	"testing"
	"unsafe"

	"github.com/resolvent/resolvent/internal/testing/guard"
)

const (
	regionBytes = 64 << 10
	margin      = 256  // bytes checked on the side of an array that has no guard page
	poison      = 0xff // makes a NaN, or an index far out of range
)

var poisoned = bytes.Repeat([]byte{poison}, regionBytes)

// arena hands out the arrays of one call, each in a region of its own and next to a guard page. The entries are small
// integers, so every instruction set must give exactly the result of the portable loop.
type arena struct {
	t       *testing.T
	rng     *rand.Rand
	regions [][]byte
	atEnd   bool
	gap     int      // entries between an array and its guard page, which misalign it
	arrays  [][]byte // with their margins
	results []float64
}

func place[E any](a *arena, n int) []E {
	if len(a.arrays) == len(a.regions) {
		a.regions = append(a.regions, guard.Pages(a.t, regionBytes))
	}
	var entry E
	region, size := a.regions[len(a.arrays)], int(unsafe.Sizeof(entry))
	start := a.gap * size
	if a.atEnd {
		start = len(region) - (a.gap+n)*size
	}
	around := region[max(start-margin, 0):min(start+n*size+margin, len(region))]
	copy(around, poisoned)
	a.arrays = append(a.arrays, around)
	return unsafe.Slice((*E)(unsafe.Add(unsafe.Pointer(&region[0]), min(start, len(region)-size))), n)
}

// numbers returns n integers from 1 to 3 with either sign.
func numbers[T Float](a *arena, n int) []T {
	x := place[T](a, n)
	for i := range x {
		x[i] = T((1 + a.rng.IntN(3)) * (2*a.rng.IntN(2) - 1))
	}
	return x
}

// optional is numbers, or nil half of the time.
func optional[T Float](a *arena, n int) []T {
	if a.rng.IntN(2) == 0 {
		return nil
	}
	return numbers[T](a, n)
}

func placed[E any](a *arena, values []E) []E {
	x := place[E](a, len(values))
	copy(x, values)
	return x
}

func (a *arena) returned(values ...float64) { a.results = append(a.results, values...) }

// outcome runs a call on fresh arrays and returns its results and all the memory around them.
func (a *arena) outcome(seed uint64, call func()) (results []float64, memory []byte) {
	a.rng, a.arrays, a.results = rand.New(rand.NewPCG(seed, 1)), nil, nil
	call()
	return a.results, bytes.Join(a.arrays, nil)
}

// sameMemory lets zeros differ in sign, which lies in the top bit of a word at either precision.
func sameMemory(a, b []byte) bool {
	if bytes.Equal(a, b) {
		return true
	}
	for i := range a {
		if a[i] != b[i] && (a[i]|b[i] != 0x80 || i < 3 || a[i-1]|a[i-2]|a[i-3] != 0) {
			return false
		}
	}
	return true
}

func TestRoutinesStayInBoundsAndEqualThePortableLoops(t *testing.T) {
	for _, set := range Supported() {
		t.Run(set.Name+"/float64", func(t *testing.T) { testRoutines(t, &set.Float64) })
		t.Run(set.Name+"/float32", func(t *testing.T) { testRoutines(t, &set.Float32) })
	}
}

func testRoutines[T Float](t *testing.T, routines *Routines[T]) {
	lengths := []int{127, 128, 129, 143, 255, 300}
	for n := range 71 {
		lengths = append(lengths, n)
	}
	reference, table := portable[T](), calls[T]()
	for field := range reflect.TypeFor[Routines[T]]().Fields() {
		t.Run(field.Name, func(t *testing.T) {
			call := table[field.Name]
			if call == nil {
				t.Fatal("the routine has no entry in calls")
			}
			a, where := &arena{t: t}, ""
			defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
			defer func() {
				if fault := recover(); fault != nil {
					t.Errorf("%s: %v", where, fault)
				}
			}()
			for _, n := range lengths {
				for round := range 8 {
					a.atEnd, a.gap = round%2 == 0, []int{0, 0, 1, 3}[round/2]
					where = fmt.Sprintf("length %d, %d entries from the guard page, at the end %v", n, a.gap, a.atEnd)
					seed := uint64(8*n + round)
					want, wantMemory := a.outcome(seed, func() { call(&reference, a, n) })
					got, gotMemory := a.outcome(seed, func() { call(routines, a, n) })
					if !slices.Equal(got, want) || !sameMemory(gotMemory, wantMemory) {
						t.Fatalf("%s: returned %v, want %v; same memory: %v", where, got, want, sameMemory(gotMemory, wantMemory))
					}
				}
			}
		})
	}
}

func TestGuardPagesCatchAnOverrun(t *testing.T) {
	if len(guard.Pages(t, 1)) == 1 {
		t.Skip("no guard pages on this system")
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	for _, atEnd := range []bool{false, true} {
		x := numbers[float64](&arena{t: t, rng: rand.New(rand.NewPCG(1, 1)), atEnd: atEnd}, 9)
		start := unsafe.Pointer(&x[0])
		if !atEnd {
			start = unsafe.Add(start, -8)
		}
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("reading one entry too many did not fault, at the end %v", atEnd)
				}
			}()
			Supported()[0].Float64.Norms(unsafe.Slice((*float64)(start), 10))
		}()
	}
}
