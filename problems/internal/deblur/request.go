package deblur

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/grace"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/internal/num/psf"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/solvers"
)

// The values of problems.Regulariser.
const auto, boxOnly, sparsePixels, totalVariation = "auto", "box", "l1", "tv"

// Request is the model that the user has asked for. Pose settles what it leaves open.
type Request struct {
	Boundary    kernel.Boundary
	Regulariser string
	Lambda      float64
	HasLambda   bool
	b           []float64 // the planes, one after another
}

// Pose checks the input, settles the regulariser and λ, and returns the model. It goes by the name of the method, so that
// its settings cannot change the model.
func (r *Request) Pose(period *grace.Period, dev kernel.Backend, method solvers.Name, blurred Image, spread mat.Matrix) (*Model, error) {
	if err := errors.Join(blurred.Check("the blurred image", host.Largest(dev)), r.check(dev)); err != nil {
		return nil, err
	}
	source, err := psf.Of(spread)
	if err == nil && r.Regulariser == auto {
		r.Regulariser, err = chooseRegulariser(period, dev, method, source)
	}
	if err != nil {
		return nil, err
	}
	if err := fits(dev, len(blurred.Planes)*len(blurred.Planes[0]), r.Regulariser == totalVariation); err != nil {
		return nil, fmt.Errorf("a picture of %s: %w", blurred.Shape(), err)
	}
	blur, err := source.Fold(period, dev, blurred.Height, blurred.Width, r.Boundary)
	if err != nil {
		return nil, err
	}
	r.b = slices.Concat(blurred.Planes...)
	l1, tv := r.weights(period, blurred, source)
	r.Lambda = l1 + tv
	model, err := newModel(period, dev, blur, r.b, l1, tv)
	// λ is 0 for a blank picture, but a method that was chosen for the total variation still wants its term.
	if err == nil && r.Regulariser == totalVariation && tv == 0 && method != solvers.Auto && method != solvers.NestedPrimalDual {
		err = model.couple(blurred.Width)
	}
	return model, err
}

func (r *Request) check(dev kernel.Backend) error {
	switch why := host.Unfit(dev, r.Lambda); {
	case !slices.Contains([]string{auto, boxOnly, sparsePixels, totalVariation}, r.Regulariser):
		return fmt.Errorf("there is no regulariser %q; there are auto, box, l1 and tv", r.Regulariser)
	case why != "":
		return fmt.Errorf("the strength λ %s", why)
	case r.Lambda < 0:
		return fmt.Errorf("the strength λ is %g, but must be 0 or more", r.Lambda)
	case r.Lambda > 0 && r.Regulariser != sparsePixels && r.Regulariser != totalVariation:
		return fmt.Errorf("the strength λ is %g, but there is no regulariser for it to weigh: choose l1 or tv", r.Lambda)
	}
	return nil
}

func chooseRegulariser(period *grace.Period, dev kernel.Backend, method solvers.Name, source *psf.Spread) (string, error) {
	switch method {
	case solvers.NestedPrimalDual:
		return totalVariation, nil
	case solvers.Auto:
		sampled, err := source.Fold(period, dev, frequencies, frequencies, kernel.Periodic)
		if err != nil || !mild(sampled) {
			return totalVariation, err
		}
	}
	return boxOnly, nil
}

// weights returns those of the two regularisers, of which one at most is not 0.
func (r *Request) weights(period *grace.Period, blurred Image, source *psf.Spread) (l1, tv float64) {
	if r.Regulariser == boxOnly {
		return 0, 0
	}
	l1, tv = r.Lambda, r.Lambda
	if !r.HasLambda {
		l1, tv = strengths(r.b, Noise(blurred.Planes, blurred.Width), source.Norm(period))
	}
	if r.Regulariser == sparsePixels {
		return l1, 0
	}
	return 0, tv
}

// Method returns the nested method where it is meant, and otherwise the chosen one with the gap as its criterion.
func (r *Request) Method(model *Model, chosen solvers.Method) (method solvers.Method, defaults []solvers.Option) {
	name, settings := solvers.Requested(chosen)
	step, nests := 0.0, name == solvers.Auto || name == solvers.NestedPrimalDual && settings == nil
	for _, setting := range settings {
		var param solvers.Param
		param, step = setting.Value()
		nests = nests && param == solvers.Step && step > 0
	}
	switch {
	case r.Regulariser != totalVariation || !nests:
	case r.Lambda > 0 && model.admits(step):
		return &nested{Model: model, step: step}, []solvers.Option{solvers.Start(r.b)}
	case name == solvers.NestedPrimalDual:
		chosen = solvers.Auto
	}
	return chosen, []solvers.Option{solvers.Start(r.b), solvers.StopOn(model.Gap)}
}
