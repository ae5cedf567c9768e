package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const sliceBytes = 24

// eachPick runs body on count of the lines, four at a time and then one at a time. The first of them is line k.
func eachPick(count Register, body func(k Register, lines []Register)) {
	headers, k := base("lines"), counter()
	for _, height := range []int{4, 1} {
		advance(k, count, height, func() {
			lines := make([]Register, height)
			for r := range lines {
				lines[r] = GP64()
				MOVQ(Mem{Base: headers, Disp: r * sliceBytes}, lines[r])
			}
			ADDQ(I32(height*sliceBytes), headers)
			body(k, lines)
		})
	}
}

// double is the same span of an array of float64.
func (s span) double() span {
	s.stored = 8
	return s
}

func picks(t target) {
	t = t.wide()
	out, x, n := base("out"), base("x"), length("x")
	eachPick(length("out"), func(k Register, lines []Register) {
		unroll, sums := min(8/len(lines), 4), make([][]VecVirtual, len(lines))
		for r := range sums {
			sums[r] = t.zeros(unroll)
		}
		t.sweep(counter(), n, []int{unroll, 1}, func(s span) {
			for v := range s.count {
				xv := s.double().load(x, v)
				for r, line := range lines {
					t.fma(s.operand(line, v), xv, sums[r][v])
				}
			}
		})
		for r := range sums {
			VMOVSD(t.total(sums[r]...), Mem{Base: out, Index: k, Scale: 8, Disp: 8 * r})
		}
	})
}

func addPicks(t target) {
	t = t.wide()
	y, coefs, n := base("y"), base("coefs"), length("y")
	eachPick(length("coefs"), func(k Register, lines []Register) {
		factors := make([]VecVirtual, len(lines))
		for r := range factors {
			factors[r] = t.broadcast(Mem{Base: coefs, Index: k, Scale: 8, Disp: 8 * r})
		}
		t.sweep(counter(), n, []int{4, 1}, func(s span) {
			for v := range s.count {
				sum := s.double().load(y, v)
				for r, line := range lines {
					t.fma(s.operand(line, v), factors[r], sum)
				}
				s.double().store(sum, y, v)
			}
		})
	})
}
