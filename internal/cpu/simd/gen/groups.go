package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"
)

// eachGroup runs body with the number of each group and the range of its entries.
func eachGroup(count Register, body func(group, i, end Register)) {
	starts, group, first, end := base("starts"), counter(), GP64(), counter()
	MOVQ(Mem{Base: starts}, first)
	advance(group, count, 1, func() {
		i := GP64()
		MOVQ(end, i)
		MOVQ(Mem{Base: starts, Index: group, Scale: 8, Disp: 8}, end)
		SUBQ(first, end)
		body(group, i, end)
	})
}

func groupSquares(t target) {
	t = t.wide()
	out, x := base("out"), base("x")
	eachGroup(length("out"), func(group, i, end Register) {
		sums := t.zeros(2)
		t.sweep(i, end, []int{2, 1}, func(s span) {
			for k := range s.count {
				v := s.load(x, k)
				t.fma(v, v, sums[k])
			}
		})
		VMOVSD(t.total(sums...), Mem{Base: out, Index: group, Scale: 8})
	})
}

func groupScale(t target) {
	dst, x, factors := base("dst"), base("x"), base("factors")
	eachGroup(length("factors"), func(group, i, end Register) {
		factor := t.broadcast(Mem{Base: factors, Index: group, Scale: uint8(t.size)})
		t.sweep(i, end, []int{1}, func(s span) {
			v := t.vector()
			t.mul(s.operand(x, 0), factor, v)
			s.store(v, dst, 0)
		})
	})
}

// groupFactors works in float64 at either precision.
func groupFactors(t target) {
	t.size, t.stored = 8, 8
	m, squares, levels, chosen := algebra{t}, base("squares"), base("levels"), integer("rule")
	for number, newLength := range []func(s span, norm, divisor, level value) value{
		func(_ span, _, divisor, level value) value { return m.Min(divisor, level) },
		func(_ span, norm, _, level value) value { return formula.Positive(m, m.Sub(norm, level)) },
		func(s span, norm, _, level value) value {
			half := m.Number(0.5)
			head := formula.Positive(m, m.Max(m.Add(m.Mul(level, half), m.Mul(norm, half)), level))
			head = m.Add(head, m.Mul(t.zero(), level))
			s.store(head, levels, 0)
			return m.Min(head, norm)
		},
	} {
		CMPQ(chosen, I32(number))
		unless(JNE, func() {
			t.sweep(counter(), length("squares"), []int{1}, func(s span) {
				given := s.load(squares, 0)
				norm := m.IfLess(given, t.zero(), m.Neg(given), m.Sqrt(given))
				divisor := m.Max(norm, formula.SmallestNormal(m))
				s.store(m.Div(newLength(s, norm, divisor, s.load(levels, 0)), divisor), squares, 0)
			})
		})
	}
}
