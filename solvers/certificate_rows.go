package solvers

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// rowTest is a row-wise backward error, on the user's problem. It sees one system Z in w = (y, p), whose rows are
// F(y) + G(y) + Kᵀp and then Ky − v, where p ∈ H(v). Each row is held against its own terms, |Z|·reach. The reach of a
// variable is its magnitude, but no more than the data account for, so that a candidate gains nothing by being large.
type rowTest struct {
	workspace
	units     dataUnits
	tolerance float64
	// A variable counts with this share of its magnitude where the data near it account for less.
	share float64
	// At a standstill, this share of the largest size nearby is the least, so that its rounding passes.
	excused float64

	// terms has been measured at reach, by so many probes. Each probe gives a lower bound, so they add up over checks.
	reach, terms kernel.Vector
	probes       int
	floor        float64 // the least reach, over the unit
	// inflation is the most by which a variable exceeds its reach. Rounding errors grow with it.
	inflation float64

	force, reaction float64 // ‖F(y)‖ and ‖Kᵀp‖
	work            float64 // Σ reach·terms, the size of the terms of an objective
}

const (
	leastProbes, mostProbes = 2, 6
	// excusedUnits of rounding, of the largest quantity that a row is linked with, are excused at a standstill.
	excusedUnits = 16
	// tailShare of the largest variable is the least that one in the tails of the data counts for.
	tailShare = 1e-4
)

func (t *rowTest) bind(m *model, tolerance float64, e *linop.Equilibration) error {
	t.tolerance, t.share = tolerance, min(1, max(1e-2, 64*m.dev.Epsilon()/tolerance))
	t.excused = min(1, excusedUnits*m.dev.Epsilon()/tolerance)
	if err := t.workspace.bind(m, tolerance); err != nil {
		return err
	}
	if err := t.units.bind(&t.workspace, e); err != nil {
		return err
	}
	return m.allocateAll(t.point.Len(), &t.reach, &t.terms)
}

func (t *rowTest) forget() { t.probes, t.units.known, t.turn = 0, false, 0 }

// begin follows the norm test's own. Data that must visit the host are measured now, so that no iteration has to.
func (t *rowTest) begin(norm *normTest) {
	t.forget()
	if t.units.components != nil {
		kernel.Fill(t.dev, t.point, 0)
		t.apply(t.value, t.y())
		t.units.measure(t.reach, norm)
	}
}

// accuracy returns the largest relative error of a row. It leaves their sizes in c.
func (t *rowTest) accuracy(y *candidate, s *scaling, norm *normTest, excuse bool) float64 {
	t.load(y, s)
	overstated := t.findReach(norm, excuse)
	t.measureResidual(y, s)
	probe := func() {
		t.addProbe(t.terms, t.reach, t.probes)
		t.probes++
	}
	for t.probes < leastProbes {
		probe()
	}
	accuracy := t.compareRows(y, s, overstated, excuse)
	// The worst row may be one that the probes have missed by chance.
	for extra := 0; accuracy > t.tolerance && accuracy < 10*t.tolerance && t.probes < mostProbes && (extra == 0 || excuse); extra++ {
		probe()
		accuracy = t.compareRows(y, s, overstated, excuse)
	}
	return accuracy
}

// progress returns a norm of the last candidate's residual in which each row counts by its data. Unlike the accuracy, it
// falls while a row is still all error.
func (t *rowTest) progress() float64 {
	size := t.a
	t.dev.Shrink(size, kernel.Sum{t.units.unit.Times(max(t.units.least, host.LeastNormal(t.dev)))}, atLeastEach(t.units.level))
	t.divideTwice(size, only(size), t.units.unit)
	t.divide(size, only(t.residual), size)
	return host.Norm(t.dev, size)
}

// nearlySolved reports whether every row of the last candidate holds to a hundredth, or to a hundredth of a size that is
// negligible beside the rows it is linked with. Without that, the rounding of a large row could excuse an unsolved small one.
func (t *rowTest) nearlySolved() bool {
	size, negligible := t.a, 0.0
	if t.units.trusted {
		negligible = max(1e-12, 4*t.dev.Epsilon())
	}
	t.rowLimits(size, negligible)
	raise(t.dev, size, 1, t.c)
	t.divide(size, only(t.residual), size)
	return t.dev.Norms(size).Max <= 0.01
}

