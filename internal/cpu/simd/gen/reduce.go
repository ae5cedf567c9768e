package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const allButSign = 1<<63 - 1

// prefetchNarrow serves loads that convert from float32. They take so many instructions for each cache line that the
// processor would not look far enough ahead by itself.
func (s span) prefetchNarrow(arrays ...Register) {
	const bytesAhead = 2048
	if s.size == s.stored {
		return
	}
	for _, p := range arrays {
		for line := range s.count * s.lanes() * s.stored / cacheLine {
			PREFETCHT0(s.at(p, 0).Offset(bytesAhead + line*cacheLine))
		}
	}
}

func dot(t target) {
	t = t.wide()
	x, y, sums := base("x"), base("y"), t.zeros(8)
	t.sweep(counter(), length("x"), []int{8, 1}, func(s span) {
		s.prefetchNarrow(x, y)
		for k := range s.count {
			t.fma(s.operand(y, k), s.load(x, k), sums[k])
		}
	})
	VMOVSD(t.total(sums...), address(ReturnIndex(0)))
}

func norms(t target) {
	t = t.wide()
	x, magnitude := base("x"), t.constant(allButSign)
	abs, squares, largest := t.zeros(4), t.zeros(4), t.zeros(4)
	t.sweep(counter(), length("x"), []int{4, 1}, func(s span) {
		s.prefetchNarrow(x)
		for k := range s.count {
			v := t.vector()
			VANDPD(s.operand(x, k), magnitude, v)
			t.add(v, abs[k], abs[k])
			t.fma(v, v, squares[k])
			t.max(largest[k], v, largest[k])
		}
	})
	VMOVSD(t.total(abs...), address(Return("abs")))
	VMOVSD(t.total(squares...), address(Return("squares")))
	VMOVSD(t.fold(t.max, merge(t.max, largest)), address(Return("largest")))
}

func probe(t target) {
	t = t.wide()
	w, y, fw, fy := base("w"), base("y"), base("fw"), base("fy")
	step, sums := t.broadcast(address(Param("step"))), t.zeros(7)
	t.sweep(counter(), length("w"), []int{2, 1}, func(s span) {
		for k := range s.count {
			d, yk, e, fk, g := s.load(w, k), s.load(y, k), s.load(fw, k), s.load(fy, k), t.vector()
			t.sub(yk, d, d)
			t.sub(fk, e, e)
			VMOVAPS(d, g)
			t.fnma(step, e, g)
			for i, pair := range [][2]VecVirtual{{d, d}, {e, e}, {g, g}, {d, e}, {d, g}, {yk, yk}, {fk, fk}} {
				t.fma(pair[0], pair[1], sums[i])
			}
		}
	})
	out := integer("out")
	for i, sum := range sums {
		VMOVSD(t.total(sum), Mem{Base: out, Disp: 8 * i})
	}
}

// above compares so that a NaN reaches the sum.
func above(t target) {
	t = t.wide()
	keep := GP64()
	MOVBQZX(address(Param("magnitudes")), keep)
	SHLQ(Imm(63), keep)
	NOTQ(keep)
	x, magnitude, threshold := base("x"), t.bits(keep), t.broadcast(address(Param("threshold")))
	one, lowest := t.constant(math.Float64bits(1)), math.Float64bits(math.Inf(-1))
	sum, count := t.zeros(4), t.zeros(2)
	largest := []VecVirtual{t.constant(lowest), t.constant(lowest)}
	t.sweep(counter(), length("x"), []int{4, 1}, func(s span) {
		s.prefetchNarrow(x)
		for k := range s.count {
			v := t.vector()
			VANDPD(s.operand(x, k), magnitude, v)
			if s.mask != nil {
				s.fill(v, t.constant(lowest))
			}
			t.max(largest[k%2], v, largest[k%2])
			if t.avx512 {
				chosen := K()
				VCMPPD(Imm(notAtMost), threshold, v, chosen)
				VADDPD(v, sum[k], chosen, sum[k])
				VADDPD(one, count[k%2], chosen, count[k%2])
				continue
			}
			chosen := t.vector()
			VCMPPD(Imm(notAtMost), threshold, v, chosen)
			VANDPD(chosen, v, v)
			VANDPD(chosen, one, chosen)
			t.add(v, sum[k], sum[k])
			t.add(chosen, count[k%2], count[k%2])
		}
	})
	VMOVSD(t.total(sum...), address(Return("sum")))
	VMOVSD(t.total(count...), address(Return("count")))
	VMOVSD(t.fold(t.max, merge(t.max, largest)), address(Return("largest")))
}

func read(t target) {
	x, near, far, both, step, sums := base("x"), integer("near"), integer("far"), GP64(), integer("step"), t.zeros(8)
	LEAQ(Mem{Base: near, Index: far, Scale: 1}, both)
	advance(counter(), integer("count"), 1, func() {
		vectorBytes := t.lanes() * t.size
		for stream, offset := range []Register{counter(), near, far, both} {
			for k := range 128 / vectorBytes {
				sum := sums[2*stream+k%2]
				t.add(Mem{Base: x, Index: offset, Scale: uint8(t.size), Disp: k * vectorBytes}, sum, sum)
			}
		}
		LEAQ(Mem{Base: x, Index: step, Scale: uint8(t.size)}, x)
	})
	t.move(t.total(sums...), address(ReturnIndex(0)))
}
