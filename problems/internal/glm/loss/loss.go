// Package loss has the losses of a regression. Each is one file, and one row of [Kinds].
package loss

import (
	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/linop"
)

const (
	epsilon = 0x1p-52
	// largest bounds the size of the data, so that sums of squares stay in range.
	largest = 1e140
)

// Loss is a smooth convex function f ≥ 0 of the predictions z = Ax, summed over the rows of all ranks. Where there is an
// intercept, it is minimised over that.
type Loss interface {
	Facts() Facts
	// Evaluate sets p to the loss at z. It may start the search for the intercept from the one in p.
	Evaluate(p *Point, z []float64)
	// Curvature returns the square roots of the second derivatives at p, kept above 0, or nil if all are 1.
	Curvature(p *Point) []float64
	// Gap returns f(z) + f*(−θ) + ⟨z, θ⟩ for θ = scale·dual, which is +Inf outside the domain of f*.
	Gap(p *Point, dual []float64, scale float64) float64
	// Confine moves a dual point to where that gap is finite.
	Confine(dual []float64, p *Point)
}

// Facts are what a solver may assume of a loss.
type Facts struct {
	// MaxCurvature bounds the second derivatives. The certificate's allowance for rounding takes it to be at most 1.
	MaxCurvature float64
	// Quadratic says that all are 1, so that a factorisation lasts and a step needs no line search.
	Quadratic bool
	// FitsExactly says that some predictions have the loss 0.
	FitsExactly bool
	// Robust says that a row can outweigh all others in the value, but not in the gradient. The value alone then cannot
	// tell whether the others are fitted.
	Robust bool
	// Separation is the value below which a multiple of the predictions is always better, so that none is the best.
	Separation float64
}

// Fused is a loss whose gradient Aᵀ∇f(Ax) a backend can compute without the host.
type Fused interface {
	// Gradient returns the share of this rank's rows, or [errors.ErrUnsupported].
	Gradient(a *linop.Operator) (shards.Block, error)
}

// Damped is a loss whose second derivatives make poor Newton steps, as they do if they vanish on whole intervals.
type Damped interface {
	// DampedCurvature takes the place of Curvature in the steps of a solve, and may learn from those before. The line search
	// has taken that share of the last step to reach p, or 0 if there was none.
	DampedCurvature(p *Point, taken float64) []float64
}

// Point is a loss at one z.
type Point struct {
	Value, Intercept float64
	// Offset is a constant that has been taken from the predictions, to keep their digits. The intercept allows for it.
	Offset   float64
	Residual []float64 // −∇f

	// A loss that calls reserve has room for what Evaluate keeps of each row, and for the result of Curvature.
	kept, root []float64
}

func (p *Point) reserve() {
	if p.kept == nil {
		p.kept, p.root = make([]float64, len(p.Residual)), make([]float64, len(p.Residual))
	}
}
