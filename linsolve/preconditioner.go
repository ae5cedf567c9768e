package linsolve

import (
	"errors"
	"sync"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Preconditioner applies an approximate inverse M⁻¹ of a matrix.
type Preconditioner interface {
	// Precondition sets dst = M⁻¹r. The two do not overlap.
	Precondition(dst, r kernel.Vector)
}

// Factorisation solves systems with one matrix, on the host.
type Factorisation interface {
	// Dim returns the order of the matrix.
	Dim() int
	// Solve sets x = A⁻¹b, and allocates nothing. The two may be the same slice.
	Solve(x, b []float64)
}

// preconditionerFacts is what the preconditioners of this package tell a solver beyond their one method.
type preconditionerFacts struct {
	dev   kernel.Backend
	order int
	units *diagonalUnits // or nil
}

func (f *preconditionerFacts) describe() *preconditionerFacts { return f }

var errPreconditionerBackend = errors.New("the preconditioner's backend is nil")

// Factorised returns the preconditioner that solves with f: in place on the float64 CPU backend, and through a kept
// buffer elsewhere.
func Factorised(dev kernel.Backend, f Factorisation) (Preconditioner, error) {
	if f == nil {
		return nil, errors.New("the factorisation is nil")
	}
	return stageFactorisation(dev, f, nil)
}

func stageFactorisation(dev kernel.Backend, f Factorisation, units *diagonalUnits) (Preconditioner, error) {
	if dev == nil {
		return nil, errPreconditionerBackend
	}
	stage, err := host.NewStage(dev, f.Dim())
	if err != nil {
		return nil, err
	}
	return &stagedFactorisation{preconditionerFacts: preconditionerFacts{dev, f.Dim(), units}, f: f, stage: stage}, nil
}

type stagedFactorisation struct {
	preconditionerFacts
	mu    sync.Mutex
	f     Factorisation
	stage host.Stage
}

func (s *stagedFactorisation) Precondition(dst, r kernel.Vector) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.f.Solve(s.stage.Blank(dst), s.stage.Read(r))
	s.stage.Write(dst)
}
