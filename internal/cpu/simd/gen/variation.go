package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"
)

// squaredLength returns a² + b².
func (t target) squaredLength(a, b VecVirtual) VecVirtual {
	squares := t.vector()
	t.mul(a, a, squares)
	t.fma(b, b, squares)
	return squares
}

// inverseRoot loads the constants of a function that returns 1/√x, exactly so for x = 1, and overwrites x.
// AVX-512 corrects the 14-bit estimate y by the series of (1 − e)^−½ in e = 1 − xy², which is faster than the divider.
func (t target) inverseRoot(one VecVirtual) func(x VecVirtual) VecVirtual {
	if !t.avx512 {
		return func(x VecVirtual) VecVirtual {
			pick(t, VSQRTPD, VSQRTPS)(x, x)
			pick(t, VDIVPD, VDIVPS)(x, one, x)
			return x
		}
	}
	var series []VecVirtual
	for _, coef := range pick(t, []float64{5. / 16, 3. / 8, 1. / 2}, []float64{1. / 2}) {
		series = append(series, algebra{t}.Number(coef))
	}
	return func(e VecVirtual) VecVirtual {
		y, sum := t.vector(), t.vector()
		pick(t, VRSQRT14PD, VRSQRT14PS)(e, y)
		t.mul(y, e, e)
		pick(t, VFNMADD213PD, VFNMADD213PS)(one, y, e)
		VMOVAPS(series[0], sum)
		for _, coef := range series[1:] {
			pick(t, VFMADD213PD, VFMADD213PS)(coef, e, sum)
		}
		t.mul(y, e, e)
		t.fma(e, sum, y)
		return y
	}
}

// discs scales each pair by the power of two that brings its larger entry into [2, 4), so that no square leaves the range.
func discs(t target) {
	m := algebra{t}
	a, b, radius := base("a"), base("b"), t.broadcast(address(Param("radius")))
	exponent, least, inverseRoot := m.Number(math.Inf(1)), formula.SmallestNormal(m), t.inverseRoot(m.Number(1))
	t.sweep(counter(), length("a"), []int{1}, func(s span) {
		x, y := s.load(a, 0), s.load(b, 0)
		size := m.Max(m.And(exponent, x), m.And(exponent, y))
		unit := m.xor(exponent, m.Max(size, least))
		u, v, limit := m.Mul(x, unit), m.Mul(y, unit), m.Mul(radius, unit)
		limit = m.Mul(limit, limit)
		squares, scale := t.squaredLength(u, v), inverseRoot(t.squaredLength(u, v))
		s.store(m.IfLess(limit, squares, m.Mul(m.Mul(u, scale), radius), x), a, 0)
		s.store(m.IfLess(limit, squares, m.Mul(m.Mul(v, scale), radius), y), b, 0)
	})
}

func denoise(t target) {
	defer flushToZero()()
	pitch, k := integer("pitch"), integer("k")
	scalar := func(slot int) VecVirtual { return t.broadcast(Mem{Base: k, Disp: slot * t.size}) }
	weight, lower, upper, momentum, step, one := scalar(0), scalar(1), scalar(2), scalar(3), scalar(4), algebra{t}.Number(1)
	inverseRoot := t.inverseRoot(one)
	u, z, here, below, previous, next := base("u"), base("z"), base("here"), base("below"), base("previous"), base("next")
	soon, later := base("soon"), base("later")
	moved := func(s span, by Mem) span {
		by.Base, s.i = s.i, GP64()
		LEAQ(by, s.i)
		return s
	}
	t.sweep(counter(), length("z"), []int{2, 1}, func(s span) {
		rightward := moved(s, Mem{Index: pitch, Scale: 1})
		for v := range s.count {
			if t.avx512 || v == 0 {
				PREFETCHT1(s.at(soon, v))
				PREFETCHT1(s.at(later, v))
			}
			p, q, pixel, divergence := s.load(here, v), rightward.load(here, v), s.load(z, v), moved(rightward, Mem{Disp: -1}).load(below, v)
			d, e := t.vector(), t.vector()
			t.sub(s.operand(below, v), p, d)
			t.sub(rightward.operand(below, v), divergence, divergence)
			t.add(d, divergence, divergence)
			t.fnma(weight, divergence, pixel)
			t.max(pixel, lower, pixel)
			t.min(pixel, upper, pixel)

			t.sub(s.operand(previous, v), p, d)
			t.sub(rightward.operand(previous, v), q, e)
			t.fma(momentum, d, p)
			t.fma(momentum, e, q)
			old, beside := s.load(u, v), moved(s, Mem{Disp: 1}).load(u, v)
			s.store(pixel, u, v)
			t.sub(old, pixel, pixel)
			t.sub(old, beside, beside)
			t.fma(step, pixel, p)
			t.fma(step, beside, q)

			squares := t.squaredLength(p, q)
			t.max(one, squares, squares)
			scale := inverseRoot(squares)
			t.mul(scale, p, p)
			t.mul(scale, q, q)
			s.store(p, next, v)
			rightward.store(q, next, v)
		}
	})
}

func variation(t target) {
	t = t.wide()
	x, below, beside, down, right := base("x"), base("below"), base("beside"), base("down"), base("right")
	m, rim, zero, sums := algebra{t}, t.broadcast(address(Param("rim"))), t.zero(), t.zeros(3)
	t.sweep(counter(), length("x"), []int{1}, func(s span) {
		pixel, p, q := s.load(x, 0), s.load(down, 0), s.load(right, 0)
		d, e := m.Sub(s.load(below, 0), pixel), m.Sub(s.load(beside, 0), pixel)
		along := m.Mul(p, d)
		t.fma(q, e, along)
		t.add(m.Sqrt(t.squaredLength(d, e)), sums[0], sums[0])
		t.add(along, sums[1], sums[1])
		reach := m.IfLess(t.squaredLength(p, q), rim, zero, m.Max(along, zero))
		t.fnma(reach, p, d)
		t.fnma(reach, q, e)
		t.add(t.squaredLength(d, e), sums[2], sums[2])
	})
	for k, name := range []string{"total", "pairing", "mismatch"} {
		VMOVSD(t.total(sums[k]), address(Return(name)))
	}
}