// rowLimits sets dst to a share of the size beyond which no data account for the terms of a row.
func (t *rowTest) rowLimits(dst kernel.Vector, share float64) {
	t.divideTwice(dst, kernel.Sum{t.units.limit()}.Times(share), t.units.unit)
}

// findReach keeps the terms of earlier checks if the reach has hardly changed, and returns how far they may overstate.
func (t *rowTest) findReach(norm *normTest, excuse bool) (overstated float64) {
	dev, u := t.dev, &t.units
	if !u.known || !t.traits.Affine {
		u.measure(t.reach, norm)
	}
	t.floor = u.least
	if t.constraints() > 0 { // the data do not say how K is to weigh against F, so the answer has a say
		t.floor = min(u.least, max(u.relativeSize(t.y()), u.least*256*dev.Epsilon()/t.tolerance))
	}
	reach, size := t.a, t.b
	magnitude(dev, size, t.point)
	dev.Shrink(reach, only(size), atMostEach(u.level))
	raise(dev, reach, t.share, size)
	dev.Shrink(t.c, kernel.Sum{u.limit()}, atMostEach(reach))
	dev.Shrink(reach, kernel.Sum{u.unit.Times(t.floor)}, atLeastEach(t.c))
	if u.tails {
		t.raiseToLargest(reach, size, max(tailShare, t.excused))
	} else if excuse {
		t.raiseToLargest(reach, size, t.excused)
	}
	dev.Shrink(reach, only(reach), kernel.Clamp(host.LeastNormal(dev), math.Inf(1)))
	t.divide(size, only(size), reach)
	t.inflation = max(1, dev.Norms(size).Max)

	if t.probes > 0 && t.traits.Affine && !excuse {
		t.divide(size, only(t.reach), reach)
		overstated = max(1, dev.Norms(size).Max)
		t.divide(size, only(reach), t.reach)
		if overstated < 1.25 && dev.Norms(size).Max < 1.25 {
			t.inflation *= 1.25
			return overstated
		}
	}
	kernel.Copy(dev, t.reach, reach)
	kernel.Fill(dev, t.terms, 0)
	t.probes = 0
	return 1
}

// raiseToLargest raises each reach to a share of the largest variable that it is linked with, both in the equilibrated
// units and in the user's.
func (t *rowTest) raiseToLargest(reach, size kernel.Vector, share float64) {
	dev, limit := t.dev, t.units.limit()
	t.divide(t.c, only(size), t.units.unit)
	if growth := dev.Norms(t.c).Max / t.units.most; growth > 1 && host.Finite(growth) {
		limit.Coef *= min(growth, 1/share)
	}
	for _, part := range [...]func(kernel.Vector) kernel.Vector{t.top, t.bottom} {
		dev.Shrink(part(t.c), kernel.Sum{part(limit.Vector).Times(limit.Coef)}, kernel.Clamp(0, dev.Norms(part(size)).Max))
	}
	raise(dev, reach, share, t.c)
}

// measureResidual sets the residual, and leaves the elements of G(y) and of H⁻¹(p) in the vector given.
func (t *rowTest) measureResidual(y *candidate, s *scaling) {
	dev, r, m := t.dev, t.top(t.residual), t.bottom(t.residual)
	t.force, t.reaction = host.Norm(dev, t.value), 0
	kernel.Copy(dev, r, t.value)
	switch v := t.bottom(t.given); {
	case t.problem.Fixed != nil:
		t.shortfall(m, t.y(), 0)
		kernel.Copy(dev, v, t.y())
	case t.coupled != nil:
		t.pullBack(r, 1, t.bottom(t.point), kernel.Term{})
		t.reaction = host.Norm(dev, r)
		dev.Combine(r, kernel.Sum{r.Times(1), t.value.Times(1)})
		dev.Combine(m, y.multiplier.image)
		s.multipliers.fromUser(dev, v, m) // Ky has the inverse units of its multiplier
		t.couple(m, 1, t.y(), v.Times(-1))
	}
	g := t.top(t.given)
	if t.penalty != nil {
		kernel.Copy(dev, g, r)
		t.penalty.absorb(dev, r, t.y(), t.top(t.a))
		dev.Combine(g, kernel.Sum{r.Times(1), g.Times(-1)})
		return
	}
	// The variables of such a G are never rescaled.
	dev.Combine(g, y.source)
	dev.Combine(g, kernel.Sum{g.Times(1), y.y.Times(-1)})
	dev.Combine(g, kernel.Sum{g.Times(1 / y.step)})
	dev.Combine(r, kernel.Sum{r.Times(1), g.Times(1)})
}

