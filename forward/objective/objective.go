// Package objective lends a forward operator that is a gradient to gonum's optimize package. It stands apart so that
// other programs do not link that package.
package objective

import (
	"cmp"
	"errors"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// Problem returns the function whose gradient f is, as the Func and Grad of a problem. f must be a [forward.Potential].
// Each evaluation copies x to f's backend and allocates nothing. Goroutines may share the problem, whose Status
// reports a failure of the backend.
func Problem(f forward.Operator) (optimize.Problem, error) {
	potential, ok := f.(forward.Potential)
	if !ok {
		return optimize.Problem{}, errors.New("the operator is no forward.Potential: it is not the gradient of a function that it can evaluate")
	}
	dev := f.Backend()
	var mu sync.Mutex
	var point, gradient kernel.Vector
	if err := kernel.Allocate(dev, f.Dim(), &point, &gradient); err != nil {
		return optimize.Problem{}, err
	}
	// A wrong length is kept for Status, since optimize evaluates on goroutines where nobody could recover a panic.
	var misfit error
	load := func(x []float64) bool {
		if err := host.CheckLen("x", x, f.Dim()); err != nil {
			misfit = err
			return false
		}
		misfit = nil
		dev.Upload(point, x)
		return true
	}
	return optimize.Problem{
		Func: func(x []float64) float64 {
			mu.Lock()
			defer mu.Unlock()
			if !load(x) {
				return math.NaN()
			}
			return potential.Value(point)
		},
		Grad: func(grad, x []float64) {
			mu.Lock()
			defer mu.Unlock()
			if !load(x) {
				floats.Scale(math.NaN(), grad)
				return
			}
			f.Apply(gradient, point)
			dev.Download(grad, gradient)
		},
		Status: func() (optimize.Status, error) {
			mu.Lock()
			defer mu.Unlock()
			if err := cmp.Or(misfit, dev.Err()); err != nil {
				return optimize.Failure, err
			}
			return optimize.NotTerminated, nil
		},
	}, nil
}
