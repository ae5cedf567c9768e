//go:build capi

package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/problems"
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
		solved, err := solvers.Solve(r.ctx, p, r.method, r.solving...)
		check(p.Forward.Backend(), err)
		r.deliver(problems.Fit{Result: solved, Objective: math.NaN(), Intercept: math.NaN()}, answer, result)
	})
}

var lassoFlags = map[C.int]func() problems.LassoOption{
	C.RESOLVENT_LAMBDA_RATIO: problems.LambdaRatio, C.RESOLVENT_INTERCEPT: problems.Intercept,
	C.RESOLVENT_NON_NEGATIVE: problems.NonNegative, C.RESOLVENT_LOGISTIC: problems.Logistic,
}

//export resolvent_lasso
func resolvent_lasso(a C.resolvent_matrix, b *C.const_double, bLength C.size_t, lambda C.double, flags C.int,
	settings C.resolvent_options, x *C.double, n C.size_t, result *C.resolvent_result) C.int {
	return guard(func() {
		m := matrixOf(a)
		answer := sized("x", x, n, m.col.Len())
		r := newRun(settings)
		defer r.cancel()
		chosen := []problems.LassoOption{problems.On(m.Backend()), problems.Using(r.method), problems.Solving(r.solving...)}
		var known C.int
		for flag, option := range lassoFlags {
			known |= flag
			if flags&flag != 0 {
				chosen = append(chosen, option())
			}
		}
		knownFlags(flags, known)
		fit, err := problems.Lasso(r.ctx, m.entries, view[float64]("b", b, bLength), float64(lambda), chosen...)
		if ended := r.ctx.Err(); ended != nil && errors.Is(err, ended) {
			fit, err = r.unstarted(len(answer)), nil
		}
		check(m.Backend(), err)
		r.deliver(fit, answer, result)
	})
}

// unstarted is the fit of a run whose time ran out in set-up.
func (r *run) unstarted(n int) problems.Fit {
	result := solvers.Result{X: allocate[float64](n), Status: solvers.TimedOut, Method: r.name, Residual: math.Inf(1), Accuracy: math.NaN()}
	return problems.Fit{Result: result, Objective: math.NaN(), Intercept: math.NaN()}
}

// deliver writes the answer, and leaves the call with its own code unless the run succeeded.
func (r *run) deliver(fit problems.Fit, x []float64, result *C.resolvent_result) {
	copy(x, fit.X)
	if result != nil {
		*result = C.resolvent_result{
			iterations: C.int64_t(fit.Iterations), evaluations: C.int64_t(fit.Evaluations),
			residual: C.double(fit.Residual), accuracy: C.double(fit.Accuracy),
			objective: C.double(fit.Objective), intercept: C.double(fit.Intercept),
		}
		spell(result.status[:], string(fit.Status))
		spell(result.method[:], fit.Method)
	}
	if fit.Status != solvers.Converged && (fit.Status != solvers.IterationLimit || !r.counted) {
		panic(failure{C.RESOLVENT_STOPPED_SHORT, fmt.Errorf("%s stopped short after %d iterations: %s", fit.Method, fit.Iterations, fit.Status)})
	}
}

// spell copies a word into a zeroed array, and leaves its last zero.
func spell(dst []C.char, word string) {
	for i := range min(len(word), len(dst)-1) {
		dst[i] = C.char(word[i])
	}
}
