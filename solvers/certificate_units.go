package solvers

import (
	"cmp"
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// dataUnits says how large the data make each variable. The data are what is left of each row at the feasible point
// nearest to the origin, and that point itself.
type dataUnits struct {
	*workspace
	visible, underflows bool
	// trusted says that the units are exact, or the user's own. An estimate can be decades off in a few rows.
	trusted bool
	known   bool

	// unit equilibrates Z. A variable of size s·unit goes with terms of size s/unit in its row.
	unit kernel.Vector
	// level is the size that the data of a variable's own row, and of its neighbours', account for.
	level kernel.Vector
	// offset is |F| at the feasible point nearest to the origin. It is present for an affine F on a box; any other G may
	// take up an offset of any size in every row.
	offset kernel.Vector
	// least and most are the extremes of level/unit, zeros aside. No datum is less than least.
	least, most float64
	// tails says that the data fall away to nothing, as a Gaussian load does, so that the least of them means nothing.
	tails bool

	// Where Z falls into components, limits has the largest level/unit of each, times unit. It is absent if Z is seen to be one.
	components     []int32
	limits         kernel.Vector
	staged, maxima []float64
}

func (u *dataUnits) bind(w *workspace, e *linop.Equilibration) error {
	u.workspace, u.visible, u.trusted = w, e != nil, e != nil
	size := w.point.Len()
	err := w.allocateAll(size, &u.unit, &u.level)
	if err == nil && w.traits.Affine && w.penalty.isBox() {
		u.offset, err = w.dev.NewVector(w.n)
	}
	if err != nil {
		return err
	}
	if e == nil {
		return w.allocateAll(size, &u.limits)
	}
	w.dev.Upload(u.unit, e.Scales)
	u.underflows = e.Underflows
	if e.Components == nil || !w.traits.Affine {
		return nil
	}
	var errs [2]error
	u.components = e.Components
	u.staged, errs[0] = memory.New[float64](size)
	u.maxima, errs[1] = memory.New[float64](size)
	return errors.Join(errs[0], errs[1], w.allocateAll(size, &u.limits))
}

// limit is the size beyond which no data account for a variable.
func (u *dataUnits) limit() kernel.Term {
	if u.limits.Absent() {
		return u.unit.Times(u.most)
	}
	return u.limits.Times(1)
}

// measure works at the loaded candidate, and overwrites own, the scratch vectors, residual and given.
func (u *dataUnits) measure(own kernel.Vector, norm *normTest) {
	dev, inverse := u.dev, u.given
	u.known = true
	if !u.visible {
		u.estimate()
	}
	u.invert(inverse, u.unit)

	reference := u.top(u.residual)
	u.confine(reference, kernel.Sum{})
	largest := u.levelsAt(reference, inverse, own, u.offset, norm)
	fromStart := largest == 0 || !host.Finite(largest)
	if fromStart {
		kernel.Copy(dev, reference, u.start)
		u.levelsAt(reference, inverse, own, kernel.Vector{}, norm)
	}
	if !u.traits.Affine {
		// F may be far steeper out there, so its data count for no more than the way that the run has come.
		way := max(u.distance(reference), u.distance(u.start), u.relativeSize(u.point))
		if way > 0 {
			dev.Shrink(u.level, kernel.Sum{u.unit.Times(way)}, atMostEach(u.level))
		}
	}
	for index := range 2 {
		passedOn := u.residual
		kernel.Fill(dev, passedOn, 0)
		u.addProbe(passedOn, u.level, index)
		u.toLevel(passedOn, inverse)
		raise(dev, u.level, 1, passedOn)
	}

	u.least = math.Inf(1)
	u.lowerLeast(u.level)
	if !fromStart {
		// Many rows without data must not add up to more than one with.
		u.least *= max(0.01, 1/math.Sqrt(float64(u.level.Len())))
		u.lowerLeast(own)
	}
	u.lowerLeastToBounds(inverse)
	u.most = u.relativeSize(u.level)
	u.least = min(u.least, u.most)
	if u.components != nil {
		u.limitComponents(u.a, inverse)
	}
	u.tails = u.hasTails()
	if !u.limits.Absent() && u.components == nil {
		u.limitByLevels()
	}
}

// hasTails reports whether the levels reach far below the rounding of the largest, with no gap of three decades on the way.
func (u *dataUnits) hasTails() bool {
	depth := u.most * math.Pow(u.dev.Epsilon(), 1.25)
	if !(u.least < depth) {
		return false
	}
	for top := u.most; top > depth; top /= 1e3 {
		u.divide(u.a, only(u.level), u.unit)
		u.dev.Shrink(u.a, only(u.a), kernel.Soft(top/1e3))
		u.dev.Shrink(u.a, only(u.a), kernel.Clamp(0, top))
		if u.leastPositive(u.a, top, u.b) >= 0.999*top {
			return false
		}
	}
	return true
}

// limitByLevels stands in for the components where Z is not visible. A row with data of its own may be independent of the
// largest, which then account for only a little of their size in it.
func (u *dataUnits) limitByLevels() {
	dev := u.dev
	dev.Combine(u.limits, kernel.Sum{u.unit.Times(u.most)})
	if u.tails {
		return
	}
	u.divide(u.a, only(u.level), u.unit)
	u.fillZeros(u.a, u.most, u.b)
	near := kernel.Clamp(1e-4*u.most, u.most)
	near.Scale = 1e3
	dev.Shrink(u.a, only(u.a), near)
	u.invert(u.b, u.unit)
	u.divide(u.limits, only(u.a), u.b)
}

func (u *dataUnits) lowerLeast(levels kernel.Vector) {
	if largest := min(u.relativeSize(levels), u.least); largest > host.LeastNormal(u.dev) {
		u.dev.Shrink(u.a, only(u.a), kernel.Clamp(0, largest))
		u.least = min(u.least, u.leastPositive(u.a, largest, u.b))
	} else if largest > 0 {
		u.least = largest
	}
}

// lowerLeastToBounds takes in the bounds of G and H. They are data even where the origin is within them, and may be all
// that says how large Kx is.
func (u *dataUnits) lowerLeastToBounds(inverse kernel.Vector) {
	if u.coupled == nil || math.IsInf(u.least, 1) {
		return
	}
	levels := u.residual
	for _, side := range [...]float64{-1, 1} {
		bounds := func(dst kernel.Vector, g *penalty) {
			if g != nil {
				box := g.Shrinkage
				box.Shift, box.Threshold = side*host.Largest(u.dev), 0
				u.dev.Shrink(dst, kernel.Sum{}, box)
			}
		}
		kernel.Fill(u.dev, levels, 0)
		bounds(u.bottom(levels), u.coupledPenalty)
		u.toLevel(levels, inverse)
		bounds(u.top(levels), u.penalty)
		magnitude(u.dev, levels, levels)
		u.lowerLeast(levels)
	}
}

// toLevel turns the sizes of rows into those of their variables.
func (u *dataUnits) toLevel(sizes, inverse kernel.Vector) {
	u.divideTwice(sizes, only(sizes), inverse)
}

// levelsAt sets the levels from the data at p, and own to those of the rows alone. It returns the largest.
func (u *dataUnits) levelsAt(p, inverse, own, offset kernel.Vector, norm *normTest) float64 {
	dev, level, force := u.dev, u.top(u.level), u.top(own)
	// What is left of a row in which the terms of p cancel is rounding, and no datum.
	significant := kernel.Soft(0)
	kernel.Fill(dev, u.level, 0)
	if dev.Norms(p).Max > 0 {
		kernel.Fill(dev, own, 0)
		magnitude(dev, force, p)
		u.addProbe(u.level, own, 0)
		u.addProbe(u.level, own, 1)
		significant.Threshold, significant.Weights = 64*dev.Epsilon(), u.level
	}
	u.apply(force, p)
	if u.penalty == nil { // such a G has data of its own
		u.resolvent.Resolve(u.top(u.c), kernel.Sum{p.Times(1), force.Times(-norm.step)}, norm.step)
	}
	if u.constraints() > 0 {
		u.shortfall(u.bottom(own), p, norm.dualStep())
	}
	magnitude(dev, own, own)
	dev.Shrink(own, only(own), significant)
	if !offset.Absent() {
		kernel.Copy(dev, offset, force)
	}
	u.toLevel(own, inverse)
	kernel.Copy(dev, u.level, own)
	raiseToMagnitude(dev, level, 1, p)
	if u.penalty == nil {
		raiseToMagnitude(dev, level, 1, u.top(u.c))
	}
	return dev.Norms(u.level).Max
}

// relativeSize returns max|x/unit| over the first entries.
func (u *dataUnits) relativeSize(x kernel.Vector) float64 {
	ratio := u.a.Slice(0, x.Len())
	u.divide(ratio, only(x), u.unit.Slice(0, x.Len()))
	return u.dev.Norms(ratio).Max
}

func (u *dataUnits) distance(from kernel.Vector) float64 {
	u.dev.Combine(u.top(u.a), kernel.Sum{u.y().Times(1), from.Times(-1)})
	return u.relativeSize(u.top(u.a))
}

// limitComponents is the one place where a vector visits the host, at the start of a run.
func (u *dataUnits) limitComponents(levels, inverse kernel.Vector) {
	u.dev.Download(u.staged, levels)
	clear(u.maxima)
	for i, first := range u.components {
		u.maxima[first] = max(u.maxima[first], u.staged[i])
	}
	for i, first := range u.components {
		u.staged[i] = u.maxima[first]
	}
	u.dev.Upload(u.limits, u.staged)
	u.divide(u.limits, only(u.limits), inverse)
}

// estimate equilibrates a Z whose entries are not visible, by Sinkhorn and Knopp's iteration on probes.
func (u *dataUnits) estimate() {
	dev, reach, norms, count := u.dev, u.level, u.residual, float64(u.unit.Len())
	// Among few rows, one whose terms cancel in every probe would upset the means. The signs are the same in each call, so
	// that no candidate passes for having been tried often.
	probes := 2
	if count <= 4096 {
		probes = 6
	}
	u.turn = 0
	kernel.Fill(dev, u.unit, 1)
	for round := range 8 {
		u.trusted = round == 0
		length := cmp.Or(max(u.relativeSize(u.point), u.distance(u.start)), 1)
		dev.Combine(reach, kernel.Sum{u.unit.Times(length)})
		kernel.Fill(dev, norms, 0)
		for index := range probes {
			u.addProbe(norms, reach, index)
		}
		kernel.Fill(dev, u.a, length)
		u.divide(u.a, only(u.a), u.unit)
		u.divide(norms, only(norms), u.a)
		largest := dev.Norms(norms).Max
		if !(largest > 0) || math.IsInf(largest, 1) {
			return
		}
		u.fillZeros(norms, largest, u.a)
		u.squareRoot(norms)
		u.invert(u.a, norms)
		// A probe may miss a row by chance, so only means are trusted to say that the rows are alike.
		squares, inverses := dev.Norms(norms).Squares/count, dev.Norms(u.a).Abs/count
		if math.Sqrt(squares)*inverses < 2.5 {
			dev.Combine(u.unit, kernel.Sum{u.unit.Times(1 / math.Sqrt(squares))})
			return
		}
		u.divide(u.unit, only(u.unit), norms)
	}
}
