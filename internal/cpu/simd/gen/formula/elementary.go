package formula

import "math"

// Lanes is an algebra of vector registers, which has no library of elementary functions but can work on bits.
type Lanes[V any] interface {
	Algebra[V]
	Pattern(bits uint64) V
	MulAdd(x, y V, c float64) V // x·y + c
	FMA(sum, x, y V) V          // adds x·y to sum, in place
	FMS(sum, x, y V) V          // subtracts it
	AddBits(x, y V) V
	And(x, y V) V
	Or(x, y V) V
	ShiftLeft(x V, by int) V  // may overwrite x
	ShiftRight(x V, by int) V // likewise
}

// Bits returns the bits of x in a lane.
func Bits[V any](m Algebra[V], x float64) uint64 {
	return pick(m, math.Float64bits(x), uint64(math.Float32bits(float32(x))))
}

func format[V any](m Algebra[V]) (mantissaBits int, bias float64) {
	return pick(m, 52, 23), pick(m, 1023.0, 127)
}

// series returns Σ coef(k)·xᵏ over k < terms, by Horner's rule.
func series[V any](m Lanes[V], x V, terms int, coef func(k float64) float64) V {
	sum := m.Number(coef(float64(terms - 1)))
	for k := terms - 2; k >= 0; k-- {
		sum = m.MulAdd(x, sum, coef(float64(k)))
	}
	return sum
}

// Exp is [Algebra.Exp], as 2ⁿ·exp(r) with |r| ≤ ½·log 2.
func Exp[V any](m Lanes[V], x V) V {
	mantissaBits, bias := format(m)
	r := m.Max(x, m.Number(-bias*math.Ln2))
	// Adding this rounds to an integer, and leaves the biased exponent of 2ⁿ in the low bits.
	magic := math.Ldexp(1.5, mantissaBits) + bias
	power := m.Affine(math.Log2E, r, magic)
	n := m.Sub(power, m.Number(magic))
	const ln2High = 0.693359375 // has so few bits that its products with n are exact
	m.FMS(r, n, m.Number(ln2High))
	m.FMS(r, n, m.Number(math.Ln2-ln2High))
	return m.Mul(m.ShiftLeft(power, mantissaBits), series(m, r, pick(m, 14, 8), func(k float64) float64 { return 1 / math.Gamma(k+1) }))
}

// logRatio returns log((1 + s)/(1 − s)) from the first terms of its series.
func logRatio[V any](m Lanes[V], s V, terms int) V {
	return m.Mul(s, series(m, m.Mul(s, s), terms, func(k float64) float64 { return 2 / (2*k + 1) }))
}

// Log1p is [Algebra.Log1p].
func Log1p[V any](m Lanes[V], x V) V {
	return logRatio(m, m.Div(x, m.Add(x, m.Number(2))), pick(m, 16, 7))
}

// Log is [Algebra.Log], for x = 2ⁿ·f with f between √½ and √2.
func Log[V any](m Lanes[V], x V) V {
	mantissaBits, bias := format(m)
	lowest, unitSpacing := Bits(m, math.Sqrt(0.5)), math.Ldexp(1, mantissaBits)
	n := m.AddBits(x, m.Pattern(Bits(m, 1)-lowest))
	f := m.AddBits(m.And(n, m.Pattern(1<<mantissaBits-1)), m.Pattern(lowest))
	n = m.Sub(m.Or(m.ShiftRight(n, mantissaBits), m.Number(unitSpacing)), m.Number(unitSpacing+bias))
	one := m.Number(1)
	return m.FMA(logRatio(m, m.Div(m.Sub(f, one), m.Add(f, one)), pick(m, 10, 5)), n, m.Number(math.Ln2))
}
