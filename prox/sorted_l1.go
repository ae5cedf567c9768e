package prox

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// SortedL1 is Σwᵢ|x|₍ᵢ₎, where |x|₍ᵢ₎ is the i-th largest magnitude: the penalty of SLOPE. The weights must not
// increase. Its resolvent sorts the magnitudes, subtracts step·w, and averages every run that then increases. It runs
// on the host.
func SortedL1(weights []float64) Function {
	check := func(n int) error {
		err := checkEach("the weight vector", weights, n, checkNonNegative)
		for i := 1; i < n && err == nil; i++ {
			if weights[i] > weights[i-1] {
				err = fmt.Errorf("the weights must not increase, but weight %d is %g after %g", i, weights[i], weights[i-1])
			}
		}
		return err
	}
	value := func(x []float64) float64 {
		negated := mapped(x, func(_ int, v float64) float64 { return -math.Abs(v) })
		slices.Sort(negated)
		return math.Abs(floats.Dot(weights, negated))
	}
	return newFunction(check, value, func(b *builder, n int) Resolvent {
		if b.failed(memory.Fits(40 * float64(n))) {
			return nil
		}
		s := &slope{slices.Clone(weights), make([]ranked, n), make([]run, n)}
		return b.onHost(n, s.resolve)
	})
}

type slope struct {
	weights []float64
	ranks   []ranked
	runs    []run
}

type ranked struct {
	magnitude float64
	index     int
}

// run is consecutive ranks that share one result.
type run struct {
	mean  float64
	count int
}

func (s *slope) resolve(z []float64, step float64) {
	// An entry that the least weight already takes to 0 need not be sorted.
	ranks, least := s.ranks[:0], step*s.weights[len(z)-1]
	for i, v := range z {
		if math.Abs(v) > least {
			ranks = append(ranks, ranked{math.Abs(v), i})
		} else {
			z[i] = 0
		}
	}
	slices.SortFunc(ranks, func(a, b ranked) int { return cmp.Compare(b.magnitude, a.magnitude) })
	runs := s.runs[:0]
	for k, e := range ranks {
		next := run{e.magnitude - step*s.weights[k], 1}
		for ; len(runs) > 0 && runs[len(runs)-1].mean <= next.mean; runs = runs[:len(runs)-1] {
			before := runs[len(runs)-1]
			next.count += before.count
			next.mean += (before.mean - next.mean) * (float64(before.count) / float64(next.count))
		}
		runs = append(runs, next)
	}
	for _, r := range runs {
		for _, e := range ranks[:r.count] {
			z[e.index] = math.Copysign(max(r.mean, 0), z[e.index])
		}
		ranks = ranks[r.count:]
	}
}
