package solvers

import (
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// workspace holds a candidate in the user's units, and probes the matrix Z of the whole system there.
//
// A probe is a product with a vector of random signs. By the triangle inequality it is a lower bound on the magnitudes of
// each row's terms, and it needs neither a copy of |Z| nor any sight of its entries.
type workspace struct {
	*model
	entrywise
	dev                     kernel.Backend
	penalty, coupledPenalty *penalty // nil unless G, or H, is separable
	n                       int
	difference              float64 // the relative step over which a probe takes the slope of F

	// Each of these has the variables on top, and the constraints below.
	point, residual, given, a, b, c kernel.Vector
	start, value                    kernel.Vector // the start of the run, and F(y)

	signs kernel.Vector // a tile of divisors from ±[1, 1.25], which each probe reads from another place
	turn  int
	noise []float64
}

const (
	signTile  = 1 << 17
	signTurns = 61
)

func (w *workspace) bind(m *model, tolerance float64) (err error) {
	w.model, w.dev, w.n, w.difference = m, m.dev, m.problem.Forward.Dim(), 1
	w.penalty, w.coupledPenalty = penaltyOf(m.resolvent), penaltyOf(m.coupled)
	if !m.traits.Affine {
		w.difference = min(1, max(tolerance, verdictUnits*m.dev.Epsilon(), math.Sqrt(m.dev.Epsilon())))
	}
	size := w.n + m.constraints()
	if w.entrywise, err = newEntrywise(m.dev); err != nil {
		return err
	}
	w.noise = make([]float64, min(size, signTile)+signTurns*signTurns)
	host.Uniform(w.noise, 2)
	for i, v := range w.noise {
		w.noise[i] = math.Copysign(1, v) + v/4
	}
	w.signs, err = kernel.FromSlice(m.dev, w.noise)
	return errors.Join(err,
		m.allocateAll(size, &w.point, &w.residual, &w.given, &w.a, &w.b, &w.c),
		m.allocateAll(w.n, &w.start, &w.value))
}

func (w *workspace) top(v kernel.Vector) kernel.Vector    { return v.Slice(0, w.n) }
func (w *workspace) bottom(v kernel.Vector) kernel.Vector { return v.Slice(w.n, v.Len()) }
func (w *workspace) y() kernel.Vector                     { return w.top(w.point) }

func (w *workspace) load(y *candidate, s *scaling) {
	s.variables.toUser(w.dev, w.y(), y.y)
	if w.coupled != nil {
		s.multipliers.toUser(w.dev, w.bottom(w.point), y.multiplier.value)
	}
	if y.force.Absent() {
		w.apply(w.value, w.y())
		return
	}
	s.variables.fromUser(w.dev, w.value, y.force) // F has the inverse units of y
}

// addProbe raises terms to a probe of |Z|·reach, and overwrites a, b and c. Probes with an odd index mirror the one
// before, since a nonlinear F may be flat on one side, or undefined.
func (w *workspace) addProbe(terms, reach kernel.Vector, index int) {
	sign := 1.0
	if index%2 == 1 && !w.traits.Affine {
		sign = -1
	} else {
		w.turn = (w.turn + 1) % signTurns
	}
	for lo := 0; lo < reach.Len(); lo += signTile {
		hi, from := min(lo+signTile, reach.Len()), w.turn*signTurns
		w.divide(w.a.Slice(lo, hi), kernel.Sum{reach.Slice(lo, hi).Times(sign)}, w.signs.Slice(from, from+hi-lo))
	}
	w.multiply(w.b, w.a, w.difference)
	raiseToMagnitude(w.dev, terms, 1, w.b)
}

// multiply sets dst = Z·direction, with the slope of F taken over h times the direction. It overwrites c.
func (w *workspace) multiply(dst, direction kernel.Vector, h float64) {
	dev, slope, along, near := w.dev, w.top(dst), w.top(direction), w.top(w.c)
	var change kernel.Sum
	if !w.traits.Constant {
		moved := kernel.Sum{w.y().Times(1), along.Times(h)}
		if w.traits.Affine {
			dev.Combine(near, moved)
		} else {
			w.confine(near, moved)
		}
		w.apply(slope, near)
		dev.Combine(slope, kernel.Sum{slope.Times(1), w.value.Times(-1)})
		// An infinity is a barrier nearby, which shows nothing of the slope here.
		if w.traits.Affine || !math.IsInf(dev.Norms(slope).Max, 1) {
			change[0] = slope.Times(1 / h)
		}
	}
	if w.penalty != nil && w.penalty.ridge > 0 {
		change[1] = along.Times(w.penalty.ridge)
	}
	if change != only(slope) {
		dev.Combine(slope, change)
	}
	if w.constraints() > 0 {
		w.pullBack(slope, 1, w.bottom(direction), slope.Times(1))
		w.couple(w.bottom(dst), 1, along, kernel.Term{})
	}
}

// divideTwice divides by the square of a vector, which might itself overflow.
func (w *workspace) divideTwice(dst kernel.Vector, x kernel.Sum, by kernel.Vector) {
	w.divide(dst, x, by)
	w.divide(dst, only(dst), by)
}

func (w *workspace) invert(dst, x kernel.Vector) {
	kernel.Fill(w.dev, dst, 1)
	w.divide(dst, only(dst), x)
}
