// Package memory allocates large numeric arrays: aligned, on huge pages, and with an error where the runtime would
// end the process.
package memory

import (
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
)

const (
	line     = 64
	page     = 4096
	hugePage = 2 << 20
)

// Number is an element type without pointers.
type Number interface {
	float32 | float64 | int | int32 | int64 | byte | uint16 | uint64
}

var arrays atomic.Uint32

// New returns n zeros that start on a cache line.
func New[T Number](n int) ([]T, error) {
	x, err := Untouched[T](n)
	if len(x)*int(unsafe.Sizeof(x[0])) >= hugePage {
		// Until they are touched the pages count as free, and the next array would be promised the same ones.
		Touch(x)
	}
	return x, err
}

// Untouched is New for a caller that fills the array before it asks for another, and may fail before it is full.
func Untouched[T Number](n int) ([]T, error) {
	var zero T
	size := int(unsafe.Sizeof(zero))
	if n < 0 {
		return nil, fmt.Errorf("cannot allocate %d numbers", n)
	}
	if err := Fits(float64(n) * float64(size)); err != nil {
		return nil, err
	}
	// Arrays that start at the same place in a page fight over cache sets, and a load from one waits for a store to another.
	stagger := 0
	if n*size >= 4*page {
		stagger = int(arrays.Add(1)) * 9 * line % page
	}
	whole := make([]T, n+(line+stagger)/size)
	skip := (int(-uintptr(unsafe.Pointer(&whole[0]))%line) + stagger) / size
	x := whole[skip : skip+n : skip+n]
	if n*size >= hugePage {
		adviseHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), n*size))
	}
	return x, nil
}

// Touch makes the system provide the pages of x, which must hold zeros. The faults are taken on all processors.
func Touch[T Number](x []T) {
	var others sync.WaitGroup
	for parts := min(runtime.GOMAXPROCS(0), len(x)*int(unsafe.Sizeof(x[0]))/hugePage); parts > 1; parts-- {
		part := x[:len(x)/parts]
		others.Go(func() { touch(part) })
		x = x[len(part):]
	}
	touch(x)
	others.Wait()
}

func touch[T Number](x []T) {
	for i := 0; i < len(x); i += page / int(unsafe.Sizeof(x[0])) {
		x[i] = 0
	}
}
