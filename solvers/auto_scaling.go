package solvers

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
)

// units convert between the method's vectors and the user's, which are the former times powers of two, so that
// nothing is rounded. Nil units are the user's own.
type units struct {
	scales          []float64
	times, inverse  *linop.Operator
	greatestInverse float64
}

func newUnits(dev kernel.Backend, scales []float64) (*units, error) {
	if len(scales) == 0 {
		return nil, nil
	}
	inverses := make([]float64, len(scales))
	for i, d := range scales {
		inverses[i] = 1 / d
	}
	times, err1 := linop.Diagonal(dev, scales)
	inverse, err2 := linop.Diagonal(dev, inverses)
	return &units{scales, times, inverse, slices.Max(inverses)}, errors.Join(err1, err2)
}

func (u *units) toUser(dev kernel.Backend, dst, x kernel.Vector) {
	if u == nil {
		kernel.Copy(dev, dst, x)
		return
	}
	u.times.Mul(dst, 1, x, kernel.Term{})
}

func (u *units) fromUser(dev kernel.Backend, dst, x kernel.Vector) {
	if u == nil {
		kernel.Copy(dev, dst, x)
		return
	}
	u.inverse.Mul(dst, 1, x, kernel.Term{})
}

// scaling restates a problem for x = Du and p = Eq: F becomes D·F(Du), and K becomes EKD. The zero scaling changes nothing.
type scaling struct {
	variables, multipliers *units
	// Room for what the user sees.
	iterate, answer, multiplier kernel.Vector
}

func (s *scaling) active() bool { return s.variables != nil || s.multipliers != nil }

// rescale replaces the model. Nil scales leave the variables as they are.
func rescale(s *State, variables, rows []float64) error {
	dev, p, g, h := s.dev, s.problem, s.resolvent, s.coupled
	d, err1 := newUnits(dev, variables)
	e, err2 := newUnits(dev, rows)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	s.scaling = scaling{variables: d, multipliers: e, iterate: s.NewVector(), answer: s.NewVector()}
	var errs [4]error
	var factors []*linop.Operator
	if e != nil {
		factors = append(factors, e.times)
		h, errs[0] = scalePenalty(dev, penaltyOf(h), rows, -1)
		s.scaling.multiplier = s.newDual()
		if s.image.Absent() {
			s.image = s.newDual()
		}
	}
	if p.Coupling != nil {
		factors = append(factors, p.Coupling)
	}
	if d != nil {
		factors = append(factors, d.times)
		p.Forward, errs[3] = newScaledForward(s, d)
		g, errs[1] = scalePenalty(dev, penaltyOf(g), variables, 1)
	}
	if e != nil {
		p.Coupling, errs[2] = linop.Compose(factors...)
	}
	s.model = s.restated(p, g, h)
	return errors.Join(errors.Join(errs[:]...), s.err)
}

type scaledForward struct {
	forward.Operator
	units        *units
	point, value kernel.Vector
	traits       forward.Traits
	lipschitz    func() (float64, error)
}

func newScaledForward(s *State, d *units) (*scaledForward, error) {
	f := &scaledForward{s.problem.Forward, d, s.NewVector(), s.NewVector(), s.traits, nil}
	f.lipschitz = sync.OnceValues(func() (float64, error) { return f.addNorms(s.setUp) })
	// A matrix may have passed for symmetric because its large entries are.
	blocks, _ := forward.BlocksOf(f.Operator)
	for _, b := range blocks {
		if rows, _ := b.Operator.Dims(); b.Gram || !f.traits.Gradient || rows != f.Dim() {
			continue
		}
		scaled, err := linop.Compose(d.times, b.Operator, d.times)
		if err != nil {
			return f, err
		}
		product, err := forward.Affine(scaled, nil)
		if err != nil {
			return f, err
		}
		f.traits.Gradient = forward.TraitsOf(product).Gradient
	}
	return f, nil
}

func (f *scaledForward) Apply(dst, u kernel.Vector) {
	f.units.toUser(nil, f.point, u)
	f.Operator.Apply(f.value, f.point)
	f.units.toUser(nil, dst, f.value)
}

func (f *scaledForward) Traits() forward.Traits { return f.traits }

func (f *scaledForward) Lipschitz() (lower, upper float64, err error) {
	upper, err = f.lipschitz()
	return 0, upper, err
}

// addNorms adds the norms of the scaled blocks. It knows no bound for a block that covers only a part of the variables.
func (f *scaledForward) addNorms(ctx context.Context) (upper float64, err error) {
	blocks, _ := forward.BlocksOf(f.Operator)
	for _, b := range blocks {
		factors := []*linop.Operator{f.units.times, b.Operator, f.units.times}
		if b.Gram {
			factors = factors[1:]
		}
		scaled, err := linop.Compose(factors...)
		if err != nil {
			return math.Inf(1), nil
		}
		_, norm, err := scaled.NormContext(ctx)
		if err != nil {
			return 0, err
		}
		if b.Gram {
			norm *= norm
		}
		upper += norm
	}
	return upper, nil
}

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
