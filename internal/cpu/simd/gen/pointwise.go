package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"
)

func pointwise(t target) {
	u := updater{target: t, vectors: integer("v"), scalars: integer("k")}
	i, end, chosen := integer("lo"), integer("hi"), integer("curve")
	dst := u.pointer("Dst")
	defer flushToZero()()
	parameter := func(s span, slot string) []VecVirtual {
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
	for number, curve := range formula.Curves[value]() {
		counts := []int{1}
		if curve.Cheap {
			counts = []int{4, 1}
		}
		CMPQ(chosen, I32(number))
		unless(JNE, func() {
			t.sweep(i, end, counts, func(s span) {
				z, a, b := u.sum(s), parameter(s, "First"), parameter(s, "Second")
				for k := range z {
					s.store(curve.Formula(algebra{t}, z[k], a[k], b[k]), dst, k)
				}
			})
		})
	}
}
