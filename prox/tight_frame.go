package prox

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// Compose is g(Ax), for an A with AAᵀ = μI and μ > 0: an orthogonal transform, a restriction or a tight frame. Its
// resolvent is z + Aᵀ(J(Az) − Az)/μ, with J taken at μ·step. Binding finds μ, and refuses any other A and any backend
// but A's. [Translate] g to get g(Ax − b).
func Compose(g Operator, a *linop.Operator) Operator {
	if a == nil {
		return derive(operator{check: anyLength(errors.New("the linear operator is nil"))}, nil)
	}
	dev := a.Backend()
	rows, cols := a.Dims()
	frame := sync.OnceValues(func() (float64, error) { return frameBound(a) })
	check := func(n int) error {
		if n != cols {
			return fmt.Errorf("the linear operator has %d columns, but there are %d variables", cols, n)
		}
		_, err := frame()
		return err
	}
	value := func(_ kernel.Backend, x []float64) float64 {
		b := &builder{dev: dev}
		mu, point, image := keep(b, frame), b.upload("x", x), b.vector(rows)
		if b.err != nil {
			return math.NaN()
		}
		a.Mul(image, 1, point, kernel.Term{})
		return valueNear(dev, g, kernel.ToSlice(dev, image), math.Sqrt(mu)*floats.Norm(x, 2))
	}
	return derive(operator{check: check, isSet: IsSet(g), bind: func(b *builder, _ int) Resolvent {
		if b.dev != dev {
			b.failed(errors.New("the linear operator is on another backend"))
		}
		mu, r, image, moved := keep(b, frame), b.resolvent(g, rows), b.vector(rows), b.vector(rows)
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			dev.Combine(dst, z)
			a.Mul(image, 1, dst, kernel.Term{})
			r.Resolve(moved, only(image), mu*step)
			if rows == cols { // nothing of z lies outside the row space, so nothing need cancel
				a.MulTrans(dst, 1/mu, moved, kernel.Term{})
				return
			}
			dev.Combine(moved, kernel.Sum{moved.Times(1), image.Times(-1)})
			a.MulTrans(dst, 1/mu, moved, dst.Times(1))
		})
	}}, value, g)
}

// frameBound returns the μ with AAᵀv = μv for a random v, which then holds for every v with probability 1.
func frameBound(a *linop.Operator) (float64, error) {
	rows, cols := a.Dims()
	dev := a.Backend()
	b := &builder{dev: dev}
	v, back, image := keep(b, func() (kernel.Vector, error) { return host.Random(dev, rows, 1) }), b.vector(cols), b.vector(rows)
	if b.err != nil {
		return 0, b.err
	}
	a.MulTrans(back, 1, v, kernel.Term{})
	a.Mul(image, 1, back, kernel.Term{})
	mu := dev.Dot(image, v) / dev.Dot(v, v)
	dev.Combine(image, kernel.Sum{image.Times(1), v.Times(-mu)})
	off := host.Norm(dev, image) / (mu * host.Norm(dev, v))
	if !(mu > 0 && off <= max(256*dev.Epsilon(), 1e-10)) {
		return 0, cmp.Or(dev.Err(), fmt.Errorf("the linear operator is no tight frame: AAᵀ differs from %g·I by %.2g of that", mu, off))
	}
	return mu, nil
}
