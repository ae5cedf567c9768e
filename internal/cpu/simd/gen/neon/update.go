package main

import "github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"

// combination holds the operands of update or pointwise.
type combination struct {
	target
	vectors, scalars *register
	terms            []*register
}

func newCombination(t target) combination {
	c := combination{target: t, vectors: t.integer("v"), scalars: t.integer("k")}
	for term := range t.simd.Constant("MaxTerms") {
		c.terms = append(c.terms, t.slice(c.vectors, term))
	}
	return c
}

func (c combination) array(slot string) *register { return c.slice(c.vectors, c.simd.Constant(slot)) }

func (c combination) coefficient(slot string) value {
	return c.broadcast(c.scalars, c.simd.Constant(slot))
}

func (c combination) sum(s span) value {
	z, done := c.copies(c.coefficient("Shift"), s.count()), c.newLabel("summed")
	for term, p := range c.terms {
		c.emit("CBZ %v, "+done, p)
		s.addScaled(z, p, c.broadcast(c.scalars, term))
	}
	c.place(done)
	return z
}

// update is one routine for every combination of options, with branches that never change direction within a call.
//
// It clears subnormal results by a comparison, because the flush-to-zero mode would clear subnormal inputs as well.
// It ignores the flag Streams: these cores notice whole lines being written, and then do not read them first.
func update(t target) {
	t = t.withLiterals()
	c, flags, wide := newCombination(t), t.integer("flags"), t.wide()
	dst, from, weights := c.array("Dst"), c.array("From"), c.array("Weights")
	lowers, uppers := c.array("Lowers"), c.array("Uppers")
	threshold, scale := c.coefficient("Threshold"), c.coefficient("Scale")
	lower, upper := c.coefficient("Lower"), c.coefficient("Upper")
	smallest, distance := formula.SmallestNormal(t), t.zeros(4)
	stage := func(flag string, body func()) { t.ifFlag(flags, t.simd.Constant(flag), body) }
	soften := func(z, above value) {
		below := t.Neg(above)
		for k := range z {
			t.apply(z[k:], "fsub", t.Min(t.Max(z[k:k+1], value{below.at(k)}), value{above.at(k)}))
		}
	}
	t.sweep(t.integer("lo"), t.integer("hi"), []int{8, 1}, func(s span) {
		z := c.sum(s)
		bound := func(op string, limits *register, limit value) {
			t.either(limits,
				func() { s.beside(z, limits, func(z, x value) { t.apply(z, op, x) }) },
				func() { t.into(z, op, z, limit) })
		}
		stage("Softens", func() {
			t.either(weights,
				func() { s.beside(z, weights, func(z, w value) { soften(z, t.Mul(w, threshold)) }) },
				func() { soften(z, threshold) })
		})
		stage("Scales", func() { t.into(z, "fmul", z, scale) })
		stage("Clamps", func() {
			bound("fmax", lowers, lower)
			bound("fmin", uppers, upper)
		})
		t.ifNonzero(from, func() {
			s.stream(from, func(k int, x value) {
				d := s.own(t.Sub(z[k:k+len(x)], x))
				if t.size == 4 {
					d, k = t.widen(d, min(2*len(d), s.entries)), 0
				}
				wide.FMA(distance[k%len(distance):], d, d)
			})
		})
		t.ifNonzero(dst, func() {
			for k := range z {
				t.apply(z[k:], "bic", t.binary("facgt", smallest, z[k:k+1]))
			}
			s.store(dst, z)
		})
	})
	wide.result("ret", wide.total(distance))
}

func multiply(t target) {
	dst, d, x, add := t.base("dst"), t.base("d"), t.base("x"), t.base("add")
	alpha, beta := t.parameter("alpha"), t.parameter("beta")
	t.sweep(t.counter(), t.length("dst"), []int{8, 1}, func(s span) {
		z := t.Mul(t.Mul(s.load(d), alpha), s.load(x))
		t.ifNonzero(add, func() { s.addScaled(z, add, beta) })
		s.store(dst, z)
	})
}
