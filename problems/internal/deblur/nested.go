package deblur

import (
	"cmp"
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/num/rules"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/solvers"
)

// admits reports whether the nested method is stable at a step.
func (m *Model) admits(step float64) bool {
	_, lipschitz, _ := m.Lipschitz() // the solver will meet the same error
	return !(step*lipschitz > relativeStep)
}

const (
	// relativeStep is s·‖H‖². On a quadratic the recursion is stable up to 4/3.
	relativeStep = 1.25
	// aGrowth is added to a in each step.
	aGrowth = 1.0 / 6
	// Two dual steps overshoot by 1/4 at most. One would by 1/3, which is the edge of stability.
	fewestDualSteps = 2
	// When the complementarity is the larger part of the gap, the effort grows and a shrinks by this factor.
	correction = 1.4
	// roundWork bounds the updates of a pixel in one round, and so the time between two certificates.
	roundWork = 1 << 31
)

// nested is the method for the model's own problem, which must have a total variation. It is Nesterov's
// three-sequence method, in which a few warm-started dual steps stand in for the proximal map of the variation:
//
//	w = x + (u − x)/a,   u⁺ ≈ prox(u − a·s·F(w)) at the step a·s,   x⁺ = x + (u⁺ − x)/a.
//
// x averages the errors of those maps, where the momentum of FISTA would add them up. An iteration is a round of such
// steps that ends with the duality gap, whose two parts show which of the two loops lags. A step s of 0 means the longest.
//
// Condat–Vũ, restarted Halpern and relaxed Chambolle–Pock iterations need more steps, and neither a step for each pixel nor
// extra dual steps for the certificate save any.
type nested struct {
	*Model
	state  *solvers.State
	report func(solvers.Report)
	step   float64

	w, u, next, force, answer kernel.Vector
	p, spare                  kernel.Vector // the dual, in units of tv

	steps int
	a     float64
	// The dual steps number effort·√(weight/brightness), since their progress goes with the square of that number over the weight.
	effort, leastEffort float64

	accuracy, best float64
	stall          rules.Stall
}

func (n *nested) String() string { return string(solvers.NestedPrimalDual) }

func (n *nested) Bind(s *solvers.State) (solvers.Stepper, error) {
	n.state, n.report = s, s.Reporter()
	_, lipschitz, err := n.Lipschitz()
	n.step = cmp.Or(n.step, relativeStep/cmp.Or(lipschitz, relativeStep)) // without a blur, any will do
	if err != nil {
		return nil, err
	}
	return n, errors.Join(n.allocate(n.Dim(), &n.w, &n.u, &n.next, &n.force, &n.answer), n.allocate(2*n.Dim(), &n.p, &n.spare))
}

// goal is the gap to plan for.
func (n *nested) goal() float64 { return max(n.state.Tolerance(), 1e-8) }

func (n *nested) Start() {
	n.dev.Shrink(n.u, kernel.Sum{n.state.X().Times(1)}, kernel.Clamp(0, 1))
	kernel.Copy(n.dev, n.w, n.u)
	kernel.Fill(n.dev, n.p, 0)
	n.reported = math.NaN()
	n.steps, n.a, n.accuracy, n.best, n.stall = 0, 1, 1, math.Inf(1), rules.Stall{}
	// Errors linger in the average, so a tight tolerance wants accurate maps from the first step on.
	n.leastEffort = 4 * math.Pow(n.goal(), -0.15)
	n.effort = n.leastEffort
}

func (n *nested) Step() {
	planned := n.roundLength()
	x, count := n.advance(), 1
	for ; count < planned && !n.grace.Begun(); count++ {
		n.extrapolate(x)
		x = n.advance()
	}
	g, residual := n.certify(x)
	if n.grace.Over() {
		// The driver keeps its last finite answer.
		kernel.Fill(n.dev, n.answer, math.NaN())
		n.report(solvers.Report{X: n.answer, Evaluations: count})
		return
	}
	n.reported = g.objective
	stalled := n.adapt(g)
	n.extrapolate(x)
	n.dev.Combine(n.spare, kernel.Sum{n.p.Times(n.tv)})
	n.report(solvers.Report{
		X: n.answer, Dual: n.spare, Residual: residual, Accuracy: n.accuracy, Stalled: stalled, Step: n.step, Evaluations: count + 1,
	})
}

