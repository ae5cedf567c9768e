package kernel_test

import (
	"testing"

	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
)

type wrappedCUDA struct{ kernel.Backend }

func (wrappedCUDA) Name() string { return "cuda" }

type mirrored struct{ wrappedCUDA }

func (mirrored) Traits() kernel.Traits { return kernel.Traits{Offloaded: true, HostBytes: 2} }

func TestTraitsOf(t *testing.T) {
	double := cpu.New()
	for dev, want := range map[kernel.Backend]kernel.Traits{
		double:                        {HostBytes: 8},
		cpu.New(cpu.Float32()):        {HostBytes: 4},
		wrappedCUDA{double}:           {Offloaded: true},
		mirrored{wrappedCUDA{double}}: {Offloaded: true, HostBytes: 2},
	} {
		if got := kernel.TraitsOf(dev); got != want {
			t.Errorf("%T has %+v, want %+v", dev, got, want)
		}
	}
}
