package linsolve

import (
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// minresRecurrence is Paige and Saunders's MINRES: Lanczos's process, with its tridiagonal matrix factorised by
// rotations. An iteration takes one product, three updates and two inner products. No pass is spent on normalising:
// each vector keeps its length, which the next coefficient divides out.
type minresRecurrence struct {
	*krylovSystem
	d     kernel.Vector
	z     kernel.Vector // M⁻¹ times the newer Lanczos vector
	zRoom kernel.Vector
	minresState
	// Of each pair, the first is the newer.
	lanczos, directions [2]kernel.Vector
}

// minresState holds the scalars of a cycle.
type minresState struct {
	beta      float64    // the length of the newer Lanczos vector
	back      float64    // beta over the length of the older one, or 0 if there is none
	above     float64    // the entry above the diagonal in the next column
	inverses  [2]float64 // what normalises each direction, or 0 if there is none
	rotations [2]givens
	left      float64 // of the rotated right-hand side
	// The Gram matrix of the normalised directions in the metric M. Their images are orthonormal, so a long one shows a
	// small eigenvalue.
	squares [2]float64
	overlap float64
	largest float64 // of the norms of the tridiagonal matrix's columns
}

func newMINRES(s *krylovSystem) (_ recurrence, err error) {
	m := &minresRecurrence{krylovSystem: s}
	m.zRoom, err = s.preconditionedRoom()
	return m, errors.Join(err, kernel.Allocate(s.dev, s.cols, &m.d, &m.lanczos[0], &m.lanczos[1], &m.directions[0], &m.directions[1]))
}

func (m *minresRecurrence) correction() kernel.Vector { return m.d }

func (m *minresRecurrence) begin() (float64, Status) {
	m.dev.Combine(m.d, kernel.Sum{})
	kernel.Copy(m.dev, m.lanczos[0], m.residual)
	z, square := m.precondition(m.zRoom, m.lanczos[0])
	beta, status := metricNorm(square)
	m.z, m.minresState = z, minresState{beta: beta, left: beta, rotations: [2]givens{{cos: 1}, {cos: 1}}}
	return beta, status
}

func (m *minresRecurrence) step() (float64, Status) {
	next, direction := m.lanczos[1], m.directions[1]
	m.a.Mul(next, m.shrink/m.beta, m.z, next.Times(-m.back))
	alpha := m.dev.Dot(m.z, next) / m.beta
	m.dev.Combine(next, kernel.Sum{next.Times(1), m.lanczos[0].Times(-alpha / m.beta)})

	far, near := m.rotations[1].apply(0, m.above)
	near, diagonal := m.rotations[0].apply(near, alpha)
	m.dev.Combine(direction, kernel.Sum{
		m.z.Times(1 / m.beta), m.directions[0].Times(-near * m.inverses[0]), direction.Times(-far * m.inverses[1]),
	})

	z, square := m.precondition(m.zRoom, next)
	beta, status := metricNorm(square)
	rotation, pivot := newGivens(diagonal, beta)
	m.largest = max(m.largest, math.Hypot(math.Hypot(m.above, alpha), beta))
	length := 1 + max(near*near*m.squares[0]+2*near*far*m.overlap+far*far*m.squares[1], 0)
	switch {
	case status != iterating:
		return 0, status
	case !host.Finite(pivot):
		return 0, NonFinite
	case pivot <= singularRoundings*m.epsilon*m.largest*math.Sqrt(length):
		return 0, Singular
	}
	move, left := rotation.apply(m.left, 0)
	m.dev.Combine(m.d, kernel.Sum{m.d.Times(1), direction.Times(move / pivot)})

	m.z, m.lanczos, m.directions = z, [2]kernel.Vector{next, m.lanczos[0]}, [2]kernel.Vector{direction, m.directions[0]}
	m.minresState = minresState{
		beta: beta, back: beta / m.beta, above: beta, left: left, largest: m.largest,
		inverses: [2]float64{1 / pivot, m.inverses[0]}, rotations: [2]givens{rotation, m.rotations[0]},
		squares: [2]float64{length / pivot / pivot, m.squares[0]}, overlap: -(near*m.squares[0] + far*m.overlap) / pivot,
	}
	return math.Abs(left), iterating
}
