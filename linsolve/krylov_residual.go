package linsolve

import (
	"math"

	"github.com/resolvent/resolvent/internal/num/host"
	"github.com/resolvent/resolvent/kernel"
)

// residualMeasure holds the Residual and Accuracy of a [Result]. The accuracy is NaN if anything was not finite.
type residualMeasure struct{ norm, accuracy float64 }

// measure computes the true residual of x, and leaves it in the system unless it meets the tolerance.
func (s *krylovSystem) measure(x kernel.Vector, tolerance float64) residualMeasure {
	norms := s.dev.Norms(x)
	switch {
	case !host.Finite(norms.Max):
		return residualMeasure{math.NaN(), math.NaN()}
	case norms.Max == 0:
		return s.evaluate(kernel.Vector{})
	}
	m := s.evaluate(x)
	if !(m.accuracy <= tolerance) || m.accuracy+32*s.roundingError(norms) < tolerance {
		return m
	}
	m.accuracy += 2 * s.noise(x)
	if !(m.accuracy <= tolerance) {
		s.setResidual(x, s.rhsScale)
	}
	return m
}

// noise measures the rounding error in the defect of x, which it overwrites, since a small one may be an accident. A
// multiple of the system has the same defect but other roundings.
func (s *krylovSystem) noise(x kernel.Vector) float64 {
	const factor = 0.70710676908493042 // the float32 nearest to √½
	kernel.Copy(s.dev, s.firstDefect, s.defect)
	s.setResidual(x, factor*s.rhsScale)
	s.dev.Combine(s.defect, kernel.Sum{s.defect.Times(1 / factor), s.firstDefect.Times(-1)})
	return s.relative(s.defectNorms())
}

// roundingError estimates how far rounding can move the accuracy of an x with the given norms.
func (s *krylovSystem) roundingError(x kernel.Norms) float64 {
	length, gain := x.Abs, math.Hypot(s.gain, s.damping)
	if x.Squares > 1e-280 && x.Squares < 1e280 {
		length = math.Sqrt(x.Squares)
	}
	terms := gain * (length * s.rhsScale)
	if s.leastSquares {
		terms = s.shrink * gain * (terms + s.rhsNorm*s.rhsScale)
	}
	return s.epsilon * terms / s.references[0]
}

// evaluate measures x, which is zero if absent.
func (s *krylovSystem) evaluate(x kernel.Vector) residualMeasure {
	s.setResidual(x, s.rhsScale)
	norms := s.defectNorms()
	return residualMeasure{s.residualNorm(norms[0]) / s.rhsScale, max(s.relative(norms), s.epsilon)}
}

// relative returns the largest ratio of a norm to its reference.
func (s *krylovSystem) relative(norms [3]float64) (largest float64) {
	flushed := host.LeastNormal(s.dev) * math.Sqrt(float64(s.cols)) // the most that underflow can hide
	for p, norm := range norms {
		if !host.Finite(norm) || !host.Finite(s.references[p]) {
			return math.NaN()
		}
		largest = max(largest, (norm+flushed)/s.references[p])
	}
	return largest
}

// setResidual sets the residual and the defect of x, times factor.
func (s *krylovSystem) setResidual(x kernel.Vector, factor float64) {
	if factor != 1 && !x.Absent() { // scaling after the product would be too late for its underflow
		s.dev.Combine(s.scratch, kernel.Sum{x.Times(factor)})
		x = s.scratch
	}
	s.lift = 1
	upper, lower := s.split(s.residual)
	if x.Absent() {
		s.dev.Combine(upper, kernel.Sum{s.b.Times(factor)})
	} else {
		s.a.Mul(upper, -1, x, s.b.Times(factor))
	}
	if !lower.Absent() {
		s.dev.Combine(lower, kernel.Sum{x.Times(-s.damping)})
	}
	if s.leastSquares {
		s.a.MulTrans(s.defect, s.shrink, upper, lower.Times(s.shrink*s.damping))
	}
}

// split divides a vector as [A; damping·I] does. Without damping the lower part is absent.
func (s *krylovSystem) split(v kernel.Vector) (upper, lower kernel.Vector) {
	if s.damping == 0 {
		return v.Slice(0, s.rows), kernel.Vector{}
	}
	return v.Slice(0, s.rows), v.Slice(s.rows, s.rows+s.cols)
}

// defectNorms returns the norms of |D|⁻ᵖ·defect for p = 0, ½ and 1.
func (s *krylovSystem) defectNorms() [3]float64 {
	plain := s.norm(s.defect)
	if s.units == nil {
		return [3]float64{plain, plain, plain}
	}
	s.units.powers[0].Mul(s.scratch, 1, s.defect, kernel.Term{})
	half := s.norm(s.scratch)
	s.units.powers[1].Mul(s.scratch, 1, s.defect, kernel.Term{})
	return [3]float64{plain, half, s.norm(s.scratch)}
}

// residualNorm returns the norm of the part b − Ax, which for a square system is that of the defect.
func (s *krylovSystem) residualNorm(defectNorm float64) float64 {
	if !s.leastSquares {
		return defectNorm
	}
	return s.norm(s.residual.Slice(0, s.rows))
}

// liftResidual scales the residual and the defect to a size near 1, and returns the factor that they then have.
func (s *krylovSystem) liftResidual() float64 {
	factor := s.towardOne(s.dev.Norms(s.residual).Max)
	s.scale(s.residual, factor)
	if s.leastSquares {
		s.scale(s.defect, factor)
	}
	s.lift *= factor
	return s.lift
}
