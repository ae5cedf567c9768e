package fallback_test

import (
	"errors"
	"testing"

	"github.com/resolvent/resolvent/internal/num/fallback"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/kernel/kerneltest"
)

// minimal has the operations on vectors, and refuses everything else.
type minimal struct{ kernel.Backend }

func (minimal) Name() string                                      { return "minimal" }
func (minimal) NewMatrix(kernel.Structure) (kernel.Matrix, error) { return nil, errors.ErrUnsupported }

func (minimal) NewProjector(kernel.Set, int) (kernel.Projector, error) {
	return nil, errors.ErrUnsupported
}

func (minimal) NewPointwise(c kernel.Curve) (kernel.Pointwise, error) {
	return kernel.Extensible{}.NewPointwise(c)
}

// completed is a backend as the library sees it.
type completed struct{ kernel.Backend }

func (b completed) NewMatrix(s kernel.Structure) (kernel.Matrix, error) {
	return fallback.NewMatrix(b.Backend, s)
}

func (b completed) NewProjector(s kernel.Set, n int) (kernel.Projector, error) {
	return fallback.NewProjector(b.Backend, s, n)
}

func (b completed) NewPointwise(c kernel.Curve) (kernel.Pointwise, error) {
	return fallback.NewPointwise(b.Backend, c)
}

func TestConformance(t *testing.T) {
	kerneltest.RunComplete(t, completed{minimal{cpu.New()}}, completed{minimal{cpu.New(cpu.Float32())}})
}

type failing struct{ minimal }

var errFull = errors.New("out of memory")

func (failing) NewMatrix(kernel.Structure) (kernel.Matrix, error)      { return nil, errFull }
func (failing) NewProjector(kernel.Set, int) (kernel.Projector, error) { return nil, errFull }
func (failing) NewPointwise(kernel.Curve) (kernel.Pointwise, error)    { return nil, errFull }

func TestOtherErrorsAreReturned(t *testing.T) {
	dev := failing{minimal{cpu.New()}}
	_, matrix := fallback.NewMatrix(dev, kernel.RunningSum{N: 1})
	_, projector := fallback.NewProjector(dev, kernel.L2Ball{}, 1)
	_, curve := fallback.NewPointwise(dev, kernel.Root)
	for _, err := range []error{matrix, projector, curve} {
		if !errors.Is(err, errFull) {
			t.Errorf("got %v, want the backend's error", err)
		}
	}
}
