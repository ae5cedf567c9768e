package problems

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/problems/internal/glm"
	"github.com/resolvent/resolvent/problems/internal/glm/loss"
	"github.com/resolvent/resolvent/problems/internal/glm/penalty"
	"github.com/resolvent/resolvent/solvers"
)

// Fit is the answer to a LASSO problem. Its figures are computed in float64 from the caller's data, on any backend.
type Fit struct {
	solvers.Result
	// Objective is the loss plus the penalty at X and Intercept. Intercept is 0 unless one was asked for.
	Objective, Intercept float64
	// Lambda is the factor of the l1 norm. For a ball it is the multiplier of the constraint.
	Lambda float64
	// LambdaMax is the least Lambda at which every penalised coefficient is 0: in the plain case, ‖Aᵀb‖∞.
	LambdaMax float64
	// Gap is the relative duality gap, which bounds (Objective − its minimum)/Objective. It is 1 where no dual point has
	// been found, as without a penalty until the run is near its end.
	Gap float64
}

// Lasso minimises ½‖Ax − b‖² + lambda·‖x‖₁, or the variant that the options describe, until the relative duality gap
// meets the tolerance. A may be dense or sparse, and is fastest by columns: a transposed [mat.Dense], or a CSC.
func Lasso(ctx context.Context, a mat.Matrix, b []float64, lambda float64, options ...LassoOption) (Fit, error) {
	return only(LassoPath(ctx, a, b, []float64{lambda}, options...))
}

// LassoBall minimises the loss of [Lasso] subject to ‖x‖₁ ≤ radius.
func LassoBall(ctx context.Context, a mat.Matrix, b []float64, radius float64, options ...LassoOption) (Fit, error) {
	job := newLassoConfig(options)
	if math.IsInf(radius, 1) && !job.ratio {
		return Lasso(ctx, a, b, 0, options...)
	}
	return only(job.run(ctx, a, b, []float64{radius}, true))
}

// LassoPath solves [Lasso] for each of lambdas in turn, starting each from the answer before, so falling values are
// fastest. The tolerance and the iteration limit apply to each fit. If ctx ends, the interrupted fit is the last one.
func LassoPath(ctx context.Context, a mat.Matrix, b, lambdas []float64, options ...LassoOption) ([]Fit, error) {
	return newLassoConfig(options).run(ctx, a, b, lambdas, false)
}

func only(fits []Fit, err error) (Fit, error) {
	if len(fits) == 0 {
		return Fit{Result: solvers.Result{Status: solvers.Failed}}, err
	}
	return fits[0], err
}

func newLassoConfig(options []LassoOption) (job lassoConfig) {
	job.Loss.Name = loss.Kinds[0].Name
	for _, option := range options {
		if option != nil {
			option.applyToLasso(&job)
		}
	}
	return job
}

func (job lassoConfig) checkLevels(levels []float64, ball bool) error {
	switch {
	case len(levels) == 0:
		return errors.New("a path needs at least one lambda")
	case ball && !(levels[0] >= 0):
		return fmt.Errorf("the radius must be 0 or more, but is %g", levels[0])
	case ball && job.ratio:
		return errors.New("a ball has a radius and no lambda, so LambdaRatio does not apply")
	}
	for _, lambda := range levels {
		if !(lambda >= 0) || math.IsInf(lambda, 1) {
			return fmt.Errorf("lambda must be finite and not negative, but is %g", lambda)
		}
	}
	return nil
}

// run fits each of levels, which are lambdas or radii.
func (job lassoConfig) run(ctx context.Context, a mat.Matrix, b, levels []float64, ball bool) (fits []Fit, err error) {
	if err := job.Peers.Agree(job.checkLevels(levels, ball)); err != nil {
		return nil, err
	}
	if err := job.Peers.Same("the number of lambdas", len(levels)); err != nil {
		return nil, err
	}
	c, release := configure(job.common)
	defer release()
	ctx, leave := job.Peers.Context(ctx)
	defer leave()
	model, err := glm.New(ctx, c.dev, a, b, job.Spec, len(levels))
	if err != nil {
		return nil, err
	}
	defer model.Close()
	for _, level := range levels {
		if job.ratio {
			level *= model.LambdaMax
		}
		result, e, err := model.Solve(ctx, penalty.Level{Value: level, Ball: ball}, c.method, c.solving)
		if err != nil {
			return fits, err
		}
		fits = append(fits, Fit{result, e.Objective, e.Intercept, e.Lambda, model.LambdaMax, e.Gap})
		if result.Status == solvers.Cancelled || result.Status == solvers.TimedOut {
			break
		}
	}
	return fits, nil
}
