package linsolve

import (
	"errors"
	"fmt"
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// krylovSystem is the problem that a [Krylov] solves, with the true residual of the last point measured.
//
// Three powers of two keep squares and products in range and change no digit: rhsScale brings b near 1, shrink the
// operator, and lift the residual.
type krylovSystem struct {
	dev          kernel.Backend
	a            *linop.Operator
	rows, cols   int
	leastSquares bool
	epsilon      float64
	m            Preconditioner // or nil
	units        *diagonalUnits // or nil
	gain         float64        // ‖Av‖/‖v‖ for a random v

	b                      kernel.Vector
	damping                float64
	rhsNorm                float64
	rhsScale, shrink, lift float64
	references             [3]float64 // the norms of the c of [Result]

	// residual is rhsScale·lift·(b − Ax), and below that −damping·x in the same units. It is a part of room.
	residual, room kernel.Vector
	// defect is the r of [Result]: the residual itself, or for least squares its product with shrink·[Aᵀ damping·I].
	defect               kernel.Vector
	firstDefect, scratch kernel.Vector
}

func newKrylovSystem(method Method, a *linop.Operator, m Preconditioner) (*krylovSystem, error) {
	s := &krylovSystem{dev: a.Backend(), a: a, m: m, leastSquares: method == LSQR, epsilon: a.Backend().Epsilon()}
	s.rows, s.cols = a.Dims()
	if own, ok := m.(interface{ describe() *preconditionerFacts }); ok {
		facts := own.describe()
		if facts.dev != s.dev {
			return nil, errors.New("the preconditioner and the operator are on different backends")
		}
		if facts.order != s.cols {
			return nil, fmt.Errorf("the preconditioner has the order %d, but there are %d unknowns", facts.order, s.cols)
		}
		s.units = facts.units
	}
	var err error
	if s.leastSquares {
		err = errors.Join(kernel.Allocate(s.dev, s.rows+s.cols, &s.room), kernel.Allocate(s.dev, s.cols, &s.defect))
	} else {
		err = kernel.Allocate(s.dev, s.rows, &s.room)
		s.defect = s.room
	}
	if err := errors.Join(err, kernel.Allocate(s.dev, s.cols, &s.firstDefect)); err != nil {
		return nil, err
	}
	if s.scratch, err = host.Random(s.dev, s.cols, 1); err != nil {
		return nil, err
	}
	image := s.room.Slice(0, s.rows)
	a.Mul(image, 1, s.scratch, kernel.Term{})
	s.gain = s.norm(image) / s.norm(s.scratch)
	if method == CG || method == MINRES {
		err = s.checkSymmetry(method, image)
	}
	return s, err
}

// checkSymmetry compares ⟨u, Av⟩ with ⟨Au, v⟩, given v in scratch and its image. It is meant for blunders, such as
// one triangle in place of the matrix.
func (s *krylovSystem) checkSymmetry(method Method, image kernel.Vector) error {
	u, err := host.Random(s.dev, s.cols, 2)
	if err != nil {
		return err
	}
	left, size := s.dev.Dot(u, image), s.norm(image)
	s.a.Mul(image, 1, u, kernel.Term{})
	if math.Abs(left-s.dev.Dot(image, s.scratch)) > 1e-3*(size+s.norm(image))+host.LeastNormal(s.dev)/s.epsilon {
		return fmt.Errorf("%s needs a symmetric operator, but this is not; %s takes any square one", method, GMRES)
	}
	return nil
}

// load sets the right-hand side, and reports false if x = 0 is exact.
func (s *krylovSystem) load(b kernel.Vector, damping float64) bool {
	s.b, s.damping, s.shrink = b, damping, 1
	if s.m == nil { // a preconditioner takes the operator's size out itself
		s.shrink = s.towardOne(math.Hypot(s.gain, damping))
	}
	s.residual = s.room
	if damping == 0 {
		s.residual = s.room.Slice(0, s.rows)
	}
	largest := s.dev.Norms(b).Max
	s.rhsScale = s.towardOne(largest)
	s.setResidual(kernel.Vector{}, s.rhsScale)
	s.references = s.defectNorms()
	s.rhsNorm = s.residualNorm(s.references[0]) / s.rhsScale
	return largest != 0 && s.references[0] != 0
}

// towardOne returns a power of two that takes size near 1. It is 1 where that is near enough, or cannot be done.
func (s *krylovSystem) towardOne(size float64) float64 {
	_, exponent := math.Frexp(size)
	if -12 < exponent && exponent < 16 {
		return 1
	}
	least := host.LeastNormal(s.dev)
	return min(max(math.Ldexp(1, -exponent), least), 1/least)
}

// norm returns ‖v‖. Where the squares would leave the range of float64 it scales v, and scales it back.
func (s *krylovSystem) norm(v kernel.Vector) float64 {
	norms := s.dev.Norms(v)
	if norms.Max > 1e-140 && norms.Max < 1e140 || norms.Max == 0 || !host.Finite(norms.Max) {
		return math.Sqrt(norms.Squares)
	}
	factor := s.towardOne(norms.Max)
	s.scale(v, factor)
	norm := math.Sqrt(s.dev.Dot(v, v)) / factor
	s.scale(v, 1/factor)
	return norm
}

func (s *krylovSystem) scale(v kernel.Vector, factor float64) {
	if factor != 1 {
		s.dev.Combine(v, kernel.Sum{v.Times(factor)})
	}
}

// precondition returns M⁻¹r, which is in dst unless it is r itself, and ⟨r, M⁻¹r⟩.
func (s *krylovSystem) precondition(dst, r kernel.Vector) (z kernel.Vector, square float64) {
	if s.m == nil {
		return r, s.dev.Dot(r, r)
	}
	s.m.Precondition(dst, r)
	return dst, s.dev.Dot(r, dst)
}

// preconditionedRoom returns a dst for precondition.
func (s *krylovSystem) preconditionedRoom() (kernel.Vector, error) {
	if s.m == nil {
		return kernel.Vector{}, nil
	}
	return s.dev.NewVector(s.cols)
}

// size is the norm of the defect in the metric M⁻¹, which the short recurrences estimate.
func (s *krylovSystem) size() float64 {
	_, square := s.precondition(s.scratch, s.defect)
	return math.Sqrt(square)
}

// metricNorm returns the root of ⟨r, M⁻¹r⟩, or the status that a negative one calls for.
func metricNorm(square float64) (float64, Status) {
	if square < 0 {
		return 0, Indefinite
	}
	return math.Sqrt(square), iterating
}

// singularRoundings is how many roundings of the largest eigenvalue or singular value a small one may be and count as 0.
const singularRoundings = 4
