package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// curves mirrors the constants of package simd. Only a curve that is as cheap as its loads gains from unrolling.
var curves = []struct {
	formula func(m algebra, z, a, b value) value
	counts  []int
}{
	{algebra.quotient, []int{4, 1}},
	{algebra.huber, []int{4, 1}},
	{algebra.hinge, []int{4, 1}},
	{algebra.root, []int{1}},
	{algebra.omega, []int{1}},
	{algebra.logisticLoss, []int{1}},
	{algebra.logisticSlope, []int{1}},
}

func pointwise(t target) {
	u := updater{target: t, vectors: integer("v"), scalars: integer("k")}
	i, end, chosen := integer("lo"), integer("hi"), integer("curve")
	dst := u.pointer(dstSlot)
	defer flushToZero()()
	parameter := func(s span, slot int) []VecVirtual {
		values := make([]VecVirtual, s.count)
		for k := range values {
			values[k] = t.broadcast(u.scalar(slot))
		}
		u.with(slot, func(factors Register) {
			for k, v := range values {
				t.mul(s.operand(factors, k), v, v)
			}
		})
		return values
	}
	for number, curve := range curves {
		CMPQ(chosen, I32(number))
		unless(JNE, func() {
			t.sweep(i, end, curve.counts, func(s span) {
				z, a, b := u.sum(s), parameter(s, lowersSlot), parameter(s, uppersSlot)
				for k := range z {
					s.store(curve.formula(algebra{t}, z[k], a[k], b[k]), dst, k)
				}
			})
		})
	}
}

func (m algebra) quotient(z, a, b value) value { return m.div(z, m.add(a, b)) }

func (m algebra) huber(z, a, b value) value {
	return m.min(m.add(z, b), m.max(m.mul(a, z), m.sub(z, b)))
}

func (m algebra) hinge(z, a, b value) value {
	moved := m.add(z, b)
	return m.min(m.max(z, moved), m.max(a, m.min(z, moved)))
}

func (m algebra) root(z, a, b value) value {
	u := m.add(z, b)
	half := m.mul(m.abs(u), m.number(0.5))
	// Where the square would overflow, or underflows, the hypotenuse is half itself.
	side := m.min(half, m.number(pick(m.t, 0x1p511, 0x1p63)))
	hypotenuse := m.max(half, m.sqrt(m.add(m.mul(side, side), a)))
	return m.add(m.positive(u), m.div(a, m.max(m.add(half, hypotenuse), m.smallestNormal())))
}

// omega follows the portable function. The lanes that take one of its early returns iterate on harmless numbers.
func (m algebra) omega(z, a, b value) value {
	const low, high = -40, 0x1p62
	u, a := m.add(z, b), m.max(a, m.smallestNormal())
	exact := m.sub(m.div(u, a), m.log(a))
	tail := m.exp(m.minusAbs(exact))
	y, e := m.max(exact, m.number(low)), m.max(tail, m.number(math.Exp(low)))
	w := m.add(m.positive(y), m.div(e, m.affine(0.44, e, 1)))
	w = m.sub(w, m.mul(w, m.div(m.log(m.add(w, m.number(1))), m.add(w, m.number(2)))))
	for range pick(m.t, 2, 1) {
		r, next := m.sub(m.sub(y, w), m.log(w)), m.add(w, m.number(1))
		s, h := m.div(r, next), m.add(next, m.mul(r, m.number(2.0/3)))
		w = m.add(w, m.mul(m.mul(w, s), m.div(m.sub(h, m.mul(s, m.number(0.5))), m.sub(h, s))))
	}
	return m.ifLess(m.number(high), exact, u, m.mul(a, m.ifLess(exact, m.number(low), tail, w)))
}

func (m algebra) logisticLoss(z, a, b value) value {
	u := m.mul(a, z)
	return m.mul(b, m.add(m.positive(m.neg(u)), m.log1p(m.exp(m.minusAbs(u)))))
}

func (m algebra) logisticSlope(z, a, b value) value {
	u := m.mul(a, z)
	e, one := m.exp(m.minusAbs(u)), m.number(1)
	return m.mul(m.neg(m.mul(a, b)), m.div(m.ifLess(u, m.t.zero(), one, e), m.add(one, e)))
}
