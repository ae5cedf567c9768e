//go:build capi

// Command capi is the shared library behind resolvent.h. `make capi` builds it.
package main

// #cgo CFLAGS: -Wall -Werror
// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
)

func main() {}

// failure is an error with its status code. The functions below leave a call by panicking with one, so that each
// argument is checked where it is read.
type failure struct {
	code C.int
	err  error
}

func refuse(format string, args ...any) {
	panic(failure{C.RESOLVENT_BAD_INPUT, fmt.Errorf(format, args...)})
}

// check leaves the call if err is not nil, and blames the device if that has failed.
func check(dev kernel.Backend, err error) {
	switch {
	case dev != nil && dev.Err() != nil:
		panic(failure{C.RESOLVENT_DEVICE_FAILED, dev.Err()})
	case err != nil:
		panic(failure{C.RESOLVENT_BAD_INPUT, err})
	}
}

// guard runs the body of an exported function, and lets no panic reach C.
func guard(body func()) (code C.int) {
	defer func() {
		cause := recover()
		if cause == nil {
			return
		}
		f, ok := cause.(failure)
		if !ok {
			f = failure{C.RESOLVENT_INTERNAL_ERROR, fmt.Errorf("internal error: %v", cause)}
		}
		message := f.err.Error()
		C.keep_error((*C.char)(unsafe.Pointer(unsafe.StringData(message))), C.size_t(len(message)))
		code = f.code
	}()
	body()
	return C.RESOLVENT_OK
}

func callbackResult(what string, code C.int) {
	if code != 0 {
		panic(failure{C.RESOLVENT_CALLBACK_FAILED, fmt.Errorf("the callback for %s returned %d", what, code)})
	}
}

// maxLength is beyond any machine's memory, and keeps sizes in bytes from overflowing.
const maxLength = min(1<<44, math.MaxInt/16)

func length(name string, n C.size_t) int {
	if n > maxLength {
		refuse("%s is %d, which no memory holds", name, uint64(n))
	}
	return int(n)
}

// view returns the caller's buffer as a slice.
func view[Go, CType any](name string, p *CType, n C.size_t) []Go {
	if p == nil && n > 0 {
		refuse("%s is NULL", name)
	}
	if p == nil {
		return []Go{}
	}
	return unsafe.Slice((*Go)(unsafe.Pointer(p)), length("the length of "+name, n))
}

// sized is view for a buffer that must have a certain length.
func sized[CType any](name string, p *CType, n C.size_t, want int) []float64 {
	if uint64(n) != uint64(want) {
		refuse("%s has %d entries, but needs %d", name, uint64(n), want)
	}
	return view[float64](name, p, n)
}

func allocate[T memory.Number](n int) []T {
	x, err := memory.New[T](n)
	check(nil, err)
	return x
}

// optionalCopy returns nil for NULL.
func optionalCopy(name string, p *C.const_double, n C.size_t) []float64 {
	if p == nil {
		return nil
	}
	return owned(view[float64](name, p, n))
}

func owned(values []float64) []float64 {
	x := allocate[float64](len(values))
	copy(x, values)
	return x
}

func required[T any](name string, p *T) *T {
	if p == nil {
		check(nil, errors.New(name+" is NULL"))
	}
	return p
}

func knownFlags(flags, known C.int) {
	if flags&^known != 0 {
		refuse("the flags %#x are unknown", int(flags&^known))
	}
}

func text(p *C.const_char) string { return C.GoString(p) }

func doubles(x []float64) *C.double { return (*C.double)(unsafe.SliceData(x)) }
