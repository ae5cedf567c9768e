package solvers

import (
	"math"
	"slices"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
)

// objectiveTest applies where F is a [forward.Potential]. It works on the candidate that the row test has loaded.
type objectiveTest struct {
	*rowTest
	potential forward.Potential
	objective float64 // at the candidate
	// quadratic says that the objective is a quadratic plus a term whose value is known.
	quadratic  bool
	leastSteps int
}

// cheapWork is a number of matrix entries that nobody waits for.
const cheapWork = 2e7

func (t *objectiveTest) bind(rows *rowTest) {
	t.rowTest = rows
	t.potential, _ = rows.problem.Forward.(forward.Potential)
	t.quadratic = t.potential != nil && rows.traits.Affine && !rows.traits.Constant && rows.constraints() == 0 &&
		(rows.penalty != nil || prox.IsSet(rows.problem.Backward))
	// Rounding makes conjugate gradients take many times n steps on a badly conditioned matrix.
	t.leastSteps = min(40*rows.n, int(cheapWork/rows.iterationWork()))
	if rows.n <= 16 {
		t.leastSteps = max(t.leastSteps, 4*rows.n+8)
	}
}

// gap returns the difference between the objective and the dual one at the multipliers, ⟨r, y⟩ − ⟨p, Ky − v⟩, relative
// to the objective. Where that cancels, a share of its terms stands in. A quadratic gets the sharper test of descend.
func (t *objectiveTest) gap() float64 {
	if t.potential == nil || t.quadratic || t.problem.Fixed != nil {
		return 0
	}
	dev, y := t.dev, t.y()
	gap := math.Abs(dev.Dot(t.top(t.residual), y)) + math.Abs(dev.Dot(t.bottom(t.residual), t.bottom(t.point)))
	if gap == 0 {
		return 0
	}
	return gap / max(math.Abs(t.potential.Value(y)), math.Abs(dev.Dot(t.value, y)), t.share*max(t.work, square(t.units.least)))
}

// descend looks for a feasible point with a lower objective, by conjugate gradients on the free variables: along nearly
// parallel columns the gradient is small however far the least lies. It returns the relative fall, and the point if that
// exceeds the tolerance or the point is far away. The search is exhaustive on a small problem, and takes a fiftieth of the run on a large one.
func (t *objectiveTest) descend(iteration int) (fall float64, better kernel.Vector) {
	if !t.quadratic {
		return 0, better
	}
	steps := max(t.leastSteps, iteration/50)
	if steps < 8 { // too few to see past the largest eigenvalues
		return 0, better
	}
	t.objective = t.potential.Value(t.y())
	scale := t.objectiveScale() / 2 // the search may find only a part of the fall
	t.probes = 0                    // reach and terms serve as scratch
	move, z := t.reach, t.terms
	predicted, settled := t.conjugateGradients(move, steps, t.tolerance*scale)
	for length := 1.0; predicted*length > t.tolerance*scale/4 && length > 1e-8; length /= 16 {
		t.confine(z, kernel.Sum{t.y().Times(1), move.Times(length)})
		fall = t.fallTo(z) / scale
		// Where G plays no part the prediction is the fall, and has less rounding than a difference of two values.
		if length == 1 && t.penalty.isBox() && t.dev.CombineFrom(kernel.Vector{}, kernel.Sum{t.y().Times(1), move.Times(1)}, z) == 0 {
			fall = max(fall, predicted/scale)
		}
		if fall > t.tolerance {
			return fall, z
		}
	}
	if !(fall > 0) {
		fall = 0
	}
	// A stiff tie between two variables sets the objective, and hides how far the least is.
	if settled && t.penalty.isBox() && t.units.relativeSize(move) > math.Sqrt(t.tolerance)*max(t.units.relativeSize(t.point), t.units.least) {
		t.confine(z, kernel.Sum{t.y().Times(1), move.Times(1)})
		if t.fallTo(z) > predicted/2 {
			better = z
		}
	}
	if t.sumOfSquares() { // the rounding of Ay may cancel a part of its error, whose square is the fall
		fall = square(math.Sqrt(fall) + t.dev.Epsilon()*t.units.relativeSize(t.point)/math.Sqrt(scale))
	}
	return fall, better
}

