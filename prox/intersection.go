package prox

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Intersection is the set of points that lie in all the sets. Its projection is iterative: Dykstra's method with
// Nesterov's momentum, run until the result is in the first set and within rounding of the others. Each iteration
// projects onto every set and waits for the device.
//
// Sets that only touch can need more than the limit of 20000 iterations. The result is then NaN, never a wrong point.
// Binding projects the origin, and so refuses an empty intersection.
func Intersection(sets ...Operator) Operator {
	sets = slices.Clone(sets)
	switch {
	case len(sets) == 0:
		return Zero()
	case len(sets) == 1 && IsSet(sets[0]):
		return orZero(sets[0])
	}
	value := func(dev kernel.Backend, x []float64) (value float64) {
		for _, g := range sets {
			value += valueNear(dev, g, x, floats.Norm(x, 2))
		}
		return value
	}
	return derive(operator{check: anyLength(checkSets(sets...)), isSet: true, bind: func(b *builder, n int) Resolvent {
		r := &dykstra{dev: b.dev, first: b.resolvent(sets[0], n), z: b.vector(n), point: b.vector(n), nearest: b.vector(n)}
		for _, g := range sets[1:] {
			r.others = append(r.others, constraint{b.resolvent(g, n), b.vector(n), b.vector(n)})
		}
		x := b.vector(n)
		if b.err != nil {
			return nil
		}
		if gap := r.project(x, kernel.Sum{}); notFinite(gap) {
			b.failed(cmp.Or(b.dev.Err(), fmt.Errorf("the sets have no common point that %d iterations could find", maxSweeps)))
		}
		return r
	}}, value, sets...)
}

const maxSweeps = 20000

// dykstra runs the accelerated proximal gradient method on the dual of the projection, with one normal vector for each
// set but the first.
type dykstra struct {
	dev               kernel.Backend
	first             Resolvent
	others            []constraint
	z, point, nearest kernel.Vector
}

type constraint struct {
	project       Resolvent
	normal, ahead kernel.Vector // times the number of constraints; ahead has the momentum added
}

func (r *dykstra) Resolve(dst kernel.Vector, z kernel.Sum, _ float64) {
	gap := r.project(dst, z)
	// The gap is the rounding of z. If that is much beside the result, projecting again leaves the rounding of the result.
	if length := host.Norm(r.dev, dst); gap > slack/8*length {
		again := only(dst)
		if length <= 16*gap {
			again = kernel.Sum{} // the result is all rounding, as at the apex of a cone
		}
		gap = r.project(dst, again)
	}
	if notFinite(gap) {
		kernel.Fill(r.dev, dst, math.NaN())
	}
}

// project returns how far x may be from the sets, or NaN if it did not converge.
func (r *dykstra) project(x kernel.Vector, z kernel.Sum) float64 {
	dev := r.dev
	dev.Combine(r.z, z)
	for _, c := range r.others {
		dev.Combine(c.normal, kernel.Sum{})
		dev.Combine(c.ahead, kernel.Sum{})
	}
	size, run := host.Norm(dev, r.z), 0.0
	for sweep := range maxSweeps {
		shifted := only(r.z)
		for _, c := range r.others {
			shifted = plus(dev, x, shifted, -1/float64(len(r.others)), c.ahead)
		}
		r.first.Resolve(x, shifted, 1)
		length := host.Norm(dev, x)
		gap, progress := r.sweep(x, run/(run+3), size+length)
		// Rounding builds up in the normals, so the tolerance grows, but stays well within what counts as inside.
		if !(gap > min(float64(4+sweep/8)*dev.Epsilon(), slack/8)*(size+length)) {
			return gap
		}
		run++
		if progress < 0 {
			run = 0
		}
	}
	return math.NaN()
}

// sweep updates the normals. It returns the largest distance from x to a set's own answer, and a number that is
// negative if the momentum points uphill.
func (r *dykstra) sweep(x kernel.Vector, momentum, unit float64) (gap, progress float64) {
	dev := r.dev
	for k := range r.others {
		c := &r.others[k]
		dev.Combine(r.point, kernel.Sum{x.Times(1), c.ahead.Times(1)})
		c.project.Resolve(r.nearest, only(r.point), 1)
		dev.Combine(r.point, kernel.Sum{r.point.Times(1), r.nearest.Times(-1)})
		dev.Combine(r.nearest, kernel.Sum{x.Times(1), r.nearest.Times(-1)})
		gap = max(gap, host.Norm(dev, r.nearest))
		dev.Combine(c.normal, kernel.Sum{r.point.Times(1), c.normal.Times(-1)})
		dev.Combine(c.ahead, kernel.Sum{r.point.Times(1), c.normal.Times(momentum)})
		dev.Combine(r.nearest, kernel.Sum{r.nearest.Times(1 / unit)}) // keeps the product in range
		progress += dev.Dot(r.nearest, c.normal)
		c.normal, r.point = r.point, c.normal
	}
	return gap, progress
}
