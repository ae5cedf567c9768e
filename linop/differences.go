package linop

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// ImageGradient returns the forward differences of an image whose row-major height × width planes lie one after another.
// For n pixels in all, the result holds the n differences x[i+1, j] − x[i, j] and then the n differences
// x[i, j+1] − x[i, j], with zero across the far edge of a plane. Its norm is known, and below √8.
func ImageGradient(dev kernel.Backend, height, width, planes int) (*Operator, error) {
	a, err := fromStructure(dev, kernel.ImageGradient{Height: height, Width: width, Planes: planes})
	return a.withNorm(math.Hypot(differencesNorm(height), differencesNorm(width))), err
}

// Differences returns the (n − 1) × n operator with (Dx)ᵢ = xᵢ₊₁ − xᵢ. Its norm is known, and below 2.
func Differences(dev kernel.Backend, n int) (*Operator, error) {
	if n < 2 {
		return nil, fmt.Errorf("differences need at least 2 entries, but have %d", n)
	}
	a, err := New(dev, differences{dev, n})
	return a.withNorm(differencesNorm(n)), err
}

// differencesNorm is the root of the largest eigenvalue of the Laplacian of a path with n nodes.
func differencesNorm(n int) float64 { return 2 * math.Sin(math.Pi/2*float64(n-1)/float64(n)) }

type differences struct {
	dev kernel.Backend
	n   int
}

func (d differences) Dims() (rows, cols int) { return d.n - 1, d.n }

func (d differences) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	d.dev.Combine(dst, kernel.Sum{x.Slice(1, d.n).Times(alpha), x.Slice(0, d.n-1).Times(-alpha), add})
}

func (d differences) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	part := func(lo, hi int, z kernel.Sum) {
		if add.Active() {
			z[2] = add.Vector.Slice(lo, hi).Times(add.Coef)
		}
		d.dev.Combine(dst.Slice(lo, hi), z)
	}
	last := d.n - 1
	part(0, 1, kernel.Sum{x.Slice(0, 1).Times(-alpha)})
	part(1, last, kernel.Sum{x.Slice(0, last-1).Times(alpha), x.Slice(1, last).Times(-alpha)})
	part(last, d.n, kernel.Sum{x.Slice(last-1, last).Times(alpha)})
}
