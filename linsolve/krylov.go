package linsolve

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
)

// Method names a Krylov method.
type Method string

// The methods.
const (
	CG     Method = "cg"     // A is symmetric and positive definite, or semidefinite with b in its range
	MINRES Method = "minres" // A is symmetric
	GMRES  Method = "gmres"  // A is square
	LSQR   Method = "lsqr"   // minimises ‖Ax − b‖² + damping²·‖x‖², for any A
)

// Status says how a Krylov solve ended.
type Status string

// The statuses.
const (
	Converged      Status = "converged"      // the true residual meets the tolerance
	IterationLimit Status = "max-iterations" // every allowed iteration was done
	TimedOut       Status = "timeout"        // the context's deadline passed
	Cancelled      Status = "cancelled"      // the context was cancelled
	Stalled        Status = "stalled"        // rounding, or too short a restart of GMRES, keeps the residual from falling
	Singular       Status = "singular"       // A is singular at the backend's precision, and b is not in its range
	Indefinite     Status = "indefinite"     // the matrix of CG, or a preconditioner that must be positive definite, is not
	NonFinite      Status = "non-finite"     // a NaN or an infinity was given or computed
	Failed         Status = "failed"         // the solve ended with an error
)

// Result is the evidence for the x that a Krylov solve leaves. Its figures are computed from that x, never by a recurrence.
type Result struct {
	Status     Status
	Iterations int
	// Residual is ‖b − Ax‖.
	Residual float64
	// Accuracy was held against the tolerance. It is ‖r‖/‖c‖, where r = b − Ax and c = b, or for LSQR
	// r = Aᵀ(b − Ax) − damping²·x and c = Aᵀb. Under [Jacobi], [JacobiOf] and [IncompleteCholesky], which know the
	// diagonal D, it is the largest of ‖|D|⁻ᵖr‖/‖|D|⁻ᵖc‖ for p = 0, ½ and 1. Where rounding could decide the test, twice
	// the measured rounding error of r is added. Unless c = 0, it is at least the backend's epsilon.
	Accuracy float64
}

// Krylov solves systems with one operator. Only one goroutine may use it at a time.
type Krylov struct {
	// These start as the options of the same names set them, and may change between solves.
	Tolerance, Damping float64
	MaxIterations      int

	system     *krylovSystem
	recurrence recurrence
	// A candidate is x plus a correction. The fallback is an earlier correction, in case the recurrence goes astray.
	candidate, fallback kernel.Vector

	result                   Result
	leastAccuracy, leastSize float64
}

// NewKrylov returns a solver for a. It takes one or two products to learn the size of a's entries, and to refuse an
// operator that is plainly unsymmetric where the method needs symmetry.
func NewKrylov(method Method, a *linop.Operator, options ...Option) (*Krylov, error) {
	if a == nil {
		return nil, errors.New("the linear operator is nil")
	}
	c, err := configureKrylov(method, a, options)
	if err != nil {
		return nil, err
	}
	s, err := newKrylovSystem(method, a, c.preconditioner)
	if err != nil {
		return nil, err
	}
	k := &Krylov{Tolerance: c.tolerance, Damping: c.damping, MaxIterations: c.maxIterations, system: s}
	switch method {
	case CG:
		k.recurrence, err = newCG(s)
	case MINRES:
		k.recurrence, err = newMINRES(s)
	case GMRES:
		k.recurrence, err = newGMRES(s, min(c.restart, s.cols))
	case LSQR:
		k.recurrence, err = newLSQR(s)
	}
	err = errors.Join(err, k.checkSettings(), kernel.Allocate(s.dev, s.cols, &k.candidate))
	if err == nil && method != GMRES { // whose correction is formed only at the end of a cycle
		err = kernel.Allocate(s.dev, s.cols, &k.fallback)
	}
	if err != nil {
		return nil, err
	}
	return k, nil
}

// Solve improves x, which holds the start, and allocates nothing. If b is zero, or Aᵀb for LSQR, x becomes zero.
//
// An error means a bad argument or a failed device. Otherwise the status says whether x is a solution. After a limit or
// the end of the context x is the last iterate, and after another failure it is the best that was measured.
func (k *Krylov) Solve(ctx context.Context, x, b kernel.Vector) (Result, error) {
	s := k.system
	err := k.checkSettings()
	switch {
	case x.Len() != s.cols || b.Len() != s.rows:
		err = fmt.Errorf("x has %d entries and b has %d, but the operator is %d × %d", x.Len(), b.Len(), s.rows, s.cols)
	case x.Overlaps(b):
		err = errors.New("x and b overlap")
	case err == nil:
		k.run(ctx, x, b)
		err = s.dev.Err()
	}
	if err != nil {
		return Result{Status: Failed, Residual: math.NaN(), Accuracy: math.NaN()}, err
	}
	return k.result, nil
}

// Iterate solves with any matrix that [linop.FromMatrix] takes, from the start x = 0. See [Krylov.Solve].
func Iterate(ctx context.Context, dev kernel.Backend, method Method, m mat.Matrix, b []float64, options ...Option) ([]float64, Result, error) {
	failed := Result{Status: Failed, Residual: math.NaN(), Accuracy: math.NaN()}
	a, err := linop.FromMatrix(dev, m)
	if err != nil {
		return nil, failed, err
	}
	rows, cols := a.Dims()
	rhs, err1 := host.Vector(dev, "b", b, rows)
	x, err2 := dev.NewVector(cols)
	k, err3 := NewKrylov(method, a, options...)
	if err := errors.Join(err1, err2, err3); err != nil {
		return nil, failed, err
	}
	result, err := k.Solve(ctx, x, rhs)
	if err != nil {
		return nil, result, err
	}
	return kernel.ToSlice(dev, x), result, nil
}
