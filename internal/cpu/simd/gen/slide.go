package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// slide takes two taps at once where they lie a vector apart: a load then serves two neighbouring sums. Most loads
// are unaligned, and would otherwise take twice as long as the multiplications.
func slide(t target) {
	offsets, coefs := base("offsets"), base("coefs")
	streaming := func() { CMPB(address(Param("streams")), Imm(0)) }
	t.sweep(counter(), length("dst"), []int{8, 4, 1}, func(s span) {
		sums := t.zeros(s.count)
		s.addScaled(sums, address(Param("beta")), base("add"))
		if s.count > 1 {
			s.prefetchIfPresent(base("soon"))
		}
		origin, tap := base("src"), counter()
		LEAQ(s.at(origin, 0), origin)
		coef := func(later int) VecVirtual {
			return t.broadcast(Mem{Base: coefs, Index: tap, Scale: uint8(t.size), Disp: later * t.size})
		}
		shifted := func() span {
			at := s
			at.i = GP64()
			MOVQ(Mem{Base: offsets, Index: tap, Scale: 8}, at.i)
			return at
		}
		single := func() {
			at, c := shifted(), coef(0)
			for k, sum := range sums {
				t.fma(at.operand(origin, k), c, sum)
			}
		}
		twin := func() {
			at, near, far := shifted(), coef(0), coef(t.lanes())
			for k := range s.count + 1 {
				v := at.load(origin, k)
				if k < s.count {
					t.fma(v, near, sums[k])
				}
				if k > 0 {
					t.fma(v, far, sums[k-1])
				}
			}
		}
		if s.count > 1 {
			t.eachTwin(tap, twin, single)
		}
		advance(tap, length("offsets"), 1, single)
		dst := base("dst")
		if s.mask != nil {
			s.store(sums[0], dst, 0)
			return
		}
		streaming()
		s.storeAll(sums, dst)
	})
	streaming()
	unless(JZ, SFENCE)
}

// eachTwin moves tap through the consecutive offsets for as long as some have a twin, one vector later.
func (t target) eachTwin(tap Register, twin, single func()) {
	twinned := integer("run")
	SUBQ(I32(t.lanes()), twinned)
	CMPQ(tap, twinned)
	unless(JGE, func() {
		loop, end, twinsEnd := newLabel("twins"), GP64(), GP64()
		Label(loop)
		LEAQ(Mem{Base: tap, Disp: t.lanes()}, end)
		MOVQ(end, twinsEnd)
		CMPQ(twinned, end)
		CMOVQLT(twinned, twinsEnd)
		advance(tap, twinsEnd, 1, twin)
		advance(tap, end, 1, single)
		LEAQ(Mem{Base: twinsEnd, Disp: t.lanes()}, tap)
		CMPQ(tap, twinned)
		JL(LabelRef(loop))
	})
}

func (s span) prefetchIfPresent(p Register) {
	TESTQ(p, p)
	unless(JZ, func() {
		for line := range s.count * s.lanes() * s.size / cacheLine {
			PREFETCHT1(s.at(p, 0).Offset(line * cacheLine))
		}
	})
}

// slideDown runs down the rows with a stretch of each result in registers. The first and last rows reach only some.
func slideDown(t target) {
	slideRows := simd.Constant("SlideRows")
	coefs, count, turns := base("coefs"), length("coefs"), []int{2, 1}
	if t.avx512 {
		turns = []int{4, 2, 1}
	}
	t.sweep(counter(), integer("n"), turns, func(s span) {
		sums, headers, k := make([][]VecVirtual, slideRows), base("rows"), counter()
		for r := range sums {
			sums[r] = t.zeros(s.count)
		}
		// step adds the row k+later to the results from lo to hi−1.
		step := func(later, lo, hi int) {
			row, v := GP64(), make([]VecVirtual, s.count)
			MOVQ(Mem{Base: headers, Disp: later * sliceBytes}, row)
			for j := range v {
				v[j] = s.load(row, j)
			}
			for r := lo; r < hi; r++ {
				coef := t.broadcast(Mem{Base: coefs, Index: k, Scale: uint8(t.size), Disp: (later - r) * t.size})
				for j := range v {
					t.fma(v[j], coef, sums[r][j])
				}
			}
		}
		for later := range slideRows - 1 {
			step(later, 0, later+1)
		}
		ADDQ(I32(slideRows-1), k)
		ADDQ(I32((slideRows-1)*sliceBytes), headers)
		advance(k, count, 1, func() {
			step(0, 0, slideRows)
			ADDQ(I32(sliceBytes), headers)
		})
		for later := range slideRows - 1 {
			step(later, later+1, slideRows)
		}
		for r, line := range t.apart(base("dst"), integer("pitch"), slideRows) {
			for j, sum := range sums[r] {
				s.store(sum, line, j)
			}
		}
	})
}
