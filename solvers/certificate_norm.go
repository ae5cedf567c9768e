package solvers

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// normTest holds the norm of the residual against the natural residual at the origin p = J(0). That scales with the
// data, leaves out the part of F that G absorbs, and does not depend on the start, so a start far away cannot loosen the
// tolerance and an optimal one cannot tighten it. Only where p is itself a solution, or outside the domain of F, does the
// start decide.
type normTest struct {
	*model
	tolerance, couplingNorm float64
	scratch                 [4]kernel.Vector
	image                   kernel.Vector
	noise                   []float64

	origin       localScales
	originSolves bool
	scale        float64
	step         float64 // turns the scale into a distance

	// A nonlinear F can be far steeper at p than near the answer y, and H can absorb a force of any size. The scale is
	// then held under a ceiling: the rise of F from y to p, at the slope that it has at y.
	needsCeiling bool
	ceiling      float64
	staleAt      int
	fromStart    bool          // the start stands in for p
	start        kernel.Vector // a copy of it, for a nonlinear F
}

// leastShare of the terms that cancel in a residual is the least scale, so that 1e-6 of it stays above rounding.
const leastShare = 2e-8

func newNormTest(m *model, tolerance float64, w *workspace) (t normTest, err error) {
	t = normTest{
		model: m, tolerance: tolerance, couplingNorm: 1, noise: w.noise,
		scratch: [...]kernel.Vector{w.top(w.a), w.top(w.b), w.top(w.c), w.top(w.residual)}, image: w.bottom(w.a),
	}
	norm, _, err := m.couplingNorm()
	if norm > 0 {
		t.couplingNorm = norm
	}
	if !m.traits.Affine && err == nil {
		t.start, err = m.dev.NewVector(m.problem.Forward.Dim())
	}
	return t, err
}

// begin measures the scale. It returns the local scales of the start if it has measured them.
func (t *normTest) begin(start kernel.Vector) localScales {
	t.sampleOrigin()
	t.needsCeiling, t.ceiling, t.staleAt, t.fromStart = false, math.Inf(1), 0, false
	if origin := t.origin; host.Finite(origin.residual) && !t.originSolves {
		t.refer(origin)
		t.needsCeiling = !t.traits.Affine || t.coupled != nil && !t.traits.Constant
		if origin.size == 0 && t.dev.Norms(start).Max == 0 {
			return origin
		}
		return localScales{}
	}
	v := t.sampleAndKeepSlope(start, t.scratch[0], t.scratch[1], t.scratch[2])
	if v.solves(t.dev.Epsilon()) {
		t.scale, t.step = v.magnitude(), v.step
		return v
	}
	t.refer(v)
	if t.originSolves {
		t.scale = max(t.scale, leastShare*(t.origin.force+t.origin.size/v.step))
	}
	if !t.traits.Affine {
		t.needsCeiling, t.fromStart = true, true
		kernel.Copy(t.dev, t.start, start)
	}
	return v
}

func (t *normTest) sampleOrigin() {
	p := t.scratch[0]
	t.measureTypicalSlope(t.scratch, t.noise)
	t.confine(p, kernel.Sum{})
	t.origin = t.sampleAt(p, t.scratch[1], t.scratch[2], t.scratch[3], 0)
	if t.constraints() > 0 {
		t.shortfall(t.image, p, t.dualStep())
		t.origin.residual = math.Hypot(t.origin.residual, host.Norm(t.dev, t.image)/(t.origin.step*t.couplingNorm))
	}
	t.originSolves = t.origin.solves(t.dev.Epsilon())
	if t.traits.Affine {
		t.slope = max(t.slope, t.origin.slope)
	}
}

// dualStep is the step at which the resolvent of H matches the natural step of F.
func (t *normTest) dualStep() float64 { return t.origin.step * square(t.couplingNorm) }

func (t *normTest) refer(v localScales) {
	t.scale, t.step = max(v.residual, leastShare*v.size/v.step), v.step
}

// accuracy returns the relative error. It measures the ceiling, at two evaluations or four, before it lets an answer
// pass, and now and then while the ceiling alone holds one back.
func (t *normTest) accuracy(y kernel.Vector, e evidence, n int, firstMove float64) float64 {
	passes := func(ceiling float64) bool { return t.relative(y, e, ceiling, firstMove) <= t.tolerance }
	if t.needsCeiling && (passes(t.ceiling) || n >= t.staleAt && passes(math.Inf(1))) {
		t.staleAt = n + max(10, n/8)
		t.ceiling = t.rise(y, e, 1)
		if !passes(t.ceiling) && !t.traits.Affine { // F may be flat on one side of the answer
			t.ceiling = max(t.ceiling, t.rise(y, e, -1))
		}
		if !(t.ceiling > 0) {
			t.ceiling = math.Inf(1) // F vanishes all around
		}
	}
	return t.relative(y, e, t.ceiling, firstMove)
}

// relative returns the error of the answer on the problem's scale, if that is at most the ceiling.
func (t *normTest) relative(y kernel.Vector, e evidence, ceiling, firstMove float64) float64 {
	if t.scale == 0 && e.reaction == 0 && e.residual == 0 && e.mismatch == 0 && t.dev.Norms(y).Max == 0 {
		return 0 // the origin solves the problem exactly, and is the answer
	}
	scale := max(t.scale, e.reaction)
	accuracy := (e.residual + e.floor) / min(scale, ceiling)
	if mismatch := e.mismatch + e.mismatchFloor; mismatch > 0 {
		// An answer that tends to 0 is no measure. Unless 0 is known to be a solution, it must get there to rounding.
		reach := t.orRounding(e.size, t.step*t.scale)
		if t.originSolves {
			reach = max(e.size, min(t.step*scale, firstMove))
		}
		accuracy = max(accuracy, mismatch/(t.couplingNorm*reach))
	}
	return accuracy
}

// orRounding returns size, as a measure for the tolerance. If it is 0 but for the rounding of terms of the given
// magnitude, it returns a measure that such rounding passes.
func (t *normTest) orRounding(size, magnitude float64) float64 {
	if noise := 256 * t.dev.Epsilon() * magnitude; size <= noise {
		return min(magnitude, noise/t.tolerance)
	}
	return size
}

// rise takes the slope of F toward p, or away from it, over the distance that the tolerance should resolve.
func (t *normTest) rise(y kernel.Vector, e evidence, side float64) float64 {
	dev, near, value, p := t.dev, t.scratch[0], t.scratch[1], t.start
	if !t.fromStart {
		p = near
		t.confine(p, kernel.Sum{})
	}
	distance := math.Sqrt(kernel.SquaredDistance(dev, p, y))
	share := 1.0
	if !t.traits.Affine {
		share = min(1, max(t.tolerance, verdictUnits*dev.Epsilon()*max(1, e.size/distance)))
	}
	dev.Combine(near, kernel.Sum{p.Times(side * share), y.Times(1 - side*share)})
	if side < 0 {
		t.confine(near, only(near))
	}
	t.apply(value, near)
	t.apply(near, y)
	dev.Combine(near, kernel.Sum{value.Times(1), near.Times(-1)})
	rise, force := host.Norm(dev, near)/share, max(e.force, e.reaction)
	if !(rise > 0 && distance > 0 && host.Finite(rise)) {
		return force
	}
	if !t.traits.Affine {
		t.slope = min(t.slope, 1e3*rise/distance) // the iterates may have settled before a steeper past has faded
	}
	return t.orRounding(rise*max(1, leastShare*e.size/distance), force)
}
