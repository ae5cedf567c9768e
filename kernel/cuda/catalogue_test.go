//go:build cuda

package cuda_test

import (
	"testing"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel/cuda"
	"github.com/resolvent/resolvent/prox/proxtest"
)

func TestCatalogue(t *testing.T) {
	eachPrecision(t, func(t *testing.T, dev *cuda.Backend) {
		for _, c := range catalogue.Proxes(dev) {
			c.Trials = 1 // the emulator is slow, and the CPU has run many more
			proxtest.Run(t, dev, c)
		}
		for _, c := range catalogue.Operators(dev) {
			t.Run("linop/"+c.Name, c.Check)
		}
		for _, c := range catalogue.Forwards(dev) {
			t.Run("forward/"+c.Name, c.Check)
		}
	})
}