func (t *rowTest) compareRows(y *candidate, s *scaling, overstated float64, excuse bool) float64 {
	dev, epsilon, size, errors := t.dev, t.dev.Epsilon(), t.c, t.a
	// A row whose terms all vanish is held against the least of the data.
	kernel.Fill(dev, t.top(size), t.units.least)
	kernel.Fill(dev, t.bottom(size), t.floor)
	t.divide(size, only(size), t.units.unit)
	if !(t.floor > 1e-15) { // it may have underflowed
		dev.Shrink(size, only(size), kernel.Clamp(host.LeastNormal(dev), math.Inf(1)))
	}
	dev.Shrink(t.top(size), kernel.Sum{t.top(t.terms).Times(1 / overstated), t.units.offset.Times(1)}, atLeastEach(t.top(size)))
	raise(dev, t.bottom(size), 1/overstated, t.bottom(t.terms))
	if !t.penalty.isBox() || t.constraints() > 0 {
		t.raiseToGiven(size, excuse)
	}

	// An element that comes from a resolvent carries the rounding of its point, over its step.
	magnitude(dev, errors, t.residual)
	rounding := epsilon / 2
	if excuse {
		rounding /= excusedUnits
	}
	if r, b := t.top(errors), t.top(t.b); t.penalty == nil {
		magnitude(dev, b, y.y)
		dev.Combine(r, kernel.Sum{r.Times(1), b.Times(rounding / y.step)})
	}
	if m, b := t.bottom(errors), t.bottom(t.b); t.coupled != nil {
		s.multipliers.fromUser(dev, b, y.multiplier.value)
		magnitude(dev, b, b)
		dev.Combine(m, kernel.Sum{m.Times(1), b.Times(rounding / y.multiplier.step)})
	}
	underflow := kernel.Soft(0)
	if t.units.most > 0 {
		underflow.Shift = host.LeastNormal(dev)
	}
	dev.Shrink(errors, kernel.Sum{errors.Times(1), t.terms.Times(epsilon / 2 * t.inflation)}, underflow)
	t.divide(errors, only(errors), size)
	t.work = dev.Dot(t.reach, size)
	return dev.Norms(errors).Max
}

// raiseToGiven counts the elements of G(y) and H⁻¹(p) among the terms, as far as the data account for them.
func (t *rowTest) raiseToGiven(size kernel.Vector, excuse bool) {
	dev, given, limit := t.dev, t.a, t.b
	t.rowLimits(limit, 1)
	magnitude(dev, given, t.given)
	dev.Shrink(given, kernel.Sum{given.Times(t.share)}, atMostEach(limit))
	raise(dev, size, 1, given)
	if !excuse {
		return
	}
	// A resolvent that mixes its entries spreads its rounding over all of them.
	spread := func(part func(kernel.Vector) kernel.Vector) {
		largest := min(dev.Norms(part(t.given)).Max, dev.Norms(part(limit)).Max)
		dev.Shrink(part(size), only(part(size)), kernel.Clamp(t.excused*largest, math.Inf(1)))
	}
	if t.penalty == nil {
		spread(t.top)
	}
	if t.coupledPenalty == nil {
		spread(t.bottom)
	}
}

// norms returns those of the last candidate. In mixed units the rounding of a large row can exceed all the data of the
// others, so it may be excused.
func (t *rowTest) norms(excuse bool) evidence {
	forgive := kernel.Soft(0)
	if excuse {
		forgive.Threshold, forgive.Weights = 4*excusedUnits*t.dev.Epsilon()*t.inflation, t.c
	}
	t.dev.Shrink(t.a, only(t.residual), forgive)
	return evidence{
		residual: host.Norm(t.dev, t.top(t.a)), mismatch: host.Norm(t.dev, t.bottom(t.a)),
		size: host.Norm(t.dev, t.y()), force: t.force, reaction: t.reaction,
	}
}