// roundLength aims at the step where the gap will pass, if it falls with the fifth power of their number.
func (n *nested) roundLength() int {
	needed := 32.0
	if n.steps > 0 && n.accuracy > n.goal() {
		needed = float64(n.steps) * (math.Pow(n.accuracy/n.goal(), 0.2) - 1)
	}
	affordable := roundWork / float64(n.Dim()) / float64(4+n.denoising().Steps)
	return int(max(min(needed+1, float64(10+n.steps/2), affordable, 32), 5))
}

func (n *nested) denoising() kernel.Denoising {
	weight := n.a * n.step * n.tv
	steps := min(max(math.Ceil(n.effort*math.Sqrt(weight/n.brightness)), fewestDualSteps), kernel.MaxDenoisingSteps)
	return kernel.Denoising{Weight: weight, Upper: 1, Steps: int(steps)}
}

// advance puts u⁺ in next, and returns x⁺, which is never stored.
func (n *nested) advance() kernel.Sum {
	n.Apply(n.force, n.w)
	if n.grace.Over() {
		return kernel.Sum{}
	}
	n.variation.Denoise(n.next, n.spare, kernel.Sum{n.u.Times(1), n.force.Times(-n.a * n.step)}, n.p, n.denoising())
	n.p, n.spare = n.spare, n.p
	n.steps++
	return kernel.Sum{n.w.Times(1), n.next.Times(1 / n.a), n.u.Times(-1 / n.a)}
}

func (n *nested) extrapolate(x kernel.Sum) {
	n.a += aGrowth
	n.dev.Combine(n.w, x.Times(1-1/n.a).Plus(1/n.a, n.next))
	n.u, n.next = n.next, n.u
}

// certify makes the answer of x by a short projected gradient step, which puts saturated pixels on their bound and yields
// an element of the box's normal cone. A full step would roughen the picture.
func (n *nested) certify(x kernel.Sum) (g gap, residual float64) {
	if n.grace.Over() {
		return g, residual
	}
	short := n.step / 64
	n.differences.MulTrans(n.force, n.tv, n.p, n.force.Times(1))
	n.dev.Combine(n.force, x.Plus(-short, n.force))
	n.dev.Shrink(n.answer, kernel.Sum{n.force.Times(1)}, kernel.Clamp(0, 1))
	n.dev.Combine(n.force, kernel.Sum{n.answer.Times(1), n.force.Times(-1)})

	objective, v := n.evaluate(n.answer, n.p)
	n.differences.MulTrans(n.slope, n.tv, n.p, n.slope.Times(1))
	squares := n.dev.CombineFrom(kernel.Vector{}, kernel.Sum{n.force.Times(1 / short)}, n.slope)
	return n.bound(n.answer, objective, v.Total, n.tv*v.Pairing), math.Sqrt(squares + v.Mismatch)
}

// adapt shifts work to the loop that lags, and reports whether rounding has ended all progress.
func (n *nested) adapt(g gap) (stalled bool) {
	n.accuracy = g.relative()
	n.stall.Note(n.steps, &n.best, n.accuracy)
	stuck := n.stall.Overdue(n.steps, 100, 3) > 0
	switch {
	case stuck && g.complementarity+g.descent <= n.noise():
		return true
	case stuck: // the errors of the maps keep the iterates moving
		n.a, n.leastEffort, n.stall.ImprovedAt = 1, correction*n.leastEffort, n.steps
		n.effort = max(n.effort, n.leastEffort)
	case g.complementarity > g.descent:
		n.a = max(n.a/correction, 1)
		n.effort = min(correction*n.effort, kernel.MaxDenoisingSteps/math.Sqrt(n.denoising().Weight/n.brightness))
	case g.complementarity < g.descent/32:
		n.effort = max(n.effort/correction, n.leastEffort)
	}
	return false
}

// noise is a gap that the rounding of the pixels and of the dual can explain.
func (n *nested) noise() float64 {
	return 64 * n.dev.Epsilon() * float64(n.Dim()) * n.brightness * (n.brightness/n.step + n.tv)
}
