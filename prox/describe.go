package prox

import (
	"cmp"
	"math"
	"slices"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/fallback"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// operator describes G by closures, which lets each entry of the catalogue read from its formula down.
type operator struct {
	check func(n int) error // of the arguments, on any backend
	bind  func(b *builder, n int) Resolvent
	isSet bool

	parts  []Operator // those that bind binds in turn
	slow   *setupTask // the factorisation that bind needs
	noWait bool       // binding must not wait for a factorisation
}

func (g operator) IsSet() bool { return g.isSet }

func (g operator) Bind(dev kernel.Backend, n int) (Resolvent, error) {
	if err := checkSpace(dev, n); err != nil {
		return nil, err
	}
	if err := g.check(n); err != nil {
		return nil, err
	}
	if g.noWait && !g.slow.finished() {
		return Zero().Bind(dev, n)
	}
	b := &builder{dev: dev, noWait: g.noWait}
	r := g.bind(b, n)
	if b.err != nil {
		return nil, b.err
	}
	return r, nil
}

type function struct {
	operator
	value valuation
}

// valuation computes a function. Most need no backend for that.
type valuation func(dev kernel.Backend, x []float64) float64

func plain(value func(x []float64) float64) valuation {
	return func(_ kernel.Backend, x []float64) float64 { return value(x) }
}

func newFunction(check func(n int) error, value func(x []float64) float64, bind func(b *builder, n int) Resolvent) function {
	return function{operator{check: check, bind: bind}, plain(value)}
}

// newSet is newFunction for an indicator.
func newSet(check func(n int) error, value func(x []float64) float64, bind func(b *builder, n int) Resolvent) function {
	return function{operator{check: check, bind: bind, isSet: true}, plain(value)}
}

func (g function) Value(dev kernel.Backend, x []float64) float64 {
	if checkSpace(dev, len(x)) != nil || g.check(len(x)) != nil {
		return math.NaN()
	}
	return g.value(dev, x)
}

// anyLength is the check of arguments that do not depend on the length.
func anyLength(errs ...error) func(int) error {
	return func(int) error { return cmp.Or(errs...) }
}

// resolve is a function as a [Resolvent].
type resolve func(dst kernel.Vector, z kernel.Sum, step float64)

func (r resolve) Resolve(dst kernel.Vector, z kernel.Sum, step float64) { r(dst, z, step) }

// builder makes what a resolvent needs and keeps the first error. After that its results must not be used.
type builder struct {
	dev    kernel.Backend
	err    error
	noWait bool
}

// failed records err, and reports whether anything has failed.
func (b *builder) failed(err error) bool {
	b.err = cmp.Or(b.err, err)
	return b.err != nil
}

// keep returns what construct makes, unless something has failed before.
func keep[T any](b *builder, construct func() (T, error)) (made T) {
	if b.err == nil {
		made, b.err = construct()
	}
	return made
}

func (b *builder) vector(n int) kernel.Vector {
	return keep(b, func() (kernel.Vector, error) { return b.dev.NewVector(n) })
}

func (b *builder) floats(n int) []float64 {
	return keep(b, func() ([]float64, error) { return memory.New[float64](n) })
}

// upload returns an absent vector for nil.
func (b *builder) upload(name string, values []float64) kernel.Vector {
	if values == nil {
		return kernel.Vector{}
	}
	return keep(b, func() (kernel.Vector, error) { return host.Vector(b.dev, name, values, len(values)) })
}

func (b *builder) curve(c kernel.Curve) kernel.Pointwise {
	return keep(b, func() (kernel.Pointwise, error) { return fallback.NewPointwise(b.dev, c) })
}

func (b *builder) projector(s kernel.Set, n int) kernel.Projector {
	return keep(b, func() (kernel.Projector, error) { return fallback.NewProjector(b.dev, s, n) })
}

func (b *builder) resolvent(g Operator, n int) Resolvent {
	if b.noWait {
		g = standIn(g)
	}
	return keep(b, func() (Resolvent, error) { return Bind(b.dev, g, n) })
}

// onHost returns the resolvent that f computes in host memory. f sees finite entries only.
func (b *builder) onHost(n int, f func(z []float64, step float64)) Resolvent {
	return b.resolvent(Func(func(z []float64, step float64) {
		if slices.ContainsFunc(z, notFinite) {
			fill(z, math.NaN())
			return
		}
		f(z, step)
	}), n)
}

func scalar(value float64) kernel.Parameter { return kernel.Parameter{Value: value} }

func only(v kernel.Vector) kernel.Sum { return kernel.Sum{v.Times(1)} }

// plus returns z + coef·v. If z has no room for another term, it is evaluated into dst first.
func plus(dev kernel.Backend, dst kernel.Vector, z kernel.Sum, coef float64, v kernel.Vector) kernel.Sum {
	for _, term := range z {
		if !term.Active() {
			return z.Plus(coef, v)
		}
	}
	dev.Combine(dst, z)
	return kernel.Sum{dst.Times(1), v.Times(coef)}
}

func fill(x []float64, value float64) {
	for i := range x {
		x[i] = value
	}
}

// mapped returns f of each entry.
func mapped(x []float64, f func(i int, v float64) float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = f(i, v)
	}
	return y
}

// sumOf adds f of each entry.
func sumOf(x []float64, f func(i int, v float64) float64) (sum float64) {
	for i, v := range x {
		sum += f(i, v)
	}
	return sum
}
