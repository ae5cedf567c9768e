package shifted

import (
	"errors"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/linsolve"
)

// projector finds x = z + Aᵀy with Ax = b on the backend, by CG on AAᵀ from the last y.
type projector struct {
	corrector
	a       *linop.Operator
	y, back kernel.Vector
}

func newProjector(dev kernel.Backend, t Term) (*projector, error) {
	a, err := t.operator(dev)
	if err != nil {
		return nil, err
	}
	p := &projector{a: a, corrector: corrector{gram: true}}
	rows, n := a.Dims()
	err = errors.Join(p.allocate(dev, rows, n), kernel.Allocate(dev, rows, &p.y), kernel.Allocate(dev, n, &p.back))
	if err == nil && t.Target != nil {
		p.rhs, err = host.Vector(dev, "b", t.Target, rows)
	}
	if err != nil {
		return nil, err
	}
	return p, p.bind(linsolve.CG, p, p)
}

func (p *projector) Dims() (rows, cols int) { return p.y.Len(), p.y.Len() }

func (p *projector) Mul(dst kernel.Vector, alpha float64, y kernel.Vector, add kernel.Term) {
	p.a.MulTrans(p.back, 1, y, kernel.Term{})
	p.a.Mul(dst, alpha, p.back, add)
}

func (p *projector) MulTrans(dst kernel.Vector, alpha float64, y kernel.Vector, add kernel.Term) {
	p.Mul(dst, alpha, y, add)
}

func (p *projector) product(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	p.a.Mul(dst, alpha, x, add)
}

func (p *projector) move(d kernel.Vector) {
	p.a.MulTrans(p.x, 1, d, p.x.Times(1))
	p.dev.Combine(p.y, kernel.Sum{p.y.Times(1), d.Times(1)})
}

func (p *projector) Solve(dst kernel.Vector, z kernel.Sum, _ Weights, a Accuracy) error {
	dev := p.dev
	dev.Combine(dst, z)
	p.a.Mul(p.residual, -1, dst, p.rhs.Times(1))
	cold, size := host.Norm(dev, p.residual), host.Norm(dev, dst)
	p.a.MulTrans(p.x, 1, p.y, dst.Times(1))
	p.setResidual()
	if !(host.Norm(dev, p.residual) < cold/2) { // the rounding of a stale y would stay in x
		p.Forget()
		kernel.Copy(dev, p.x, dst)
		p.setResidual()
	}
	err := p.correct(size, a)
	// A result that is far smaller than z must lie in the set to its own rounding.
	if reached := host.Norm(dev, p.x); err == nil && reached < size/16 && !Vanishes(dev, reached, size) {
		err = p.correct(reached, a)
	}
	kernel.Copy(dev, dst, p.x)
	return err
}

func (p *projector) Forget() { p.dev.Combine(p.y, kernel.Sum{}) }

// vanishing is how many roundings of z a projection may be and count as the origin.
const vanishing = 16

// Vanishes reports whether a projection of the given norm is nothing but the rounding of its z.
func Vanishes(dev kernel.Backend, x, z float64) bool { return x <= vanishing*dev.Epsilon()*z }
