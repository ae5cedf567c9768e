package prox

import (
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// flat projects onto {x : Vᵀx in a box}, where V has orthonormal columns, as z + V(clamp(Vᵀz) − Vᵀz). The coordinates
// stay on the device, so that nothing waits for it.
//
// One round misses the set by the rounding of z, which can be much beside the result: in float32, or where the boundary
// passes through the origin. A second round then misses it only by the rounding of the result.
type flat struct {
	dev               kernel.Backend
	transpose         kernel.Matrix // Vᵀ
	box               kernel.Shrinkage
	level, correction kernel.Vector
	hinge             kernel.Pointwise // nil without a second round
	move              kernel.Vector
}

func (b *builder) flat(transpose *mat.Dense, box kernel.Shrinkage, throughOrigin bool) Resolvent {
	rank, n := transpose.Dims()
	r := &flat{dev: b.dev, transpose: b.matrix(transpose), box: box, level: b.vector(rank), correction: b.vector(rank)}
	if throughOrigin || host.Single(b.dev) {
		r.hinge, r.move = b.curve(kernel.Hinge), b.vector(n)
	}
	return r
}

func (r *flat) Resolve(dst kernel.Vector, z kernel.Sum, _ float64) {
	r.dev.Combine(dst, z)
	r.measure(dst)
	r.transpose.MulTrans(dst, 1, r.correction, dst.Times(1))
	if r.hinge == nil {
		return
	}
	r.measure(dst)
	r.transpose.MulTrans(r.move, 1, r.correction, kernel.Term{})
	// An entry that this move cancels to within its own rounding becomes 0. What remained could be nothing but error.
	play := 32 * r.dev.Epsilon()
	r.hinge.Apply(dst, kernel.Sum{dst.Times(1), r.move.Times(1 - play)}, scalar(0), kernel.Parameter{Value: 2 * play, Factors: r.move})
}

func (r *flat) measure(x kernel.Vector) {
	r.transpose.Mul(r.level, 1, x, kernel.Term{})
	r.dev.Shrink(r.correction, only(r.level), r.box)
	r.dev.Combine(r.correction, kernel.Sum{r.correction.Times(1), r.level.Times(-1)})
}
