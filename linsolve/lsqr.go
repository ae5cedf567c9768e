package linsolve

import (
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// lsqrRecurrence is Paige and Saunders's LSQR: Golub and Kahan's bidiagonalisation of [A; damping·I] in the metric M,
// so that it needs no factor of M. The damping is a part of the operator, and not a rotation, because a warm start gives
// its rows a right-hand side.
//
// An iteration takes a product each way, two updates and two inner products. No pass is spent on normalising.
type lsqrRecurrence struct {
	*krylovSystem
	d, w  kernel.Vector
	u     kernel.Vector // of length beta; a part of uRoom
	p, v  kernel.Vector // v = M⁻¹p, of length alpha in the metric M
	uRoom kernel.Vector
	vRoom kernel.Vector
	// Present where one sweep for both products repays three more passes over vectors.
	spareRow, spareColumn kernel.Vector

	alpha, beta    float64
	diagonal, left float64 // what the rotations have left of the last column and of the right-hand side
	largest        float64 // of the norms of the bidiagonal matrix's columns
}

// sweepEntries is the number of stored entries for each row and column from which the matrix is most of the traffic.
const sweepEntries = 16

func newLSQR(s *krylovSystem) (_ recurrence, err error) {
	l := &lsqrRecurrence{krylovSystem: s}
	l.vRoom, err = s.preconditionedRoom()
	if s.a.Entries()/sweepEntries >= s.rows+s.cols {
		err = errors.Join(err, kernel.Allocate(s.dev, s.rows, &l.spareRow), kernel.Allocate(s.dev, s.cols, &l.spareColumn))
	}
	return l, errors.Join(err, kernel.Allocate(s.dev, s.cols, &l.d, &l.w, &l.p), kernel.Allocate(s.dev, s.room.Len(), &l.uRoom))
}

func (l *lsqrRecurrence) correction() kernel.Vector { return l.d }

func (l *lsqrRecurrence) begin() (float64, Status) {
	l.dev.Combine(l.d, kernel.Sum{})
	l.u = l.uRoom.Slice(0, l.residual.Len())
	l.beta = math.Sqrt(l.dev.CombineFrom(l.u, kernel.Sum{l.residual.Times(1)}, kernel.Vector{}))
	if l.beta == 0 {
		return 0, iterating
	}
	l.dev.Combine(l.p, kernel.Sum{l.defect.Times(1 / l.beta)})
	status := l.measureV()
	l.dev.Combine(l.w, kernel.Sum{l.v.Times(1 / l.alpha)})
	l.diagonal, l.left, l.largest = l.alpha, l.beta, 0
	return l.alpha * l.beta, status
}

func (l *lsqrRecurrence) measureV() (status Status) {
	v, square := l.precondition(l.vRoom, l.p)
	l.v = v
	l.alpha, status = metricNorm(square)
	return status
}

func (l *lsqrRecurrence) step() (float64, Status) {
	before := l.alpha
	if status := l.bidiagonalise(); status != iterating {
		return 0, status
	}
	l.largest = max(l.largest, math.Hypot(before, l.beta))
	rotation, pivot := newGivens(l.diagonal, l.beta)
	if !host.Finite(pivot) {
		return 0, NonFinite
	}
	above, diagonal := rotation.apply(0, l.alpha)
	move, left := rotation.apply(l.left, 0)
	l.diagonal, l.left = diagonal, left
	l.dev.Combine(l.d, kernel.Sum{l.d.Times(1), l.w.Times(move / pivot)})
	// The diagonal is ‖Aᵀr‖/‖r‖. Past its floor the iterates would take rounding errors for small singular values.
	if math.Abs(diagonal) <= singularRoundings*l.epsilon*l.largest {
		return 0, Stalled
	}
	l.dev.Combine(l.w, kernel.Sum{l.v.Times(1 / l.alpha), l.w.Times(-above / pivot)})
	return math.Abs(left * diagonal), iterating
}

// bidiagonalise finds the next u and v, with their lengths.
func (l *lsqrRecurrence) bidiagonalise() Status {
	upper, lower := l.split(l.u)
	forward, back := l.shrink/l.alpha, l.alpha/l.beta
	oneSweep := !l.spareRow.Absent()
	if oneSweep {
		l.dev.Combine(l.scratch, kernel.Sum{l.v.Times(forward)})
		l.dev.Combine(l.spareRow, kernel.Sum{upper.Times(back)})
		l.a.Gradient(l.spareColumn, upper, l.scratch, l.spareRow)
	} else {
		l.a.Mul(upper, forward, l.v, upper.Times(-back))
	}
	if !lower.Absent() {
		l.dev.Combine(lower, kernel.Sum{l.v.Times(forward * l.damping), lower.Times(-back)})
	}
	l.beta = math.Sqrt(l.dev.Dot(l.u, l.u))
	if l.beta == 0 {
		l.alpha = 0
		return iterating
	}

	forward, back = l.shrink/l.beta, l.beta/l.alpha
	if oneSweep {
		l.dev.Combine(l.p, kernel.Sum{l.spareColumn.Times(forward), lower.Times(forward * l.damping), l.p.Times(-back)})
		return l.measureV()
	}
	l.a.MulTrans(l.p, forward, upper, l.p.Times(-back))
	if !lower.Absent() {
		l.dev.Combine(l.p, kernel.Sum{l.p.Times(1), lower.Times(forward * l.damping)})
	}
	return l.measureV()
}
