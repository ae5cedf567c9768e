package problems

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/problems/internal/deblur"
	"github.com/resolvent/resolvent/solvers"
)

// Regulariser is the term R(x) that [Deblur] adds to the misfit. A string such as a flag's converts to it.
type Regulariser string

// The regularisers.
const (
	BoxOnly        Regulariser = "box" // R = 0, so only the bounds hold the noise back
	SparsePixels   Regulariser = "l1"  // R = ‖x‖₁, for bright points on black
	TotalVariation Regulariser = "tv"  // R = Σ‖∇x‖ over the pixels of each plane, for photographs

	// AutoRegulariser is TotalVariation, since the exact answer to a noisy photograph without one is mostly amplified
	// noise. It is BoxOnly for a blur that keeps a tenth of every frequency, and under a general-purpose method.
	AutoRegulariser Regulariser = "auto"
)

// DeblurOption configures [Deblur]. Every [Option] is one.
type DeblurOption interface{ configureDeblur(*deblurConfig) }

type deblurConfig struct {
	common []Option
	deblur.Request
}

type deblurOption func(*deblurConfig)

func (o deblurOption) configureDeblur(c *deblurConfig) { o(c) }
func (o Option) configureDeblur(c *deblurConfig)       { c.common = append(c.common, o) }

// Edges says how the scene continues past the edges of the picture. The default is [kernel.Reflect].
func Edges(boundary kernel.Boundary) DeblurOption {
	return deblurOption(func(c *deblurConfig) { c.Boundary = boundary })
}

// Regularise chooses the regulariser. The default is [AutoRegulariser].
func Regularise(r Regulariser) DeblurOption {
	return deblurOption(func(c *deblurConfig) { c.Regulariser = string(r) })
}

// Strength sets λ, the weight of the regulariser. Without it, [Deblur] chooses one from the [Noise] and reports it.
func Strength(lambda float64) DeblurOption {
	return deblurOption(func(c *deblurConfig) { c.Lambda, c.HasLambda = lambda, true })
}

// Restoration is the answer to a deblurring problem.
type Restoration struct {
	solvers.Result
	// Image shares its planes with X, in which they lie one after another.
	Image Image
	// Objective is ½‖Hx − b‖² + λR(x), Lambda is λ, and Regulariser is R, which is never AutoRegulariser.
	Objective, Lambda float64
	Regulariser       Regulariser
}

// Deblur minimises ½‖Hx − b‖² + λR(x) over 0 ≤ x ≤ 1, starting from the blurred picture b. H convolves each plane with
// the point spread function, as [linop.Convolution] does. All planes are one problem, with one status and one trace.
//
// The accuracy is the relative duality gap, under any method. With λ = 0 it is at least the relative residual too.
// For the total variation, [solvers.Auto] takes a method of its own, whose iterations are rounds of up to 32 steps. That
// takes a [solvers.Step] of up to 1.25/‖H‖². With other settings, Auto takes a general method for the same model.
//
// If ctx ends long before the first iteration, the error is that of ctx. If it ends in a long product with H, the answer
// is the last complete one, and Objective may be NaN. A nil option does nothing.
func Deblur(ctx context.Context, blurred Image, spread mat.Matrix, options ...DeblurOption) (Restoration, error) {
	d := deblurConfig{Request: deblur.Request{Boundary: kernel.Reflect, Regulariser: string(AutoRegulariser)}}
	for _, option := range options {
		if option != nil {
			option.configureDeblur(&d)
		}
	}
	c, release := configure(d.common)
	defer release()
	period, end := grace.After(ctx)
	defer end()
	name, _ := solvers.Requested(c.method)
	model, err := d.Pose(period, c.dev, name, deblur.Image(blurred), spread)
	if err == nil {
		err = tooLate(ctx, model.Dim())
	}
	var result solvers.Result
	if err == nil {
		var defaults []solvers.Option
		c.method, defaults = d.Method(model, c.method)
		result, err = c.solve(ctx, model.Problem(), defaults...)
	}
	// Abandoned products look like faults to the driver.
	if err != nil && period.Over() {
		err = period.Err()
	}
	if err != nil {
		result.Status = statusOf(err, result.Status)
		return Restoration{Result: result}, err
	}
	if result.Status != solvers.Converged {
		result.Status = statusOf(period.Err(), result.Status)
	}
	objective, err := model.Objective(result.X)
	return Restoration{result, blurred.with(result.X), objective, d.Lambda, Regulariser(d.Regulariser)}, err
}
