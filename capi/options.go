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

	"github.com/resolvent/resolvent/internal/registry"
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
	registry.Call
	ctx    context.Context
	cancel context.CancelFunc
	name   string // of the method, as it was asked for
}

// newRun reads the options behind a handle, which may be 0. The caller defers the run's cancel.
func newRun(handle C.resolvent_options) *run {
	o := &options{method: solvers.Auto}
	if handle != 0 {
		o = lookUp[*options]("options", handle)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	r := &run{Call: registry.Call{Values: registry.Values{"start": o.start}, Method: o.method}, name: string(o.method)}
	var settings []solvers.Setting
	for _, name := range slices.Sorted(maps.Keys(o.values)) {
		if value := ofDriver(name, o.values[name]); value != nil {
			r.Values[name] = value
		} else {
			settings = append(settings, solvers.Param(name).Is(o.values[name]))
		}
	}
	if settings != nil {
		r.Method = o.method.With(settings...)
	}
	timeout, limited := r.Values["timeout"].(time.Duration)
	if !limited {
		timeout = math.MaxInt64
	}
	r.ctx, r.cancel = context.WithTimeout(context.Background(), timeout)
	if progress, state := o.progress, o.context; progress != nil {
		r.Observe = func(at solvers.Progress) {
			if C.call_progress(progress, state, C.int64_t(at.Iteration), C.double(at.Accuracy)) != 0 {
				r.cancel()
			}
		}
	}
	return r
}

// ofDriver returns a number as the value of the solver's option of that name, or nil if no such option takes a number.
func ofDriver(name string, value float64) any {
	if name == "max-iter" {
		if value != math.Floor(value) || value < 1 {
			refuse("max-iter must be a whole number from 1 up, but is %g", value)
		}
		value = min(value, math.MaxInt/2)
	}
	switch k := slices.IndexFunc(registry.Solving, func(o registry.Option) bool { return o.Name == name }); {
	case k < 0:
	case registry.Solving[k].Kind == registry.Number:
		return value
	case registry.Solving[k].Kind == registry.Switch:
		return value != 0
	case registry.Solving[k].Kind == registry.Duration:
		if !(value > 0) {
			refuse("%s must be a positive number of seconds, but is %g", name, value)
		}
		return time.Duration(min(value, 1e9) * float64(time.Second))
	}
	return nil
}
