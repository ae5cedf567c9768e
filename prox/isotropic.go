package prox

import (
	"cmp"
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// Isotropic is lambda·Σ√(xₖ² + xₙ₊ₖ²) on vectors of length 2n. As the coupled term of linop.ImageGradient it is the
// isotropic total variation. Its resolvent shortens each pair by step·lambda, and that of its conjugate projects each
// pair onto the disc of radius lambda.
func Isotropic(lambda float64) Function { return isotropic(lambda) }

type isotropic float64

func (g isotropic) Value(_ kernel.Backend, x []float64) (value float64) {
	if len(x)%2 != 0 || checkNonNegative("lambda", float64(g)) != nil {
		return math.NaN()
	}
	n := len(x) / 2
	for k := range n {
		value += math.Hypot(x[k], x[n+k])
	}
	return float64(g) * value
}

func (g isotropic) Bind(dev kernel.Backend, n int) (Resolvent, error) {
	if err := cmp.Or(checkSpace(dev, n), checkNonNegative("the weight of the isotropic norm", float64(g))); err != nil {
		return nil, err
	}
	b := &builder{dev: dev}
	r := &isotropicResolvent{dev, b.projector(kernel.Discs{Radius: float64(g)}, n), b.vector(n)}
	return r, b.err
}

type isotropicResolvent struct {
	dev       kernel.Backend
	discs     kernel.Projector
	projected kernel.Vector
}

// Resolve takes the difference in units of the step, where a pair inside its disc cancels exactly.
func (r *isotropicResolvent) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	r.dev.Combine(dst, z.Times(1/step))
	r.discs.Project(r.projected, kernel.Sum{dst.Times(1)})
	r.dev.Combine(dst, kernel.Sum{dst.Times(1), r.projected.Times(-1)})
	r.dev.Combine(dst, kernel.Sum{dst.Times(step)})
}

func (r *isotropicResolvent) ResolveInverse(dst, u kernel.Vector, _ float64) {
	r.discs.Project(dst, kernel.Sum{u.Times(1)})
}
