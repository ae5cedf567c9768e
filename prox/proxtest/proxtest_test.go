package proxtest_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/prox/proxtest"
)

// handMade is a function with any resolvent and any value.
type handMade struct {
	resolve func(dev kernel.Backend, dst kernel.Vector, z kernel.Sum, step float64)
	like    prox.Function
	dev     kernel.Backend
}

func (g handMade) Bind(dev kernel.Backend, _ int) (prox.Resolvent, error) {
	g.dev = dev
	return g, nil
}

func (g handMade) Resolve(dst kernel.Vector, z kernel.Sum, step float64) {
	g.resolve(g.dev, dst, z, step)
}
func (g handMade) Value(dev kernel.Backend, x []float64) float64 { return g.like.Value(dev, x) }
func (g handMade) IsSet() bool                                   { return prox.IsSet(g.like) }

// shrinks claims to be like a function, but applies m.
func shrinks(like prox.Function, m func(step float64) kernel.Shrinkage) handMade {
	return handMade{like: like, resolve: func(dev kernel.Backend, dst kernel.Vector, z kernel.Sum, step float64) {
		dev.Shrink(dst, z, m(step))
	}}
}

// wrongForms is the l1 norm, with both optional methods wrong.
type wrongForms struct{ handMade }

func (g wrongForms) Bind(dev kernel.Backend, _ int) (prox.Resolvent, error) {
	g.dev = dev
	return g, nil
}

func (wrongForms) Shrinkage(float64) kernel.Shrinkage               { return kernel.Soft(1) }
func (g wrongForms) ResolveInverse(dst, u kernel.Vector, _ float64) { kernel.Copy(g.dev, dst, u) }

var escaped []float64

func TestCheckFindsEachFault(t *testing.T) {
	l1, box := prox.L1(1), prox.Box(-1, 1)
	clamps := func(bound float64) handMade {
		return shrinks(box, func(float64) kernel.Shrinkage { return kernel.Clamp(-bound, bound) })
	}
	zero := func(resolve func(dev kernel.Backend, dst kernel.Vector, z kernel.Sum)) handMade {
		return handMade{like: prox.Zero(), resolve: func(dev kernel.Backend, dst kernel.Vector, z kernel.Sum, _ float64) { resolve(dev, dst, z) }}
	}
	faults := []struct {
		cause string
		g     prox.Operator
	}{
		{"firm non-expansiveness", prox.SetFunc(func(z []float64) { floats.Scale(-0.01, z) })},
		{"firm non-expansiveness", prox.Func(func(z []float64, _ float64) { z[0] = math.NaN() })},
		{"resolvent identity", prox.Func(func(z []float64, step float64) { floats.Scale(1/(1+step*step), z) })},
		{"optimality", shrinks(l1, func(step float64) kernel.Shrinkage { return kernel.Soft(1.02 * step) })},
		{"optimality", shrinks(l1, func(step float64) kernel.Shrinkage { return kernel.Soft(0.98 * step) })},
		{"optimality", clamps(0.95)},
		{"projection", clamps(1.001)},
		{"projection", prox.SetFunc(func(z []float64) { floats.Scale(0.5, z) })},
		{"separable form", wrongForms{shrinks(l1, kernel.Soft)}},
		{"inverse", wrongForms{shrinks(l1, kernel.Soft)}},
		{"five terms", zero(func(dev kernel.Backend, dst kernel.Vector, z kernel.Sum) { dev.Combine(dst, kernel.Sum{z[0]}) })},
		{"overwritten", zero(func(dev kernel.Backend, dst kernel.Vector, z kernel.Sum) {
			dev.Combine(dst, z)
			dev.Combine(z[0].Vector, kernel.Sum{})
		})},
		{"use in place", zero(func(dev kernel.Backend, dst kernel.Vector, z kernel.Sum) {
			dev.Combine(dst, kernel.Sum{})
			dev.Combine(dst, z)
		})},
		{"allocations", prox.SetFunc(func(z []float64) { escaped = slices.Clone(z) })},
		{"binding", prox.L1(-1)},
	}
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for _, fault := range faults {
			catalogue.Refused(t, proxtest.Check(dev, proxtest.Case{Operator: fault.g, Dim: 6}), fault.cause)
		}
		off := func(z []float64, _ float64) []float64 { floats.AddConst(1000*dev.Epsilon(), z); return z }
		catalogue.Refused(t, proxtest.Check(dev, proxtest.Case{Operator: prox.Zero(), Dim: 6, Naive: off}), "naive version")
		for _, right := range []prox.Operator{shrinks(l1, kernel.Soft), clamps(1), zero(kernel.Backend.Combine)} {
			if err := proxtest.Check(dev, proxtest.Case{Operator: right, Dim: 6}); err != nil {
				t.Errorf("without a fault: %v", err)
			}
		}
	})
}

func ExampleCheck() {
	dev := cpu.New()
	defer dev.Close()
	right := prox.Func(func(z []float64, step float64) { floats.Scale(1/(1+step), z) })
	wrong := prox.Func(func(z []float64, step float64) { floats.Scale(math.Exp(-step), z) })

	fmt.Println(proxtest.Check(dev, proxtest.Case{Operator: right, Dim: 5}))
	property, _, _ := strings.Cut(proxtest.Check(dev, proxtest.Case{Operator: wrong, Dim: 5}).Error(), ":")
	fmt.Println(property)
	// Output:
	// <nil>
	// resolvent identity
}
