package solvers

import (
	"errors"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/prox"
)

// scalePenalty returns the resolvent of u ↦ g(su), where s is the scales to the power 1 or −1.
func scalePenalty(dev kernel.Backend, g *penalty, scales []float64, power int) (prox.Resolvent, error) {
	each := func(value float64, values kernel.Vector, multiplies bool) []float64 {
		scaled := expand(dev, value, values, len(scales))
		for i, d := range scales {
			if multiplies == (power > 0) {
				scaled[i] *= d
			} else {
				scaled[i] /= d
			}
		}
		return scaled
	}
	var err error
	upload := func(values []float64) kernel.Vector {
		v, failure := kernel.FromSlice(dev, values)
		err = errors.Join(err, failure)
		return v
	}
	r := scaledPenalty{dev, g.Shrinkage}
	if g.Threshold > 0 {
		r.unit.Weights = upload(each(1, g.Weights, true))
	}
	if !g.Lowers.Absent() || g.Lower != 0 && host.Finite(g.Lower) {
		r.unit.Lowers = upload(each(g.Lower, g.Lowers, false))
	}
	if !g.Uppers.Absent() || g.Upper != 0 && host.Finite(g.Upper) {
		r.unit.Uppers = upload(each(g.Upper, g.Uppers, false))
	}
	if g.ridge == 0 {
		return r, err
	}
	ridges := each(1, kernel.Vector{}, true)
	for i, s := range ridges {
		ridges[i] = g.ridge * s * s
	}
	ops, failure := newEntrywise(dev)
	ridge := &scaledRidge{ops, r, upload(ridges), upload(ridges)}
	return ridge, errors.Join(err, failure)
}

type scaledPenalty struct {
	dev  kernel.Backend
	unit kernel.Shrinkage
}

func (r scaledPenalty) Shrinkage(step float64) kernel.Shrinkage {
	r.unit.Threshold *= step
	return r.unit
}

func (r scaledPenalty) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	r.dev.Shrink(dst, z, r.Shrinkage(step))
}

// scaledRidge has a ridge for each entry, which no single shrinkage holds.
type scaledRidge struct {
	entrywise
	rest             scaledPenalty
	ridges, divisors kernel.Vector
}

func (r *scaledRidge) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	box := r.rest.Shrinkage(step)
	soft := kernel.Soft(box.Threshold)
	soft.Weights, box.Threshold, box.Weights = box.Weights, 0, kernel.Vector{}
	plusOne := kernel.Soft(0)
	plusOne.Shift = 1
	r.dev.Shrink(r.divisors, kernel.Sum{r.ridges.Times(step)}, plusOne)
	r.dev.Shrink(dst, z, soft)
	r.divide(dst, only(dst), r.divisors)
	r.dev.Shrink(dst, only(dst), box)
}
