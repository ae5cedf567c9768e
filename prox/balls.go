package prox

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// L1Ball is the set {x : ‖x‖₁ ≤ radius}. Its projection searches for a threshold in a few passes, without sorting.
func L1Ball(radius float64) Function {
	return nativeSet(kernel.L1Ball{Radius: radius}, func(x []float64) float64 { return indicator(floats.Norm(x, 1)-radius, radius) })
}

// L2Ball is the set {x : ‖x‖₂ ≤ radius}.
func L2Ball(radius float64) Function {
	return nativeSet(kernel.L2Ball{Radius: radius}, func(x []float64) float64 { return inBall(x, radius) })
}

// LInfBall is the set {x : ‖x‖∞ ≤ radius}, which is a [Box].
func LInfBall(radius float64) Function {
	return shrinkage{lower: -radius, upper: radius, err: checkRadius(radius)}
}

// Simplex is the set {x : x ≥ 0, Σx = total}. Its projection is found like that of [L1Ball].
func Simplex(total float64) Function {
	return reaching(total, nativeSet(kernel.Simplex{Total: total}, func(x []float64) float64 { return inSimplex(x, total) }))
}

func inBall(x []float64, radius float64) float64 { return indicator(floats.Norm(x, 2)-radius, radius) }

func inSimplex(x []float64, total float64) float64 {
	return indicator(max(math.Abs(floats.Sum(x)-total), -slices.Min(x)), total)
}

// reaching makes a set refuse a backend whose numbers cannot hold its total.
func reaching(total float64, set function) Function {
	bind := set.bind
	set.bind = func(b *builder, n int) Resolvent {
		if why := host.Unfit(b.dev, total); why != "" {
			b.failed(fmt.Errorf("the total %s", why))
		}
		return bind(b, n)
	}
	return set
}

// nativeSet is a set that backends project onto themselves.
func nativeSet(shape kernel.Set, value func(x []float64) float64) function {
	return newSet(shape.Validate, value, func(b *builder, n int) Resolvent { return projection{b.projector(shape, n)} })
}

type projection struct{ kernel.Projector }

func (p projection) Resolve(dst kernel.Vector, z kernel.Sum, _ float64) { p.Project(dst, z) }
