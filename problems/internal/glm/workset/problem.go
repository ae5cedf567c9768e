// Package workset solves a regression on a changing set of columns. docs/lasso.md explains the method.
//
// method.go is the outer iteration, which chooses columns (choose.go) and takes a Newton step on them (improve.go). That
// step is a penalised quadratic (quadratic.go), solved by iterations (newton.go, exact.go) or by QR (direct.go).
// A certificate borrows the [Correlations], and through a [Refinement] the quadratic's solvers.
package workset

import (
	"context"
	"slices"

	"github.com/resolvent/resolvent/problems/internal/glm/design"
	"github.com/resolvent/resolvent/problems/internal/glm/loss"
	"github.com/resolvent/resolvent/problems/internal/glm/penalty"
)

const epsilon = 0x1p-52

// Problem is a regression, with what is known at the point that was last measured.
type Problem struct {
	A       *design.Matrix
	Loss    loss.Loss
	Penalty *penalty.Penalty
	// NullLoss is the loss at x = 0, and LambdaMax the least lambda at which every penalised coefficient is 0.
	NullLoss, LambdaMax float64

	Z            []float64 // Ax
	Point        loss.Point
	Correlations Correlations

	qr qr
}

// NewProblem measures A, and leaves the loss and the correlations at x = 0.
func NewProblem(a *design.Matrix, f loss.Loss, g *penalty.Penalty) (*Problem, error) {
	p := &Problem{A: a, Loss: f, Penalty: g, Z: design.Zeros(nil, a.Rows), Point: loss.Point{Residual: design.Zeros(nil, a.Rows)}}
	f.Evaluate(&p.Point, p.Z)
	p.NullLoss = p.Point.Value
	p.Correlations = Correlations{
		a: a, penalty: g, Dual: slices.Clone(p.Point.Residual), V: design.Zeros(nil, a.Cols), slack: design.Zeros(nil, a.Cols),
	}
	return p, a.Measure(p.Correlations.V, p.Correlations.Dual)
}

// Small reports whether QR on all columns is cheap enough to be the first resort.
func (p *Problem) Small() bool { return qrCost(p.A, p.Penalty, p.A.Cols) <= smallQR }

// parts are short names for those of a problem.
type parts struct {
	a            *design.Matrix
	loss         loss.Loss
	penalty      *penalty.Penalty
	point        *loss.Point
	correlations *Correlations
}

func (p *Problem) parts() parts { return parts{p.A, p.Loss, p.Penalty, &p.Point, &p.Correlations} }

func (p *Problem) newQuadratic() quadratic { return quadratic{a: p.A, penalty: p.Penalty, qr: &p.qr} }

// Certifier measures a point on the whole problem.
type Certifier interface {
	// Certify takes an x at which the loss has been evaluated, and brings the correlations up to date.
	Certify(ctx context.Context, x []float64, effort Effort) Evidence
}

// Effort tells a certifier how the run stands.
type Effort struct {
	Tolerance float64
	// QRBudget is the work that a QR factorisation may cost. It is 0 while iterations do well.
	QRBudget float64
	// Multiplier is the lambda of the last quadratic, or +Inf.
	Multiplier float64
}

// LastResort reports whether the run is about to stall.
func (e Effort) LastResort() bool { return e.QRBudget >= largeQR }

// Evidence is what has been measured at a point, in float64 and on the whole problem.
type Evidence struct {
	Objective, Intercept float64
	// Lambda is the level, or the multiplier of the ball.
	Lambda float64
	// Gap is the relative duality gap. So is Accuracy, but without a penalty, or with a robust loss, it takes in
	// the relative residual too.
	Gap, Accuracy float64
	// Residual bounds the norm of a subgradient of the objective.
	Residual float64

	// The dual optimum is within Radius of Scale·θ.
	Scale, Radius float64
	// Rounding is the error of Objective: the predictions are off by epsilon times the sizes of their terms.
	Rounding float64
	// Refit is the refinement on all columns, if that has succeeded at this point.
	Refit *Refinement
}
