package prox

import (
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// Conjugate is the convex conjugate sup⟨x, y⟩ − g(y) over y, and for any operator the inverse G⁻¹. Its resolvent is
// z − step·J(z/step), with J taken at 1/step. It is no [Function], because its value does not follow from that of g.
func Conjugate(g Operator) Operator {
	return derive(operator{check: anyLength(), bind: func(b *builder, n int) Resolvent {
		return &conjugate{b.dev, b.resolvent(g, n), b.vector(n)}
	}}, nil, g)
}

type conjugate struct {
	dev   kernel.Backend
	inner Resolvent
	point kernel.Vector
}

func (r *conjugate) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	if direct, ok := r.inner.(Invertible); ok {
		r.dev.Combine(r.point, z)
		direct.ResolveInverse(dst, r.point, step)
		return
	}
	// In units of a power of two, an entry that J leaves as it is cancels exactly, fused multiply-add or not.
	fraction, exponent := math.Frexp(step)
	r.dev.Combine(r.point, z.Times(1/step))
	r.inner.Resolve(dst, only(r.point), 1/step)
	unit := math.Ldexp(1, exponent)
	r.dev.Shrink(dst, kernel.Sum{r.point.Times(unit), dst.Times(-unit)}, kernel.Shrinkage{Scale: fraction, Lower: math.Inf(-1), Upper: math.Inf(1)})
}

func (r *conjugate) ResolveInverse(dst, u kernel.Vector, step float64) {
	r.inner.Resolve(dst, only(u), step)
}

// Invertible is a resolvent that also has a direct way to the resolvent of G⁻¹: for a function, the proximal map of its
// conjugate. Primal-dual methods need that one alone.
type Invertible interface {
	Resolvent
	// ResolveInverse sets dst = (I + step·G⁻¹)⁻¹(u). The two do not overlap.
	ResolveInverse(dst, u kernel.Vector, step float64)
}

// ResolveInverse sets dst = (I + step·G⁻¹)⁻¹(u), where r is the resolvent of G and dst does not overlap u.
// Unless r is [Invertible] or a box it uses Moreau's identity: the result is u − step·J(u/step), with J taken at 1/step.
func ResolveInverse(dev kernel.Backend, r Resolvent, dst, u kernel.Vector, step float64) {
	if direct, ok := r.(Invertible); ok {
		direct.ResolveInverse(dst, u, step)
		return
	}
	if separable, ok := r.(Separable); ok {
		if m := separable.Shrinkage(1); m.Shift == 0 && m.Threshold == 0 && m.Scale == 1 && separable.Shrinkage(1/step).Scale == 1 {
			overstep(dev, dst, u, step, m)
			return
		}
	}
	r.Resolve(dst, kernel.Sum{u.Times(1 / step)}, 1/step)
	dev.Combine(dst, kernel.Sum{u.Times(1), dst.Times(-step)})
}

// overstep sets dst to how far u lies outside step times a box. Unlike Moreau's identity it leaves no rounding inside, so
// the multiplier of a slack constraint is 0, and no multiplier has the wrong sign.
func overstep(dev kernel.Backend, dst, u kernel.Vector, step float64, box kernel.Shrinkage) {
	above, below := kernel.Clamp(0, math.Inf(1)), kernel.Soft(0)
	if box.Uppers.Absent() {
		above.Shift = -step * box.Upper
	}
	below.Uppers = dst
	if box.Lowers.Absent() {
		below.Shift = -step * box.Lower
	}
	dev.Shrink(dst, kernel.Sum{u.Times(1), box.Uppers.Times(-step)}, above)
	dev.Shrink(dst, kernel.Sum{u.Times(1), box.Lowers.Times(-step)}, below)
}
