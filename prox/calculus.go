package prox

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/kernel"
)

// derive describes an operator that is made from parts. It is a [Function] with the given value if they all are.
func derive(g operator, value valuation, parts ...Operator) Operator {
	g.parts = parts
	for _, part := range parts {
		if _, ok := orZero(part).(Function); !ok {
			value = nil
		}
	}
	if value == nil {
		return g
	}
	return function{g, value}
}

// Scale is factor·g(x), with factor > 0. Its resolvent is that of g at factor·step, and is [Separable] if that is.
func Scale(factor float64, g Operator) Operator {
	bind := func(b *builder, n int) Resolvent {
		r := scaled{b.resolvent(g, n), factor}
		if separable, ok := r.inner.(Separable); ok {
			return scaledSeparable{r, separable}
		}
		return r
	}
	return derive(operator{check: anyLength(checkPositive("the factor", factor)), bind: bind, isSet: IsSet(g)},
		func(dev kernel.Backend, x []float64) float64 { return factor * Value(dev, g, x) }, g)
}

type scaled struct {
	inner  Resolvent
	factor float64
}

func (r scaled) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	r.inner.Resolve(dst, z, r.factor*step)
}

type scaledSeparable struct {
	scaled
	separable Separable
}

func (r scaledSeparable) Shrinkage(step float64) kernel.Shrinkage {
	return r.separable.Shrinkage(r.factor * step)
}

// Translate is g(x − centre). Its resolvent is centre + J(z − centre). A box stays a box, and so [Separable].
func Translate(g Operator, centre []float64) Operator {
	check := func(n int) error { return checkEach("the centre", centre, n, checkFinite) }
	value := func(dev kernel.Backend, x []float64) float64 {
		return valueNear(dev, g, floats.SubTo(make([]float64, len(x)), x, centre), floats.Norm(centre, 2)+floats.Norm(x, 2))
	}
	return derive(operator{check: check, isSet: IsSet(g), bind: func(b *builder, n int) Resolvent {
		dev, r, c := b.dev, b.resolvent(g, n), b.upload("the centre", centre)
		if box, ok := g.(shrinkage); ok && b.err == nil && !box.softens() && box.l2 == 0 {
			return b.resolvent(Bounds(
				mapped(centre, func(i int, c float64) float64 { return c + entry(box.lowers, i, box.lower) }),
				mapped(centre, func(i int, c float64) float64 { return c + entry(box.uppers, i, box.upper) })), n)
		}
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			r.Resolve(dst, plus(dev, dst, z, -1, c), step)
			dev.Combine(dst, kernel.Sum{dst.Times(1), c.Times(1)})
		})
	}}, value, g)
}

// Tilt is g(x) + ⟨q, x⟩. Its resolvent is J(z − step·q).
func Tilt(g Operator, q []float64) Operator {
	check := func(n int) error { return checkEach("q", q, n, checkFinite) }
	return derive(operator{check: check, bind: func(b *builder, n int) Resolvent {
		dev, r, tilt := b.dev, b.resolvent(g, n), b.upload("q", q)
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			r.Resolve(dst, plus(dev, dst, z, -step, tilt), step)
		})
	}}, func(dev kernel.Backend, x []float64) float64 { return Value(dev, g, x) + floats.Dot(q, x) }, g)
}

// AddQuadratic is g(x) + (rho/2)‖x − centre‖². A nil centre is zero. With s = 1/(1 + step·rho), its resolvent is that
// of g at the step s·step and the point s·(z + step·rho·centre).
func AddQuadratic(g Operator, rho float64, centre []float64) Operator {
	check := func(n int) error { return cmp.Or(checkNonNegative("rho", rho), checkOptional("the centre", centre, n)) }
	value := func(dev kernel.Backend, x []float64) float64 {
		return Value(dev, g, x) + rho/2*sumOf(x, func(i int, v float64) float64 { return math.Pow(v-entry(centre, i, 0), 2) })
	}
	return derive(operator{check: check, bind: func(b *builder, n int) Resolvent {
		dev, r, c := b.dev, b.resolvent(g, n), b.upload("the centre", centre)
		return resolve(func(dst kernel.Vector, z kernel.Sum, step float64) {
			s := 1 / (1 + step*rho)
			r.Resolve(dst, plus(dev, dst, z.Times(s), s*step*rho, c), s*step)
		})
	}}, value, g)
}
