// Package host moves a caller's numbers to a backend, with checks, and lets host code see a backend's vectors.
package host

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/resolvent/resolvent/kernel"
)

// Largest returns the largest finite number at dev's precision.
func Largest(dev kernel.Backend) float64 {
	if Single(dev) {
		return math.MaxFloat32
	}
	return math.MaxFloat64
}

// LeastNormal returns the least positive number that dev holds with all its digits.
func LeastNormal(dev kernel.Backend) float64 {
	if Single(dev) {
		return 0x1p-126
	}
	return 0x1p-1022
}

// Single reports whether dev computes in float32. A nil dev is the host, which does not.
func Single(dev kernel.Backend) bool { return dev != nil && dev.Epsilon() > 0x1p-52 }

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Unfit says why x is no finite number on dev, or returns "".
func Unfit(dev kernel.Backend, x float64) string {
	switch {
	case !Finite(x):
		return fmt.Sprintf("is %g, but must be finite", x)
	case math.Abs(x) > Largest(dev):
		return fmt.Sprintf("is %g, which is too large for float32", x)
	}
	return ""
}

// Check returns an error unless values has n entries that are finite on dev.
func Check(dev kernel.Backend, name string, values []float64, n int) error {
	if err := CheckLen(name, values, n); err != nil {
		return err
	}
	largest := Largest(dev)
	for i, x := range values {
		if !(math.Abs(x) <= largest) {
			return fmt.Errorf("%s[%d] %s", name, i, Unfit(dev, x))
		}
	}
	return nil
}

// CheckLen returns an error unless values has n entries.
func CheckLen(name string, values []float64, n int) error {
	if len(values) != n {
		return fmt.Errorf("%s has %d entries, but needs %d", name, len(values), n)
	}
	return nil
}

// Vector returns a copy of values on dev, if they pass [Check]. An entry that underflows becomes the least number of its
// sign, so that a certificate can tell it from 0.
func Vector(dev kernel.Backend, name string, values []float64, n int) (kernel.Vector, error) {
	if err := Check(dev, name, values, n); err != nil {
		return kernel.Vector{}, err
	}
	least := LeastNormal(dev)
	underflows := func(x float64) bool { return x != 0 && math.Abs(x) < least }
	if slices.ContainsFunc(values, underflows) {
		values = slices.Clone(values)
		for i, x := range values {
			if underflows(x) {
				values[i] = math.Copysign(least, x)
			}
		}
	}
	return kernel.FromSlice(dev, values)
}

// Random returns a vector of n numbers uniform in [−1, 1] that depends on the seed alone.
func Random(dev kernel.Backend, n int, seed uint64) (kernel.Vector, error) {
	v, err := dev.NewVector(n)
	if err == nil {
		Randomise(dev, v, seed, make([]float64, min(n, 1<<16)))
	}
	return v, err
}

// Randomise fills v as [Random] does, through a buffer of any length.
func Randomise(dev kernel.Backend, v kernel.Vector, seed uint64, piece []float64) {
	n, source := v.Len(), rand.NewPCG(seed, 0)
	for lo := 0; lo < n; lo += len(piece) {
		piece = piece[:min(len(piece), n-lo)]
		draw(piece, source)
		dev.Upload(v.Slice(lo, lo+len(piece)), piece)
	}
}

// Uniform is [Randomise] for a slice.
func Uniform(x []float64, seed uint64) { draw(x, rand.NewPCG(seed, 0)) }

func draw(x []float64, source *rand.PCG) {
	for i := range x {
		x[i] = float64(int64(source.Uint64())) * 0x1p-63
	}
}

// Norm returns ‖x‖, or ‖x‖∞ where the squares leave the range of float64.
func Norm(dev kernel.Backend, x kernel.Vector) float64 {
	norms := dev.Norms(x)
	if norms.Max < 1e-150 || norms.Max > 1e145 {
		return norms.Max
	}
	return math.Sqrt(norms.Squares)
}

// CombineAll sets dst = Σ coefs[i]·vectors[i], for any number of coefficients. dst is none of the vectors.
func CombineAll(dev kernel.Backend, dst kernel.Vector, coefs []float64, vectors []kernel.Vector) {
	var z kernel.Sum
	terms := 0
	for i, coef := range coefs {
		if terms == len(z) {
			dev.Combine(dst, z)
			z, terms = kernel.Sum{dst.Times(1)}, 1
		}
		z[terms] = vectors[i].Times(coef)
		terms++
	}
	dev.Combine(dst, z)
}
