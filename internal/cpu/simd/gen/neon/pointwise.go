package main

import "math"

// curves has the formula for each curve of package simd, and how many vectors the registers can take through it at once.
var curves = []struct {
	name    string
	formula func(t target, z, a, b value) value
	vectors int
}{
	{"Quotient", quotient, 4},
	{"Huber", huber, 4},
	{"Hinge", hinge, 4},
	{"Root", root, 2},
	{"Omega", omega, 2},
	{"LogisticLoss", logisticLoss, 2},
	{"LogisticSlope", logisticSlope, 2},
}

func pointwise(t target) {
	t = t.withLiterals()
	c, i, end, chosen := newCombination(t), t.integer("lo"), t.integer("hi"), t.integer("curve")
	dst, firsts, seconds := c.array("Dst"), c.array("First"), c.array("Second")
	bodies := map[string]func(){}
	for _, curve := range curves {
		bodies[curve.name] = func() {
			t.sweep(i, end, []int{curve.vectors}, func(s span) {
				scaled := func(slot string, p *register) value {
					v := t.copies(c.coefficient(slot), s.count())
					t.ifNonzero(p, func() { s.beside(v, p, func(v, x value) { t.apply(v, "fmul", x) }) })
					return v
				}
				s.store(dst, curve.formula(t, c.sum(s), scaled("First", firsts), scaled("Second", seconds)))
			})
		}
	}
	t.cases(chosen, bodies)
}

func (t target) positivePart(x value) value { return t.max(x, t.zeros(1)) }

func quotient(t target, z, a, b value) value { return t.div(z, t.add(a, b)) }

func huber(t target, z, a, b value) value {
	return t.min(t.max(t.mul(a, z), t.sub(z, b)), t.add(z, b))
}

func hinge(t target, z, a, b value) value {
	return t.min(t.max(a, t.add(z, t.min(b, t.zeros(1)))), t.add(z, t.positivePart(b)))
}

// root caps what it squares. Beyond the cap, and where the square underflows, the longer side is the hypotenuse.
func root(t target, z, a, b value) value {
	u := t.add(z, b)
	half := t.mul(t.abs(u), t.number(0.5))
	capped := t.min(half, t.number(pick(t, 0x1p511, 0x1p63)))
	denominator := t.add(half, t.max(t.sqrt(t.fma(t.copies(a, len(a)), capped, capped)), half))
	return t.add(t.div(a, t.max(denominator, t.smallestNormal())), t.positivePart(u))
}

// omega takes every lane through the iteration of the portable function, and then picks that function's early returns.
// One step is enough for float32.
func omega(t target, z, a, b value) value {
	const tiny, huge = -40, 0x1p62
	u, a := t.add(z, b), t.max(a, t.smallestNormal())
	y := t.sub(t.div(u, a), t.log(a))
	e := t.decay(y)
	plus := func(x value, number float64) value { return t.add(x, t.number(number)) }
	bounded, least := t.max(y, t.number(tiny)), t.max(e, t.number(math.Exp(tiny)))
	w := t.add(t.positivePart(y), t.div(least, t.polynomial(least, []float64{1, 0.44})))
	t.fms(w, w, t.div(t.log(plus(w, 1)), plus(w, 2)))
	for range pick(t, 2, 1) {
		r := t.sub(t.sub(bounded, w), t.log(w))
		h := plus(w, 1)
		s := t.div(r, h)
		t.fma(h, r, t.number(2.0/3))
		below := t.sub(h, s)
		t.fma(w, t.mul(w, s), t.div(t.fms(h, s, t.number(0.5)), below))
	}
	x := t.mul(a, t.choose(t.less(y, t.number(tiny)), e, w))
	return t.choose(t.less(t.number(huge), y), u, x)
}

func logisticLoss(t target, z, a, b value) value {
	u := t.mul(a, z)
	return t.mul(b, t.add(t.logNearOne(t.decay(u), pick(t, 16, 7)), t.positivePart(t.neg(u))))
}

func logisticSlope(t target, z, a, b value) value {
	u, factor := t.mul(a, z), t.neg(t.mul(a, b))
	e, one := t.decay(u), t.number(1)
	return t.mul(factor, t.div(t.choose(t.less(u, t.zeros(1)), one, e), t.add(e, one)))
}
