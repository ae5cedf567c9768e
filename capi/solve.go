//go:build capi

package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/registry"
	"github.com/resolvent/resolvent/solvers"
)

//export resolvent_solve
func resolvent_solve(f C.resolvent_forward, g C.resolvent_prox, settings C.resolvent_options, x *C.double, n C.size_t,
	result *C.resolvent_result) C.int {
	return guard(func() {
		p := solvers.Problem{Forward: lookUp[forward.Operator]("a forward operator", f)}
		if g != 0 {
			p.Backward = backwardOf(g).Operator
		}
		answer := sized("x", x, n, p.Forward.Dim())
		r := newRun(settings)
		defer r.cancel()
		solved, err := solvers.Solve(r.ctx, p, r.Method, r.SolverOptions()...)
		check(p.Forward.Backend(), err)
		r.deliver(solved, math.NaN(), math.NaN(), answer, result)
	})
}

//export resolvent_lasso
func resolvent_lasso(a C.resolvent_matrix, b *C.const_double, bLength C.size_t, lambda C.double, flags C.int,
	settings C.resolvent_options, x *C.double, n C.size_t, result *C.resolvent_result) C.int {
	return guard(func() {
		m := matrixOf(a)
		answer := sized("x", x, n, m.col.Len())
		r := newRun(settings)
		defer r.cancel()
		knownFlags(flags, C.RESOLVENT_LAMBDA_RATIO|C.RESOLVENT_INTERCEPT|C.RESOLVENT_NON_NEGATIVE|C.RESOLVENT_LOGISTIC)
		v, level := r.Values, "lambda"
		if flags&C.RESOLVENT_LAMBDA_RATIO != 0 {
			level = "lambda-ratio"
		}
		if flags&C.RESOLVENT_LOGISTIC != 0 {
			v["loss"] = "logistic"
		}
		v["intercept"], v["nonneg"] = flags&C.RESOLVENT_INTERCEPT != 0, flags&C.RESOLVENT_NON_NEGATIVE != 0
		v["A"], v["b"], v[level], r.Backend = m.entries, view[float64]("b", b, bLength), float64(lambda), m.Backend()
		fit, err := registry.Lasso.Run(r.ctx, r.Call)
		objective, intercept := fit.Number("objective"), fit.Number("intercept")
		if ended := r.ctx.Err(); ended != nil && errors.Is(err, ended) {
			fit.Result, objective, intercept, err = r.unstarted(len(answer)), math.NaN(), math.NaN(), nil
		}
		check(m.Backend(), err)
		r.deliver(fit.Result, objective, intercept, answer, result)
	})
}

// unstarted is the result of a run whose time ran out in set-up.
func (r *run) unstarted(n int) solvers.Result {
	return solvers.Result{X: allocate[float64](n), Status: solvers.TimedOut, Method: r.name, Residual: math.Inf(1), Accuracy: math.NaN()}
}

// deliver writes the answer, and leaves the call with its own code unless the run succeeded.
func (r *run) deliver(fit solvers.Result, objective, intercept float64, x []float64, result *C.resolvent_result) {
	copy(x, fit.X)
	if result != nil {
		*result = C.resolvent_result{
			iterations: C.int64_t(fit.Iterations), evaluations: C.int64_t(fit.Evaluations),
			residual: C.double(fit.Residual), accuracy: C.double(fit.Accuracy),
			objective: C.double(objective), intercept: C.double(intercept),
		}
		spell(result.status[:], string(fit.Status))
		spell(result.method[:], fit.Method)
	}
	if !r.Succeeded(fit.Status) {
		panic(failure{C.RESOLVENT_STOPPED_SHORT, fmt.Errorf("%s stopped short after %d iterations: %s", fit.Method, fit.Iterations, fit.Status)})
	}
}

// spell copies a word into a zeroed array, and leaves its last zero.
func spell(dst []C.char, word string) {
	for i := range min(len(word), len(dst)-1) {
		dst[i] = C.char(word[i])
	}
}
