//go:build capi

package main

// #include "bridge.h"
import "C"

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"
	"time"
	"unsafe"

	"github.com/resolvent/resolvent/solvers"
)

// options collects the settings of a solve.
type options struct {
	mu       sync.Mutex
	method   solvers.Name
	values   map[string]float64
	start    []float64
	progress C.resolvent_progress_function
	context  C.uintptr_t
}

func change(handle C.resolvent_options, edit func(o *options)) C.int {
	return guard(func() {
		o := lookUp[*options]("options", handle)
		o.mu.Lock()
		defer o.mu.Unlock()
		edit(o)
	})
}

//export resolvent_options_new
func resolvent_options_new(method *C.const_char, out *C.resolvent_options) C.int {
	return create(out, func() any {
		o := &options{method: solvers.Auto, values: map[string]float64{}}
		if method != nil {
			o.method = solvers.Name(text(method))
		}
		return o
	})
}

//export resolvent_options_set
func resolvent_options_set(handle C.resolvent_options, name *C.const_char, value C.double) C.int {
	return change(handle, func(o *options) { o.values[text(required("name", name))] = float64(value) })
}

//export resolvent_options_start
func resolvent_options_start(handle C.resolvent_options, x *C.const_double, n C.size_t) C.int {
	return change(handle, func(o *options) { o.start = owned(view[float64]("x", x, n)) })
}

//export resolvent_options_progress
func resolvent_options_progress(handle C.resolvent_options, function C.resolvent_progress_function, context unsafe.Pointer) C.int {
	state := C.uintptr_t(uintptr(context)) // it need not be an address, so the collector must not see it
	return change(handle, func(o *options) { o.progress, o.context = function, state })
}

// run is the options as one solve sees them.
type run struct {
	ctx     context.Context
	cancel  context.CancelFunc
	method  solvers.Method
	name    string // of the method, as it was asked for
	solving []solvers.Option
	timeout time.Duration
	counted bool // the tolerance is 0, so reaching the iteration limit is success
}

// newRun reads the options behind a handle, which may be 0. The caller defers the run's cancel.
func newRun(handle C.resolvent_options) *run {
	o := &options{method: solvers.Auto}
	if handle != 0 {
		o = lookUp[*options]("options", handle)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	r := &run{name: string(o.method), timeout: math.MaxInt64}
	var settings []solvers.Setting
	for _, name := range slices.Sorted(maps.Keys(o.values)) {
		if !r.set(name, o.values[name]) {
			settings = append(settings, solvers.Param(name).Is(o.values[name]))
		}
	}
	r.method = o.method
	if settings != nil {
		r.method = o.method.With(settings...)
	}
	if o.start != nil {
		r.solving = append(r.solving, solvers.Start(o.start))
	}
	r.ctx, r.cancel = context.WithTimeout(context.Background(), r.timeout)
	if progress, state := o.progress, o.context; progress != nil {
		r.solving = append(r.solving, solvers.Observe(func(at solvers.Progress) {
			if C.call_progress(progress, state, C.int64_t(at.Iteration), C.double(at.Accuracy)) != 0 {
				r.cancel()
			}
		}))
	}
	return r
}

// set applies a setting of the driver, and reports whether name is one.
func (r *run) set(name string, value float64) bool {
	switch name {
	case "tol":
		r.solving, r.counted = append(r.solving, solvers.Tolerance(value)), value == 0
	case "max-iter":
		if value != math.Floor(value) || value < 1 {
			refuse("max-iter must be a whole number from 1 up, but is %g", value)
		}
		r.solving = append(r.solving, solvers.MaxIterations(int(min(value, math.MaxInt/2))))
	case "timeout":
		if !(value > 0) {
			refuse("timeout must be a positive number of seconds, but is %g", value)
		}
		r.timeout = time.Duration(min(value, 1e9) * float64(time.Second))
	case "unchecked":
		if value != 0 {
			r.solving = append(r.solving, solvers.Unchecked())
		}
	default:
		return false
	}
	return true
}
