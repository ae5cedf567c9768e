package main

import "github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"

func pointwise(t target) {
	t = t.withLiterals()
	c, i, end, chosen := newCombination(t), t.integer("lo"), t.integer("hi"), t.integer("curve")
	dst, firsts, seconds := c.array("Dst"), c.array("First"), c.array("Second")
	bodies := map[string]func(){}
	for _, curve := range formula.Curves[value]() {
		vectors := 2 // that the registers can take through it at once
		if curve.Cheap {
			vectors = 4
		}
		bodies[curve.Name] = func() {
			t.sweep(i, end, []int{vectors}, func(s span) {
				scaled := func(slot string, p *register) value {
					v := t.copies(c.coefficient(slot), s.count())
					t.ifNonzero(p, func() { s.beside(v, p, func(v, x value) { t.apply(v, "fmul", x) }) })
					return v
				}
				s.store(dst, curve.Formula(t, c.sum(s), scaled("First", firsts), scaled("Second", seconds)))
			})
		}
	}
	t.cases(chosen, bodies)
}
