// Package fallback is the way to a backend's curves, projectors and matrices. It returns the backend's own, and stands in
// for one that is refused with [errors.ErrUnsupported]: by vector operations where they suffice, and otherwise on the host,
// in float64 and on one thread, through buffers that it keeps.
package fallback

import (
	"errors"

	"github.com/resolvent/resolvent/internal/cpu/simd"
	"github.com/resolvent/resolvent/kernel"
)

// NewPointwise is dev.NewPointwise for every curve.
func NewPointwise(dev kernel.Backend, c kernel.Curve) (kernel.Pointwise, error) {
	native, err := dev.NewPointwise(c)
	if !errors.Is(err, errors.ErrUnsupported) {
		return native, err
	}
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return &pointwise{dev: dev, curve: c}, nil
}

// NewProjector is dev.NewProjector for every set.
func NewProjector(dev kernel.Backend, s kernel.Set, n int) (kernel.Projector, error) {
	native, err := dev.NewProjector(s, n)
	if !errors.Is(err, errors.ErrUnsupported) || s == nil {
		return native, err
	}
	if err := s.Validate(n); err != nil {
		return nil, err
	}
	return newProjector(dev, s, n)
}

// NewMatrix is dev.NewMatrix for every structure.
func NewMatrix(dev kernel.Backend, s kernel.Structure) (kernel.Matrix, error) {
	native, err := dev.NewMatrix(s)
	if !errors.Is(err, errors.ErrUnsupported) || s == nil {
		return native, err
	}
	if err := s.Validate(); err != nil {
		return nil, err
	}
	return newMatrix(dev, s)
}

var routines = &simd.Supported()[0].Float64

// require refuses the misuse that the backend's own operations would not notice.
func require(ok bool, otherwise string) {
	if !ok {
		panic("kernel: " + otherwise)
	}
}
