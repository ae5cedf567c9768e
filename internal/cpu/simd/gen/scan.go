package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// scan sums within a register first, so that only one addition per vector waits for the carry.
func scan(t target) {
	t = t.wide()
	dst, x, n := base("dst"), base("x"), length("dst")
	carry, zero := t.broadcast(address(Param("carry"))), t.zero()
	turn := func(i Register, backward bool) {
		s := span{t, i, 1, nil}
		within := t.scanHalves
		if t.avx512 {
			within = t.scanByDoubling
		}
		before, total := within(s.load(x, 0), zero, backward)
		t.add(carry, before, before)
		switch {
		case t.stored == 8:
			s.store(before, dst, 0)
		case t.avx512:
			VCVTPD2PS(before, before.AsY())
			VMOVUPS(before.AsY(), s.at(dst, 0))
		default:
			VCVTPD2PSY(before, before.AsX())
			VMOVUPS(before.AsX(), s.at(dst, 0))
		}
		t.add(total, carry, carry)
	}
	CMPB(address(Param("backward")), Imm(0))
	either(JEQ, func() {
		i := counter()
		advance(i, n, t.lanes(), func() { turn(i, false) })
	}, func() {
		i := GP64()
		MOVQ(n, i)
		advance(counter(), n, t.lanes(), func() {
			SUBQ(I32(t.lanes()), i)
			turn(i, true)
		})
	})
	VMOVSD(carry.AsX(), address(ReturnIndex(0)))
}

// scanByDoubling returns the sums of the lanes of v before each, or after it, and the total in every lane.
func (t target) scanByDoubling(v, zero VecVirtual, backward bool) (before, total VecVirtual) {
	for by := 1; by < t.lanes(); by *= 2 {
		t.add(shifted(v, zero, by, backward), v, v)
	}
	before = shifted(v, zero, 1, backward)
	if !backward {
		v = shifted(v, zero, t.lanes()-1, true)
	}
	return before, t.broadcast(v.AsX())
}

// shifted returns the eight lanes of v moved up, or down, with zeros moving in.
func shifted(v, zero VecVirtual, by int, down bool) VecVirtual {
	u := ZMM()
	if down {
		VALIGNQ(Imm(uint64(by)), v, zero, u)
	} else {
		VALIGNQ(Imm(uint64(8-by)), zero, v, u)
	}
	return u
}

// scanHalves is scanByDoubling for four lanes, with only one of the slow shuffles that cross the register's middle.
func (t target) scanHalves(v, zero VecVirtual, backward bool) (before, total VecVirtual) {
	const even, odd, low, high = 0b0101, 0b1010, 0b0011, 0b1100
	secondInPair, secondPair := uint64(odd), uint64(high)
	if backward {
		secondInPair, secondPair = even, low
	}
	before, total = YMM(), YMM()
	pairs, others := YMM(), YMM()
	VPERMILPD(Imm(0b0101), v, before)
	t.add(v, before, pairs)
	VPERM2F128(Imm(1), pairs, pairs, others)
	t.add(pairs, others, total)
	VBLENDPD(Imm(secondInPair), before, zero, before)
	VBLENDPD(Imm(secondPair), others, zero, others)
	t.add(others, before, before)
	return before, total
}
