package prox

import (
	"cmp"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Hinge is lambda·Σmax(0, 1 − bᵢxᵢ). The labels b are usually −1 or 1, but may be any numbers. Its resolvent moves zᵢ
// by at most step·lambda·bᵢ, as near as it can to 1/bᵢ.
func Hinge(lambda float64, labels []float64) Function {
	check := func(n int) error {
		return cmp.Or(checkNonNegative("lambda", lambda), checkEach("the labels", labels, n, checkFinite))
	}
	value := func(x []float64) float64 {
		return lambda * sumOf(x, func(i int, v float64) float64 { return max(0, 1-labels[i]*v) })
	}
	return newFunction(check, value, func(b *builder, _ int) Resolvent {
		hinge, slopes, largest := b.curve(kernel.Hinge), b.upload("the labels", labels), host.Largest(b.dev)
		kinks := b.upload("the kinks", mapped(labels, func(_ int, v float64) float64 { return min(max(1/v, -largest), largest) }))
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			hinge.Apply(dst, z, kernel.Parameter{Value: 1, Factors: kinks}, kernel.Parameter{Value: step * lambda, Factors: slopes})
		})
	})
}
