package solvers

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linsolve"
)

// newton is the proximal point method with semismooth Newton steps, on Robinson's normal map
//
//	R(z) = F(w) + (z − w)/λ + σ(w − centre)/d²,   w = J(z),
//
// where d holds the units of the variables. With σ > 0 its Jacobian is regular for any monotone F and G. The Jacobian is
// taken by differences, so every term is welcome, and is factorised as a dense matrix on the host.
type newton struct {
	*model                // of two terms
	pairs   *pairs        // nil without a coupled term
	scaling *scaling      // of the method
	z, w, f kernel.Vector // room on the backend

	curved           bool // G may be a set with a curved boundary
	piecewiseLinear  bool
	unit             []float64
	lambda, sigma    float64
	at, trial, best  newtonPoint
	centre, move     []float64
	columns          *mat.Dense // of the Jacobian, as rows
	jacobian         mat.Matrix
	factors          *linsolve.DenseLU
	steps, sinceMove int
	first            float64 // the error at which the trial began, or NaN if it has run away
	firstFloor       float64
	reach            float64 // the size at which it has
}

// newtonPoint is z with w = J(z) and F(w).
type newtonPoint struct{ z, w, f []float64 }

func (p *newtonPoint) set(from *newtonPoint) {
	copy(p.z, from.z)
	copy(p.w, from.w)
	copy(p.f, from.f)
}

const (
	mostNewtonSteps = 300
	// The centre moves once ‖R‖ is this share of the proximal term, which is Rockafellar's relative criterion.
	proximalShare = 0.3
)

func newNewton(s *State) *newton {
	t := &newton{model: s.model, scaling: &s.scaling}
	t.curved = penaltyOf(s.user.resolvent) == nil
	t.piecewiseLinear = s.traits.Affine && penaltyOf(s.user.resolvent) != nil && (s.coupled == nil || penaltyOf(s.user.coupled) != nil)
	if s.coupled != nil {
		t.pairs = newPairs(s)
		t.model = t.pairs.bound()
	}
	n := t.problem.Forward.Dim()
	t.z, t.w, t.f = s.newVector(n), s.newVector(n), s.newVector(n)
	for _, x := range []*[]float64{
		&t.unit, &t.centre, &t.move, &t.at.z, &t.at.w, &t.at.f, &t.trial.z, &t.trial.w, &t.trial.f, &t.best.z, &t.best.w, &t.best.f,
	} {
		*x = make([]float64, n)
	}
	t.columns = mat.NewDense(n, n, nil)
	t.jacobian = t.columns.T()
	for i := range n {
		t.columns.Set(i, i, 1)
	}
	var err error
	if t.factors, err = linsolve.NewDenseLU(context.Background(), t.jacobian, linsolve.OnThreadsOf(t.dev)); err != nil {
		s.Fail(err)
	}
	return t
}

// begin takes a feasible point with its multiplier, and the units of both as the user has them. If afresh,
// the point only sets the error to beat, and the trial begins at the origin.
func (t *newton) begin(x, dual, unit kernel.Vector, afresh bool) {
	dev, n := t.dev, x.Len()
	t.scaling.variables.fromUser(dev, t.z.Slice(0, n), unit.Slice(0, n))
	kernel.Copy(dev, t.w.Slice(0, n), x)
	if t.pairs != nil {
		t.scaling.multipliers.fromUser(dev, t.z.Slice(n, unit.Len()), unit.Slice(n, unit.Len()))
	}
	dev.Download(t.unit, t.z)
	t.lambda = square(geometricMean(t.unit[:n]))
	if t.pairs != nil {
		t.pairs.weight = math.Exp2(math.Round(math.Log2(geometricMean(t.unit[n:]) / math.Sqrt(t.lambda))))
		floats.Scale(1/t.pairs.weight, t.unit[n:])
		dev.Combine(t.w.Slice(n, unit.Len()), kernel.Sum{dual.Times(1 / t.pairs.weight)})
	}
	t.apply(t.f, t.w)
	dev.Download(t.centre, t.w)
	dev.Download(t.at.f, t.f)
	if t.curved {
		// A step along a curved boundary leaves it, which at a short λ looks like a force.
		t.lambda *= min(max(1, floats.Norm(t.centre, 2)/(t.lambda*floats.Norm(t.at.f, 2)+math.SmallestNonzeroFloat64)), 0.01/math.Sqrt(dev.Epsilon()))
	}
	for i, w := range t.centre {
		// A step in the variable's own units tells whether a bound holds it.
		t.at.z[i] = w - min(t.lambda, square(t.unit[i]))*t.at.f[i]
	}
	t.evaluate(&t.at)
	t.sigma, t.steps, t.sinceMove, t.first = 1e-2, 0, 0, t.error(&t.at, 0)
	t.reach, t.firstFloor = (t.size(&t.at)+t.first)/dev.Epsilon(), t.floor(&t.at)
	if afresh {
		clear(t.at.z)
		t.evaluate(&t.at)
		copy(t.centre, t.at.w)
	}
	t.best.set(&t.at)
}

func geometricMean(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(x)))
}

func (t *newton) resolve(p *newtonPoint) {
	t.dev.Upload(t.z, p.z)
	if host.Single(t.dev) {
		t.dev.Download(p.z, t.z)
	}
	t.resolvent.Resolve(t.w, only(t.z), t.lambda)
	t.dev.Download(p.w, t.w)
}

func (t *newton) evaluate(p *newtonPoint) {
	t.resolve(p)
	t.apply(t.f, t.w)
	t.dev.Download(p.f, t.f)
}

