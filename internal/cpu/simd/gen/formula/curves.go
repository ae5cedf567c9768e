// Package formula holds the arithmetic that is the same on every processor, written once over an algebra. Each
// generator supplies an algebra that emits its own instructions, so the order of the calls here is that of the code.
package formula

import "math"

// Algebra emits operations on values of type V, which are numbers or vectors of them. Each leaves its operands alone.
type Algebra[V any] interface {
	Single() bool // the precision is float32
	Number(x float64) V
	Zero() V
	Add(x, y V) V
	Sub(x, y V) V
	Mul(x, y V) V
	Div(x, y V) V
	Min(x, y V) V // NaN if x is, and either NaN or x if y is
	Max(x, y V) V // likewise
	Neg(x V) V
	Abs(x V) V
	MinusAbs(x V) V
	Sqrt(x V) V
	Affine(scale float64, x V, shift float64) V
	IfLess(x, y, then, otherwise V) V // otherwise for NaN
	Exp(x V) V                        // of x ≤ 0; a subnormal result may be flushed
	Log(x V) V                        // of a positive normal x
	Log1p(x V) V                      // of 0 ≤ x ≤ 1
}

// Curve is the formula of a kernel.Curve.
type Curve[V any] struct {
	Name    string
	Formula func(m Algebra[V], z, a, b V) V
	Cheap   bool // it costs no more than its loads, and so gains from unrolling
}

// Curves lists them in the order of kernel.Curve.
func Curves[V any]() []Curve[V] {
	return []Curve[V]{
		{"Quotient", quotient[V], true},
		{"Huber", huber[V], true},
		{"Hinge", hinge[V], true},
		{"Root", root[V], false},
		{"Omega", omega[V], false},
		{"LogisticLoss", logisticLoss[V], false},
		{"LogisticSlope", logisticSlope[V], false},
	}
}

func pick[V, F any](m Algebra[V], double, single F) F {
	if m.Single() {
		return single
	}
	return double
}

// Positive returns max(x, 0).
func Positive[V any](m Algebra[V], x V) V { return m.Max(x, m.Zero()) }

// SmallestNormal returns the least positive number that has all its digits.
func SmallestNormal[V any](m Algebra[V]) V { return m.Number(pick(m, 0x1p-1022, 0x1p-126)) }

func quotient[V any](m Algebra[V], z, a, b V) V { return m.Div(z, m.Add(a, b)) }

func huber[V any](m Algebra[V], z, a, b V) V {
	return m.Min(m.Add(z, b), m.Max(m.Mul(a, z), m.Sub(z, b)))
}

func hinge[V any](m Algebra[V], z, a, b V) V {
	moved := m.Add(z, b)
	return m.Min(m.Max(z, moved), m.Max(a, m.Min(z, moved)))
}

// root solves x − a/x = u in a form that subtracts nothing.
func root[V any](m Algebra[V], z, a, b V) V {
	u := m.Add(z, b)
	half := m.Mul(m.Abs(u), m.Number(0.5))
	// Where the square would overflow, or underflows, the hypotenuse is half itself.
	side := m.Min(half, m.Number(pick(m, 0x1p511, 0x1p63)))
	hypotenuse := m.Max(half, m.Sqrt(m.Add(m.Mul(side, side), a)))
	return m.Add(Positive(m, u), m.Div(a, m.Max(m.Add(half, hypotenuse), SmallestNormal(m))))
}

// omega solves x + a·log x = u as x = a·w, where w + log w = y. Winitzki's estimate of w is within a few percent, and
// each step of Fritsch, Shafer and Crowley raises the error to the fourth power. Below low, w = exp y to rounding, and
// above high x = u. Those lanes iterate on harmless numbers.
func omega[V any](m Algebra[V], z, a, b V) V {
	const low, high = -40, 0x1p62
	u, a := m.Add(z, b), m.Max(a, SmallestNormal(m))
	exact := m.Sub(m.Div(u, a), m.Log(a))
	tail := m.Exp(m.MinusAbs(exact))
	y, e := m.Max(exact, m.Number(low)), m.Max(tail, m.Number(math.Exp(low)))
	w := m.Add(Positive(m, y), m.Div(e, m.Affine(0.44, e, 1))) // about log(1 + exp y)
	w = m.Sub(w, m.Mul(w, m.Div(m.Log(m.Add(w, m.Number(1))), m.Add(w, m.Number(2)))))
	for range pick(m, 2, 1) {
		r, next := m.Sub(m.Sub(y, w), m.Log(w)), m.Add(w, m.Number(1))
		s, h := m.Div(r, next), m.Add(next, m.Mul(r, m.Number(2.0/3)))
		w = m.Add(w, m.Mul(m.Mul(w, s), m.Div(m.Sub(h, m.Mul(s, m.Number(0.5))), m.Sub(h, s))))
	}
	return m.IfLess(m.Number(high), exact, u, m.Mul(a, m.IfLess(exact, m.Number(low), tail, w)))
}

func logisticLoss[V any](m Algebra[V], z, a, b V) V {
	u := m.Mul(a, z)
	return m.Mul(b, m.Add(Positive(m, m.Neg(u)), m.Log1p(m.Exp(m.MinusAbs(u)))))
}

func logisticSlope[V any](m Algebra[V], z, a, b V) V {
	u := m.Mul(a, z)
	e, one := m.Exp(m.MinusAbs(u)), m.Number(1)
	return m.Mul(m.Neg(m.Mul(a, b)), m.Div(m.IfLess(u, m.Zero(), one, e), m.Add(one, e)))
}
