package prox

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/kernel"
)

// Distance is lambda times the Euclidean distance to a set. Its resolvent moves z toward its projection by at most
// step·lambda. For the squared distance see [Envelope].
func Distance(lambda float64, to Operator) Function {
	value := func(dev kernel.Backend, x []float64) float64 {
		return lambda * floats.Distance(x, resolved(dev, to, x, 1), 2)
	}
	check := anyLength(checkNonNegative("lambda", lambda), checkSets(to))
	return function{operator{check: check, parts: []Operator{to}, bind: func(b *builder, n int) Resolvent {
		dev, project, shorten, nearest := b.dev, b.resolvent(to, n), b.resolvent(L2(lambda), n), b.vector(n)
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			dev.Combine(dst, z)
			project.Resolve(nearest, only(dst), 1)
			dev.Combine(dst, kernel.Sum{dst.Times(1), nearest.Times(-1)})
			shorten.Resolve(dst, only(dst), step)
			dev.Combine(dst, kernel.Sum{dst.Times(1), nearest.Times(1)})
		})
	}}, value}
}

func checkSets(sets ...Operator) error {
	for k, g := range sets {
		if !IsSet(g) {
			return fmt.Errorf("operator %d must be a set, but is not", k)
		}
	}
	return nil
}