// row returns entry i of R, times its unit.
func (t *newton) row(p *newtonPoint, sigma float64, i int) float64 {
	d := t.unit[i]
	return d*(p.f[i]+(p.z[i]-p.w[i])/t.lambda) + sigma*(p.w[i]-t.centre[i])/d
}

func (t *newton) error(p *newtonPoint, sigma float64) (norm float64) {
	for i := range p.z {
		norm += square(t.row(p, sigma, i))
	}
	return math.Sqrt(norm)
}

// size returns the largest entry of w, or of the force, in their units.
func (t *newton) size(p *newtonPoint) (size float64) {
	for i, d := range t.unit {
		size = max(size, math.Abs(p.w[i])/d)
	}
	if size == 0 {
		size = t.error(p, 0)
	}
	return size
}

// step takes a Newton step, and reports whether the trial goes on.
func (t *newton) step() bool {
	t.steps, t.sinceMove = t.steps+1, t.sinceMove+1
	if !t.solve() {
		return false
	}
	found := t.search()
	if t.size(&t.at) > t.reach { // F may only tend to 0
		t.first = math.NaN()
		return false
	}
	// Below the floor the steps go on, for the sake of rows that are too small to show in the error.
	epsilon, floor := t.dev.Epsilon(), t.floor(&t.at)
	if t.error(&t.at, 0) <= max(t.error(&t.best, 0), floor) {
		t.best.set(&t.at)
	}
	moved := 0.0
	for i, d := range t.unit {
		moved += square((t.at.w[i] - t.centre[i]) / d)
	}
	switch {
	case t.error(&t.at, 0) <= floor && t.sigma < math.Pow(epsilon, 2.0/3):
		return false
	case t.error(&t.at, t.sigma) <= max(proximalShare*t.sigma*math.Sqrt(moved), floor):
		copy(t.centre, t.at.w)
		if t.sinceMove <= 2 {
			t.sigma /= 10
		}
		t.sigma, t.sinceMove = t.sigma/3, 0
	case !found || t.sinceMove >= 12:
		t.sigma, t.sinceMove = 8*t.sigma, 3
	}
	return t.steps < mostNewtonSteps && t.sigma > epsilon && t.sigma < 1e6
}

// floor is the error that rounding leaves.
func (t *newton) floor(p *newtonPoint) float64 {
	return 8 * t.dev.Epsilon() * t.size(p) * math.Sqrt(float64(len(p.z)))
}

// solve sets the move, and reports whether there is one.
func (t *newton) solve() bool {
	size, root := t.size(&t.at), math.Sqrt(t.dev.Epsilon())
	if t.piecewiseLinear {
		size *= root // the differences are exact, and short ones cross no kink
	}
	for j, d := range t.unit {
		t.column(t.columns.RawRowView(j), j, root*max(math.Abs(t.at.z[j]), math.Abs(t.at.w[j]), size*d))
		t.move[j] = -t.row(&t.at, t.sigma, j)
	}
	if t.factors.Factorise(context.Background(), t.jacobian) != nil {
		return false
	}
	t.factors.Solve(t.move, t.move)
	return host.Finite(floats.Norm(t.move, 1))
}

// column sets dst to the derivative of R along entry j of z, from a step of about h.
func (t *newton) column(dst []float64, j int, h float64) {
	at, near := &t.at, &t.trial
	copy(near.z, at.z)
	near.z[j] += math.Copysign(h, at.z[j]-at.w[j]) // into the region where G holds w, if it does
	t.resolve(near)
	h = near.z[j] - at.z[j]
	// An affine F keeps its digits over a long step.
	stretch := 1.0
	if t.traits.Affine {
		stretch = 1024 * t.size(at) * t.unit[j] / math.Abs(h)
	}
	moves := false
	for i, w := range near.w {
		dst[i] = at.w[i] + stretch*(w-at.w[i])
		moves = moves || w != at.w[i]
	}
	copy(near.f, at.f)
	if moves {
		t.dev.Upload(t.w, dst)
		t.apply(t.f, t.w)
		t.dev.Download(near.f, t.f)
	}
	for i, d := range t.unit {
		dz, dw := near.z[i]-at.z[i], near.w[i]-at.w[i]
		dst[i] = (d*((near.f[i]-at.f[i])/stretch+(dz-dw)/t.lambda) + t.sigma*dw/d) / h
	}
}

// search shortens the move until the error falls, and reports whether it has.
func (t *newton) search() bool {
	before := t.error(&t.at, t.sigma)
	for length := 1.0; length > 1e-7; length /= 2 {
		floats.AddScaledTo(t.trial.z, t.at.z, length, t.move)
		t.evaluate(&t.trial)
		if t.error(&t.trial, t.sigma) <= max((1-1e-4*length)*before, t.floor(&t.at)) {
			t.at, t.trial = t.trial, t.at
			return true
		}
	}
	return false
}

// result returns the best point of the trial, if it is worth going on from.
func (t *newton) result() (x, dual kernel.Vector, ok bool) {
	t.dev.Upload(t.w, t.best.w)
	x = t.w
	if t.pairs != nil {
		x, dual = t.pairs.split(t.w)
		t.dev.Combine(dual, kernel.Sum{dual.Times(t.pairs.weight)})
	}
	// A point that has only run far enough for rounding to hide its error is not.
	reached := t.error(&t.best, 0)
	return x, dual, reached <= t.first/10 || reached <= t.floor(&t.best) && t.floor(&t.best) <= 1e3*t.firstFloor && !math.IsNaN(t.first)
}
