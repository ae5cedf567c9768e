package main

import "github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"

// eachGroup runs body for count groups with the size of each, and then moves the pointers past it.
func (t target) eachGroup(count *register, pointers []*register, body func(g, size *register)) {
	starts := t.base("starts")
	t.times(count, func(g *register) {
		lo, hi := t.bounds(starts, g)
		size := t.compute("SUB %v, %v", lo, hi)
		body(g, size)
		for _, p := range pointers {
			t.skip(p, size)
		}
	})
}

// bounds returns starts[i] and starts[i+1].
func (t target) bounds(starts, i *register) (lo, hi *register) {
	lo, hi = general(), general()
	t.emit("LDP (%v), (%v, %v)", t.index(starts, i, 8), lo, hi)
	return lo, hi
}

func groupScale(t target) {
	dst, x, factors := t.base("dst"), t.base("x"), t.base("factors")
	t.eachGroup(t.length("factors"), []*register{dst, x}, func(_, size *register) {
		factor := t.next(factors)
		t.sweep(t.counter(), size, []int{4, 1}, func(s span) { s.store(dst, t.Mul(s.load(x), factor)) })
	})
}

func groupSquares(t target) {
	t = t.wide()
	out, x := t.base("out"), t.base("x")
	t.eachGroup(t.length("out"), []*register{x}, func(g, size *register) {
		sums := t.zeros(4)
		t.sweep(t.counter(), size, []int{4, 1}, func(s span) {
			v := s.load(x)
			t.FMA(sums, v, v)
		})
		span{t.doubles(), g, 1}.store(out, t.total(sums))
	})
}

func groupFactors(t target) {
	t = t.doubles().withLiterals()
	squares, levels, n := t.base("squares"), t.base("levels"), t.length("squares")
	zero, half, smallest := t.zeros(1), t.Number(0.5), formula.SmallestNormal(t)
	rule := func(newLength func(s span, norm, divisor, level value) value) func() {
		return func() {
			t.sweep(t.counter(), n, []int{2}, func(s span) {
				given := s.load(squares)
				norm := t.IfLess(given, zero, t.Neg(given), t.Sqrt(given))
				divisor := t.Max(norm, smallest)
				s.store(squares, t.Div(newLength(s, norm, divisor, s.load(levels)), divisor))
			})
		}
	}
	t.cases(t.integer("rule"), map[string]func(){
		"IntoBall": rule(func(_ span, _, divisor, level value) value { return t.Min(level, divisor) }),
		"Shortens": rule(func(_ span, norm, _, level value) value { return t.Max(t.Sub(norm, level), zero) }),
		"IntoCone": rule(func(s span, norm, _, level value) value {
			middle := t.FMA(t.Mul(level, half), norm, half)
			head := t.FMA(t.Max(t.Max(level, middle), zero), level, zero)
			s.store(levels, head)
			return t.Min(head, norm)
		}),
	})
}
