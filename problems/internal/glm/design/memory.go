package design

import (
	"fmt"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// Resize returns n entries of any value, in the memory of x if they fit.
func Resize[T memory.Number](x []T, n int) []T {
	if n <= cap(x) {
		return x[:n]
	}
	roomy, err := memory.Untouched[T](max(n, 2*cap(x)))
	if err != nil { // the room to grow is not needed
		return Must(memory.Untouched[T](n))
	}
	return roomy[:n]
}

// Reserve refuses the job unless that many bytes are free. It is for arrays that are allocated apart and filled later,
// each of which would fit alone.
func Reserve(what string, bytes float64) {
	if err := memory.Fits(bytes); err != nil {
		panic(abort{fmt.Errorf("%s: %w", what, err)})
	}
}

// Zeros is [Resize] with every entry 0.
func Zeros(x []float64, n int) []float64 {
	x = Resize(x, n)
	clear(x)
	return x
}

// Ones returns n ones.
func Ones(n int) []float64 {
	x := Resize[float64](nil, n)
	for i := range x {
		x[i] = 1
	}
	return x
}

// Gather sets dst to the given entries of x.
func Gather(dst, x []float64, among []int) []float64 {
	dst = Resize(dst, len(among))
	for k, j := range among {
		dst[k] = x[j]
	}
	return dst
}
