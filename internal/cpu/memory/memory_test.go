package memory

import (
	"math"
	"slices"
	"strings"
	"testing"
	"unsafe"
)

func checkArrays[T Number](t *testing.T) {
	t.Helper()
	for _, allocate := range []func(int) ([]T, error){New[T], Untouched[T]} {
		for _, n := range []int{0, 1, 7, 4 * page, hugePage + 1} {
			x, err := allocate(n)
			if err != nil || len(x) != n || cap(x) != n || slices.ContainsFunc(x, func(v T) bool { return v != 0 }) {
				t.Fatalf("%d of %T: length %d, capacity %d, error %v", n, x, len(x), cap(x), err)
			}
			if n > 0 && uintptr(unsafe.Pointer(&x[0]))%line != 0 {
				t.Errorf("%d of %T start at %p", n, x, &x[0])
			}
		}
	}
}

func TestArraysAreAlignedZeros(t *testing.T) {
	checkArrays[byte](t)
	checkArrays[uint16](t)
	checkArrays[float32](t)
	checkArrays[float64](t)
}

func TestLargeArraysStartAtDifferentPlacesInAPage(t *testing.T) {
	places := map[uintptr]bool{}
	for range 8 {
		x, err := New[float64](1 << 14)
		if err != nil {
			t.Fatal(err)
		}
		places[uintptr(unsafe.Pointer(&x[0]))%page] = true
	}
	if len(places) != 8 {
		t.Errorf("8 arrays start at %v", places)
	}
}

func TestImpossibleSizesAreErrors(t *testing.T) {
	for _, n := range []int{-1, math.MaxInt / 8, math.MaxInt} {
		if _, err := New[float64](n); err == nil {
			t.Errorf("allocated %d numbers", n)
		}
	}
	for _, bytes := range []float64{1e18, math.Inf(1), math.NaN()} {
		if Fits(bytes) == nil {
			t.Errorf("%g bytes fit", bytes)
		}
	}
}

func TestFitsNamesBothSizes(t *testing.T) {
	defer Pretend(1 << 26)()
	if err := Fits(1 << 26); err != nil {
		t.Error(err)
	}
	if err := Fits(3 << 30); err == nil || !strings.Contains(err.Error(), "3 GiB are needed and 0.0625 GiB are free") {
		t.Errorf("got %v", err)
	}
}
