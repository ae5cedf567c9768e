package kerneltest

import (
	"fmt"
	"math"

	"github.com/resolvent/resolvent/kernel"
)

// positiveZero finds where an increasing function crosses 0 among the numbers from 0 up, by bisecting their bits.
func positiveZero(f func(x float64) float64) float64 {
	lo, hi := uint64(0), math.Float64bits(math.Inf(1))
	for hi-lo > 1 {
		if mid := lo + (hi-lo)/2; f(math.Float64frombits(mid)) < 0 {
			lo = mid
		} else {
			hi = mid
		}
	}
	return math.Float64frombits(hi)
}

// curveAt evaluates a curve from its definition.
func curveAt(c kernel.Curve, z, a, b float64) float64 {
	switch {
	case math.IsNaN(z):
		return z
	case c == kernel.Quotient:
		return z / (a + b)
	case c == kernel.Huber:
		return clamp(a*z, z-b, z+b)
	case c == kernel.Hinge:
		return clamp(a, min(z, z+b), max(z, z+b))
	case c == kernel.Root:
		return positiveZero(func(x float64) float64 { return x - a/x - (z + b) })
	case c == kernel.Omega:
		return positiveZero(func(x float64) float64 { return x + a*math.Log(x) - (z + b) })
	case c == kernel.LogisticLoss && a*z < -50:
		return -b * (a * z)
	case c == kernel.LogisticLoss:
		return b * math.Log1p(math.Exp(-a*z))
	}
	return -a * b / (1 + math.Exp(a*z))
}

func (s *suite) smallestNormal() float64 {
	if bits(s.dev) == 32 {
		return 0x1p-126
	}
	return 0x1p-1022
}

// curve allows for the slack of z, which a monotone curve turns into the change at its ends, and for a few roundings.
func (s *suite) curve(c kernel.Curve, z estimate, a, b float64) estimate {
	e := estimate{value: curveAt(c, z.value, a, b)}
	reach := z.slack + 2*s.eps*math.Abs(z.value)
	switch c {
	case kernel.Omega:
		reach += 2 * s.eps * a * math.Abs(math.Log(max(a, 1e-300)))
		fallthrough
	case kernel.Huber, kernel.Hinge, kernel.Root:
		reach += 2 * s.eps * math.Abs(b)
	}
	e.slack = 6*s.eps*math.Abs(e.value) + 4*s.smallestNormal()*(1+math.Abs(a))*(1+math.Abs(b))
	if !math.IsInf(z.value, 0) {
		e.slack += max(math.Abs(curveAt(c, z.value-reach, a, b)-e.value), math.Abs(curveAt(c, z.value+reach, a, b)-e.value))
	}
	return e
}

// parameter returns a random parameter and its entries. Only some curves take negative ones.
func (s *suite) parameter(c kernel.Curve, n int) (kernel.Parameter, []float64) {
	p, factors := kernel.Parameter{Value: float64(1+s.rng.IntN(8)) / 4}, filled(n, 1)
	if s.rng.IntN(2) == 0 {
		for i := range factors {
			factors[i] = float64(1+s.rng.IntN(64)) / 16
			if (c == kernel.Hinge || c >= kernel.LogisticLoss) && s.rng.IntN(2) == 0 {
				factors[i] *= -1
			}
		}
		p.Factors = s.operand(factors).Vector
	}
	for i := range factors {
		factors[i] *= p.Value
	}
	return p, factors
}

func (s *suite) pointwise() {
	for c, f := range s.curves {
		for _, n := range lengths() {
			// The bisection is slow, and the loop around it is the same for every curve.
			if n > 16411 || n > 33 && (c == kernel.Root || c == kernel.Omega) {
				continue
			}
			u := update{coefs: s.random(s.rng.IntN(6)), dst: s.stale(n)}
			var z kernel.Sum
			for k, coef := range u.coefs {
				u.terms = append(u.terms, s.operand(s.random(n)))
				z[k] = u.terms[k].Times(coef)
				if s.rng.IntN(4) == 0 {
					u.dst = u.terms[k]
				}
			}
			a, as := s.parameter(c, n)
			b, bs := s.parameter(c, n)
			want := u.reference(n, s.eps)
			for i := range want {
				want[i] = s.curve(c, want[i], as[i], bs[i])
			}
			f.Apply(u.dst.Vector, z, a, b)
			s.expectVector(fmt.Sprint("curve ", c), u.dst, want)
		}
		s.curveRange(c, f)
	}
	for _, c := range []kernel.Curve{-1, kernel.LogisticSlope + 1} {
		if _, err := s.dev.NewPointwise(c); err == nil {
			s.Errorf("NewPointwise accepted the curve %d", c)
		}
	}
}

// curveRange tries arguments from the ends of the precision's range, with the destination as a parameter.
func (s *suite) curveRange(c kernel.Curve, f kernel.Pointwise) {
	huge := 0x1p900
	if bits(s.dev) == 32 {
		huge = 0x1p100
	}
	var zs, as []float64
	for _, a := range []float64{0, 0x1p-40, 1, 0x1p20} {
		zs, as = append(zs, math.NaN()), append(as, a)
		for _, z := range []float64{0, 1 / huge, 0x1p-30, 0.125, 0.5, 1, 1.5, 2, 3, 5, 9, 17, 39, 41, 80, 90, 700, 800, 0x1p30, 0x1p63, huge} {
			zs, as = append(zs, z, -z), append(as, a, a)
		}
	}
	b := 1.0
	if c == kernel.Root || c == kernel.Omega {
		b = 0
	}
	want := make([]estimate, len(zs))
	for i, z := range zs {
		want[i] = s.curve(c, estimate{value: z}, as[i], b)
		if as[i] == 0 && b == 0 {
			want[i].slack += s.smallestNormal() * -math.Log(s.smallestNormal()) // a·log x, if a is raised to that number
		}
	}
	dst := s.operand(as)
	f.Apply(dst.Vector, kernel.Sum{s.operand(zs).Times(1)}, kernel.Parameter{Value: 1, Factors: dst.Vector}, kernel.Parameter{Value: b})
	s.expectVector(fmt.Sprint("the range of curve ", c), dst, want)
}

// verifyPullBack checks the product through a curve, if m has one.
func (s *suite) verifyPullBack(what string, matrix kernel.Matrix, forward, transpose table) {
	m, ok := matrix.(kernel.CurveMatrix)
	if !ok {
		return
	}
	rows, cols := m.Dims()
	c := []kernel.Curve{kernel.LogisticSlope, kernel.Huber}[s.rng.IntN(2)]
	a, as := s.parameter(c, rows)
	b, bs := s.parameter(c, rows)
	x, values, dst := s.operand(s.random(cols)), s.stale(rows), s.stale(cols)
	m.PullBack(dst.Vector, values.Vector, x.Vector, c, a, b)
	want := s.product(forward, 1, exactly(x.host), 0, nil)
	for i := range want {
		want[i] = s.curve(c, want[i], as[i], bs[i])
	}
	s.expectVector(what+": the values of PullBack", values, want)
	s.expectVector(what+": PullBack", dst, s.product(transpose, 1, want, 0, nil))
}
