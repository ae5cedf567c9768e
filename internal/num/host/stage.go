package host

import (
	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
)

// Stage shows vectors of one length as slices: in place where the backend allows, and otherwise through a kept buffer.
type Stage struct {
	dev    kernel.Backend
	buffer []float64
}

// NewStage returns a stage for vectors of length n.
func NewStage(dev kernel.Backend, n int) (Stage, error) {
	sample, err := dev.NewVector(1)
	if _, visible := sample.Host(); visible || err != nil {
		return Stage{dev: dev}, err
	}
	buffer, err := memory.New[float64](n)
	return Stage{dev, buffer}, err
}

// Read returns the entries of v.
func (s Stage) Read(v kernel.Vector) []float64 {
	if entries, ok := v.Host(); ok {
		return entries
	}
	s.dev.Download(s.buffer, v)
	return s.buffer
}

// Blank returns room for new entries of v, which Write then stores.
func (s Stage) Blank(v kernel.Vector) []float64 {
	if entries, ok := v.Host(); ok {
		return entries
	}
	return s.buffer
}

// Write stores in v the slice that Read or Blank returned.
func (s Stage) Write(v kernel.Vector) {
	if _, ok := v.Host(); !ok {
		s.dev.Upload(v, s.buffer)
	}
}
