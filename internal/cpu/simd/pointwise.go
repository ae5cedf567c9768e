package simd

import "math"

// The curves, in the order of kernel.Curve, which has their formulas.
const (
	Quotient = iota
	Huber
	Hinge
	Root
	Omega
	LogisticLoss
	LogisticSlope
)

// The slots of a curve's two parameters, in both [UpdateVectors] and [UpdateScalars].
const (
	First  = Lowers
	Second = Uppers
)

// pointwise sets Dst = curve(Shift + Σ terms; a, b) on the entries lo to hi−1, where a is the scalar First times the
// vector First unless that is nil, and b is the same for Second.
func pointwise[T Float](v *UpdateVectors[T], k *UpdateScalars[T], lo, hi, curve int) {
	var zs, as, bs [128]T
	for ; lo < hi; lo += len(zs) {
		z := zs[:min(len(zs), hi-lo)]
		a, b := as[:len(z)], bs[:len(z)]
		for i := range z {
			z[i], a[i], b[i] = k[Shift], k[First], k[Second]
		}
		for term := 0; term < MaxTerms && v[term] != nil; term++ {
			coef := k[term]
			for i, x := range v[term][lo:][:len(z)] {
				z[i] += coef * x
			}
		}
		if v[First] != nil {
			multiply(a, a, v[First][lo:], nil, 1, 0)
		}
		if v[Second] != nil {
			multiply(b, b, v[Second][lo:], nil, 1, 0)
		}
		applyCurve(v[Dst][lo:][:len(z)], z, a, b, curve)
	}
}

func applyCurve[T Float](dst, z, a, b []T, curve int) {
	switch curve {
	case Quotient:
		for i, x := range z {
			dst[i] = x / (a[i] + b[i])
		}
	case Huber:
		for i, x := range z {
			dst[i] = min(max(a[i]*x, x-b[i]), x+b[i])
		}
	case Hinge:
		for i, x := range z {
			dst[i] = min(max(a[i], x+min(b[i], 0)), x+max(b[i], 0))
		}
	case Root:
		for i, x := range z {
			dst[i] = T(root(float64(x+b[i]), float64(a[i])))
		}
	case Omega:
		for i, x := range z {
			dst[i] = T(omega(float64(x+b[i]), float64(a[i])))
		}
	case LogisticLoss:
		for i, x := range z {
			u := float64(a[i] * x)
			dst[i] = b[i] * T(max(-u, 0)+math.Log1p(math.Exp(-math.Abs(u))))
		}
	case LogisticSlope:
		for i, x := range z {
			dst[i] = -a[i] * b[i] * T(1/(1+math.Exp(float64(a[i]*x))))
		}
	}
}

const smallestNormal = 0x1p-1022

// root solves x − a/x = u in a form that subtracts nothing.
func root(u, a float64) float64 {
	half := math.Abs(u) / 2
	return max(u, 0) + a/max(half+math.Hypot(half, math.Sqrt(a)), smallestNormal)
}

// omega solves x + a·log x = u as x = a·w, where w + log w = y. Winitzki's estimate of w is within a few percent, and
// each step of Fritsch, Shafer and Crowley raises the error to the fourth power.
func omega(u, a float64) float64 {
	a = max(a, smallestNormal)
	y := u/a - math.Log(a)
	e := math.Exp(-math.Abs(y))
	switch {
	case y < -40: // w = exp(y − w), and w is below the rounding of y
		return a * e
	case y > 0x1p62: // a·log x is below the rounding of u
		return u
	}
	w := max(y, 0) + e/(1+0.44*e) // about log(1 + exp y)
	w -= w * (math.Log(1+w) / (2 + w))
	for range 2 {
		r := y - w - math.Log(w)
		s, h := r/(1+w), 1+w+r*(2.0/3)
		w += w * s * ((h - s/2) / (h - s))
	}
	return a * w
}
