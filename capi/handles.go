//go:build capi

package main

// #include "bridge.h"
import "C"

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/resolvent/resolvent/internal/app/backends"
	"github.com/resolvent/resolvent/kernel"
)

// objects maps handles to what they stand for. A cgo.Handle would do, but for its panic on a stale one.
var (
	objects    sync.Map
	lastHandle atomic.Uint64
)

// create runs the body of a constructor.
func create(out *C.resolvent_handle, build func() any) C.int {
	return guard(func() {
		*required("out", out) = 0
		object := build()
		handle := C.resolvent_handle(lastHandle.Add(1))
		objects.Store(handle, object)
		*out = handle
	})
}

func badHandle(kind string, handle C.resolvent_handle, why string) {
	if handle == 0 {
		why = "is null"
	}
	panic(failure{C.RESOLVENT_BAD_HANDLE, fmt.Errorf("the handle %d, given for %s, %s", uint64(handle), kind, why)})
}

const stale = "has been freed or never existed"

func lookUp[T any](kind string, handle C.resolvent_handle) T {
	object, found := objects.Load(handle)
	if !found {
		badHandle(kind, handle, stale)
	}
	typed, ok := object.(T)
	if !ok {
		badHandle(kind, handle, "is of another kind")
	}
	return typed
}

//export resolvent_free
func resolvent_free(handle C.resolvent_handle) C.int {
	// The collector releases the memory and the threads, once nothing made from the object is left.
	return guard(func() {
		if _, found := objects.LoadAndDelete(handle); !found {
			badHandle("freeing", handle, stale)
		}
	})
}

func backendOf(handle C.resolvent_backend) kernel.Backend {
	return lookUp[kernel.Backend]("a backend", handle)
}

//export resolvent_backend_new
func resolvent_backend_new(name *C.const_char, precision, threads C.int, out *C.resolvent_backend) C.int {
	return create(out, func() any {
		if precision != 64 && precision != 32 || threads < 0 {
			refuse("the precision must be 64 or 32 and the threads 0 or more, but they are %d and %d", precision, threads)
		}
		dev, err := backends.Open(backends.Config{Name: text(name), Float32: precision == 32, Threads: int(threads)})
		check(nil, backends.WithCure(err, "make capi CAPI_TAGS=cuda"))
		return dev
	})
}
