package kernel

import (
	"fmt"
	"math"
)

// ImageGradient is the gradient D of an image whose Planes row-major planes of Height × Width lie one after another.
// For n pixels in all, Dx holds the n differences x[i+1, j] − x[i, j] and then the n differences x[i, j+1] − x[i, j].
// A difference across the far edge of a plane is zero. Entries k and n + k are the pair of pixel k.
type ImageGradient struct{ Height, Width, Planes int }

func (ImageGradient) structure() {}

// Dims implements [Structure].
func (s ImageGradient) Dims() (rows, cols int) {
	n := s.Height * s.Width * s.Planes
	return 2 * n, n
}

// Validate implements [Structure].
func (s ImageGradient) Validate() error {
	if err := validateShape("image gradient", s.Height, s.Width); err != nil {
		return err
	}
	if s.Planes < 1 || s.Planes > math.MaxInt/32/s.Height/s.Width {
		return fmt.Errorf("image gradient: there cannot be %d planes of %d × %d", s.Planes, s.Height, s.Width)
	}
	return nil
}

// Discs is the set of vectors of length 2n in which no pair of entries k and n + k is longer than Radius.
type Discs struct{ Radius float64 }

func (Discs) set() {}

// Validate implements [Set].
func (s Discs) Validate(n int) error {
	if n%2 != 0 {
		return fmt.Errorf("a vector of pairs needs an even length, but has %d", n)
	}
	if !(s.Radius >= 0) {
		return fmt.Errorf("the radius of a disc must be 0 or more, but is %g", s.Radius)
	}
	return nil
}

// VariationMatrix is the [Matrix] D that a backend returns if it accepts [ImageGradient].
type VariationMatrix interface {
	Matrix
	// Variation compares Dx with p, whose pairs lie in the unit disc.
	Variation(x, p Vector) Variation
	// Denoise takes the dual steps that d describes, from p. It leaves their result in next, and x(next) in x.
	// Entries of p on a far edge count as zero. Neither destination may overlap another operand.
	Denoise(x, next Vector, z Sum, p Vector, d Denoising)
}

// Variation holds sums over the pairs d of Dx and p of a dual vector.
type Variation struct {
	Total   float64 // Σ‖d‖, the total variation of x
	Pairing float64 // Σ⟨p, d⟩, which equals Total where p is a subgradient
	// Mismatch is Σ‖d − t·p‖², with t = max(⟨p, d⟩, 0) where p is on the unit circle to rounding, and 0 elsewhere: the
	// squared distance from Dx to where p is a subgradient.
	Mismatch float64
}

// Denoising describes steps toward the minimiser of ½‖x − z‖² + Weight·Σ‖Dx‖ over Lower ≤ x ≤ Upper, taken on its dual:
//
//	x(p) = clamp(z − Weight·Dᵀp),   pⱼ₊₁ = Π(pⱼ + momentum·(pⱼ − pⱼ₋₁) + step·Dx(pⱼ)),
//
// where Π projects each pair onto the unit disc. Weight is positive, and the bounds are at most 1000 apart.
type Denoising struct {
	Weight, Lower, Upper float64
	Steps                int // from 1 to MaxDenoisingSteps
}

// MaxDenoisingSteps is the most steps that one call of Denoise takes.
const MaxDenoisingSteps = 64

// Coefficients returns those of step j = 0, 1, …. They are the recurrence of the Chebyshev polynomials of the fourth
// kind, so k steps damp a smooth error as 2k(k + 1)/3 projected gradient steps would.
func (d Denoising) Coefficients(j int) (momentum, step float64) {
	const longest = 1e14 // keeps the squares of a pair finite in float32
	k := float64(j)
	return max(2*k-1, 0) / (2*k + 3), (8*k + 4) / (2*k + 3) * min(1/(8*d.Weight), longest)
}