// objectiveScale is the objective's size. An exact fit has no relative error, so a millionth of the data's own stands in.
func (t *objectiveTest) objectiveScale() float64 {
	size, floor := math.Abs(t.objective), 1e-6*min(t.work, square(t.units.most))
	if size < floor && t.sumOfSquares() {
		t.confine(t.a, kernel.Sum{})
		if unfitted := t.potential.Value(t.a); unfitted > 0 {
			floor = min(floor, 1e-6*unfitted)
		}
	}
	return max(size, floor)
}

// sumOfSquares reports whether F is Aᵀ(Ax − b), whose two factors keep twice the digits that their product would.
func (t *objectiveTest) sumOfSquares() bool {
	return len(t.blocks) > 0 && !slices.ContainsFunc(t.blocks, func(b linop.Block) bool { return !b.Gram })
}

// fallTo returns the objective at the candidate less that at z.
func (t *objectiveTest) fallTo(z kernel.Vector) float64 {
	dev, step := t.dev, t.a
	var fall float64
	if t.sumOfSquares() {
		fall = t.objective - t.potential.Value(z)
	} else { // the values would cancel
		dev.Combine(step, kernel.Sum{z.Times(1), t.y().Times(-1)})
		t.apply(t.b, z)
		fall = -(dev.Dot(t.value, step) + dev.Dot(t.b, step)) / 2
	}
	if t.penalty != nil {
		fall -= t.penalty.rise(dev, z, t.y(), t.a, t.b)
	}
	return fall
}

// conjugateGradients sets move, and returns the fall that it predicts. It has settled when the rest of that cannot reach the goal.
func (t *objectiveTest) conjugateGradients(move kernel.Vector, steps int, goal float64) (fall float64, settled bool) {
	dev, epsilon := t.dev, t.dev.Epsilon()
	r, weights, direction, product := t.residual, t.given, t.terms, t.b
	t.freeWeights(weights)
	// Less curvature than flat is rounding, and so is a squared gradient below level.
	flat, level := 32*epsilon, 0.0
	if t.sumOfSquares() {
		flat, level = square(16*epsilon), square(4*epsilon)*math.Abs(t.objective)*float64(t.n)
	}
	long := max(t.units.relativeSize(t.point), t.units.most) / math.Pow(epsilon, 0.75)
	kernel.Fill(dev, move, 0)
	for before, k := math.Inf(1), 0; k < steps; k++ {
		t.divide(t.a, only(r), weights)
		squares := dev.Dot(t.a, r)
		if !(squares > flat*(goal-fall)) && fall < goal || squares <= level {
			return fall, true
		}
		dev.Combine(direction, kernel.Sum{t.a.Times(-1), direction.Times(squares / before)})
		t.divide(t.a, only(direction), t.units.unit)
		length := host.Norm(dev, t.a)
		t.multiply(product, direction, long/length)
		curvature := dev.Dot(product, direction)
		if !(curvature > flat*length*length) {
			break
		}
		alpha := squares / curvature
		dev.Combine(move, kernel.Sum{move.Times(1), direction.Times(alpha)})
		dev.Combine(r, kernel.Sum{r.Times(1), product.Times(alpha)})
		fall, before = fall+alpha*squares/2, squares
	}
	return fall, false
}

// freeWeights sets the diagonal preconditioner, which is infinite for the variables that G holds.
func (t *objectiveTest) freeWeights(weights kernel.Vector) {
	dev, loose := t.dev, t.b
	t.invert(weights, t.units.unit)
	t.divide(weights, only(weights), t.units.unit)
	if t.penalty == nil {
		return
	}
	// A variable is held if it has no residual, and would have none under a slightly different force.
	t.divideTwice(t.a, kernel.Sum{t.units.level.Times(t.tolerance), t.units.unit.Times(t.tolerance * t.units.least)}, t.units.unit)
	kernel.Fill(dev, loose, 0)
	for _, side := range [...]float64{-1, 1} {
		dev.Combine(t.c, kernel.Sum{t.value.Times(1), t.a.Times(side)})
		t.penalty.absorb(dev, t.c, t.y(), t.terms)
		raiseToMagnitude(dev, loose, host.Largest(dev), t.c)
	}
	dev.Shrink(loose, only(loose), kernel.Clamp(0, 1))
	t.divide(weights, only(weights), loose)
}
