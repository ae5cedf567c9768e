//go:build capi

package main

// #include "bridge.h"
import "C"

import (
	"math"
	"sync"
	"unsafe"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/prox"
)

// backward is an operator G. It keeps the resolvent that was last applied, since the next call will want the same.
type backward struct {
	prox.Operator

	mu        sync.Mutex
	dev       kernel.Backend
	resolvent prox.Resolvent
	point     kernel.Vector
}

func backwardOf(handle C.resolvent_prox) *backward { return lookUp[*backward]("a prox", handle) }

// newBackward binds g once to n variables, so that a bad argument is refused by the call that gives it.
func newBackward(g prox.Operator, n int) *backward {
	dev := cpu.New()
	defer dev.Close()
	_, err := prox.Bind(dev, g, n)
	check(nil, err)
	return &backward{Operator: g}
}

//export resolvent_prox_elastic_net
func resolvent_prox_elastic_net(l1, l2 C.double, weights *C.const_double, n C.size_t, out *C.resolvent_prox) C.int {
	return create(out, func() any {
		w := optionalCopy("weights", weights, n)
		return newBackward(prox.Sum(prox.WeightedL1(float64(l1), w), prox.ElasticNet(0, float64(l2))), max(len(w), 1))
	})
}

//export resolvent_prox_box
func resolvent_prox_box(lower, upper C.double, out *C.resolvent_prox) C.int {
	return create(out, func() any { return newBackward(prox.Box(float64(lower), float64(upper)), 1) })
}

//export resolvent_prox_bounds
func resolvent_prox_bounds(lower, upper *C.const_double, n C.size_t, out *C.resolvent_prox) C.int {
	return create(out, func() any {
		return newBackward(prox.Bounds(optionalCopy("lower", lower, n), optionalCopy("upper", upper, n)), length("n", n))
	})
}

//export resolvent_prox_l1_ball
func resolvent_prox_l1_ball(radius C.double, out *C.resolvent_prox) C.int {
	return create(out, func() any { return newBackward(prox.L1Ball(float64(radius)), 1) })
}

//export resolvent_prox_l2_ball
func resolvent_prox_l2_ball(radius C.double, out *C.resolvent_prox) C.int {
	return create(out, func() any { return newBackward(prox.L2Ball(float64(radius)), 1) })
}

//export resolvent_prox_simplex
func resolvent_prox_simplex(total C.double, out *C.resolvent_prox) C.int {
	return create(out, func() any { return newBackward(prox.Simplex(float64(total)), 1) })
}

//export resolvent_prox_half_space
func resolvent_prox_half_space(normal *C.const_double, n C.size_t, offset C.double, out *C.resolvent_prox) C.int {
	return create(out, func() any {
		a := owned(view[float64]("normal", normal, n))
		return newBackward(prox.HalfSpace(a, float64(offset)), len(a))
	})
}

//export resolvent_prox_callback
func resolvent_prox_callback(function C.resolvent_prox_function, context unsafe.Pointer, isSet C.int, out *C.resolvent_prox) C.int {
	state := C.uintptr_t(uintptr(context)) // it need not be an address, so the collector must not see it
	return create(out, func() any {
		if function == nil {
			refuse("function is NULL")
		}
		resolve := func(z []float64, step float64) {
			callbackResult("G", C.call_prox(function, state, doubles(z), C.size_t(len(z)), C.double(step)))
		}
		if isSet != 0 {
			return newBackward(prox.SetFunc(func(z []float64) { resolve(z, 1) }), 1)
		}
		return newBackward(prox.Func(resolve), 1)
	})
}

//export resolvent_prox_apply
func resolvent_prox_apply(g C.resolvent_prox, backend C.resolvent_backend, step C.double, z *C.const_double, x *C.double,
	n C.size_t) C.int {
	return guard(func() {
		b, dev := backwardOf(g), backendOf(backend)
		input, output := view[float64]("z", z, n), view[float64]("x", x, n)
		if !(step > 0 && step <= math.MaxFloat64) {
			refuse("the step must be positive and finite, but is %g", float64(step))
		}
		check(dev, host.Check(dev, "z", input, len(input)))
		b.mu.Lock()
		defer b.mu.Unlock()
		if b.dev != dev || b.point.Len() != len(input) {
			resolvent, err := prox.Bind(dev, b.Operator, len(input))
			check(dev, err)
			check(dev, kernel.Allocate(dev, len(input), &b.point))
			b.dev, b.resolvent = dev, resolvent
		}
		dev.Upload(b.point, input)
		b.resolvent.Resolve(b.point, kernel.Sum{b.point.Times(1)}, float64(step))
		dev.Download(output, b.point)
		check(dev, nil)
	})
}
