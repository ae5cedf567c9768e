package problems

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/psf"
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
	common      []Option
	boundary    kernel.Boundary
	regulariser Regulariser
	lambda      float64
	hasLambda   bool
	b           []float64 // the planes, one after another
}

type deblurOption func(*deblurConfig)

func (o deblurOption) configureDeblur(c *deblurConfig) { o(c) }
func (o Option) configureDeblur(c *deblurConfig)       { c.common = append(c.common, o) }

// Edges says how the scene continues past the edges of the picture. The default is [kernel.Reflect].
func Edges(boundary kernel.Boundary) DeblurOption {
	return deblurOption(func(c *deblurConfig) { c.boundary = boundary })
}

// Regularise chooses the regulariser. The default is [AutoRegulariser].
func Regularise(r Regulariser) DeblurOption {
	return deblurOption(func(c *deblurConfig) { c.regulariser = r })
}

// Strength sets λ, the weight of the regulariser. Without it, [Deblur] chooses one from the [Noise] and reports it.
func Strength(lambda float64) DeblurOption {
	return deblurOption(func(c *deblurConfig) { c.lambda, c.hasLambda = lambda, true })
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
	d := deblurConfig{boundary: kernel.Reflect, regulariser: AutoRegulariser}
	for _, option := range options {
		if option != nil {
			option.configureDeblur(&d)
		}
	}
	c, release := configure(d.common)
	defer release()
	period, end := grace.After(ctx)
	defer end()
	model, err := d.pose(period, c, blurred, spread)
	if err == nil {
		err = tooLate(ctx, model.Dim())
	}
	var result solvers.Result
	if err == nil {
		result, err = d.solve(ctx, c, model)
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
	return Restoration{result, blurred.with(result.X), objective, d.lambda, d.regulariser}, err
}

// pose checks the input, settles the regulariser and λ, and returns the model.
func (d *deblurConfig) pose(period *grace.Period, c config, blurred Image, spread mat.Matrix) (*deblur.Model, error) {
	if err := errors.Join(blurred.check("the blurred image", host.Largest(c.dev)), d.check(c.dev)); err != nil {
		return nil, err
	}
	source, err := psf.Of(spread)
	if err != nil {
		return nil, err
	}
	if err := d.chooseRegulariser(period, c, source); err != nil {
		return nil, err
	}
	if err := deblur.Fits(c.dev, len(blurred.Planes)*len(blurred.Planes[0]), d.regulariser == TotalVariation); err != nil {
		return nil, fmt.Errorf("a picture of %s: %w", blurred.shape(), err)
	}
	blur, err := source.Fold(period, c.dev, blurred.Height, blurred.Width, d.boundary)
	if err != nil {
		return nil, err
	}
	d.b = slices.Concat(blurred.Planes...)
	l1, tv := d.weights(period, blurred, source)
	d.lambda = l1 + tv
	model, err := deblur.New(period, c.dev, blur, d.b, l1, tv)
	// λ is 0 for a blank picture, but a method that was chosen for the total variation still wants its term.
	if err == nil && d.regulariser == TotalVariation && tv == 0 && c.name != solvers.Auto && c.name != solvers.NestedPrimalDual {
		err = model.Couple(blurred.Width)
	}
	return model, err
}

// chooseRegulariser goes by the name of the method, so that its settings cannot change the model.
func (d *deblurConfig) chooseRegulariser(period *grace.Period, c config, source *psf.Spread) error {
	if d.regulariser != AutoRegulariser {
		return nil
	}
	d.regulariser = BoxOnly
	switch c.name {
	case solvers.NestedPrimalDual:
		d.regulariser = TotalVariation
	case solvers.Auto:
		sampled, err := source.Fold(period, c.dev, deblur.Frequencies, deblur.Frequencies, kernel.Periodic)
		if err == nil && !deblur.Mild(sampled) {
			d.regulariser = TotalVariation
		}
		return err
	}
	return nil
}

// solve runs the nested method where it is meant, and otherwise the chosen one with the gap as its criterion.
func (d *deblurConfig) solve(ctx context.Context, c config, model *deblur.Model) (solvers.Result, error) {
	step, nests := 0.0, c.name == solvers.Auto || c.name == solvers.NestedPrimalDual && len(c.settings) == 0
	for _, setting := range c.settings {
		var param solvers.Param
		param, step = setting.Value()
		nests = nests && param == solvers.Step && step > 0
	}
	switch {
	case d.regulariser != TotalVariation || !nests:
	case d.lambda > 0 && model.Admits(step):
		c.method = model.Nested(step)
		return c.solve(ctx, model.Problem(), solvers.Start(d.b))
	case c.name == solvers.NestedPrimalDual:
		c.method = solvers.Auto
	}
	return c.solve(ctx, model.Problem(), solvers.Start(d.b), solvers.StopOn(model.Gap))
}

// weights returns those of the two regularisers, of which one at most is not 0.
func (d *deblurConfig) weights(period *grace.Period, blurred Image, source *psf.Spread) (l1, tv float64) {
	if d.regulariser == BoxOnly {
		return 0, 0
	}
	l1, tv = d.lambda, d.lambda
	if !d.hasLambda {
		l1, tv = deblur.Strengths(d.b, deblur.Noise(blurred.Planes, blurred.Width), source.Norm(period))
	}
	if d.regulariser == SparsePixels {
		return l1, 0
	}
	return 0, tv
}

func (d *deblurConfig) check(dev kernel.Backend) error {
	switch why := host.Unfit(dev, d.lambda); {
	case !slices.Contains([]Regulariser{AutoRegulariser, BoxOnly, SparsePixels, TotalVariation}, d.regulariser):
		return fmt.Errorf("there is no regulariser %q; there are auto, box, l1 and tv", d.regulariser)
	case why != "":
		return fmt.Errorf("the strength λ %s", why)
	case d.lambda < 0:
		return fmt.Errorf("the strength λ is %g, but must be 0 or more", d.lambda)
	case d.lambda > 0 && d.regulariser != SparsePixels && d.regulariser != TotalVariation:
		return fmt.Errorf("the strength λ is %g, but there is no regulariser for it to weigh: choose l1 or tv", d.lambda)
	}
	return nil
}
