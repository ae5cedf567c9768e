package main

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"
)

// inner returns a·c + b·d.
func (t target) inner(a, b, c, d value) value { return t.FMA(t.Mul(a, c), b, d) }

// inverseRoot returns 1/√x for a positive x. Each Newton step doubles the eight bits of the estimate, and runs on any
// pipe, where a square root and a division would queue for a divider.
func (t target) inverseRoot(x value) value {
	y := t.unary("frsqrte", x)
	for range pick(t, 3, 2) {
		y = t.Mul(y, t.binary("frsqrts", t.Mul(y, y), x))
	}
	return y
}

// discs scales each pair by a power of two, so that no square leaves the range. Flipping the bits of the larger
// exponent gives the one that brings that entry into [2, 4).
func discs(t target) {
	t = t.withLiterals()
	a, b, radius := t.base("a"), t.base("b"), t.parameter("radius")
	exponent, least := t.Number(math.Inf(1)), formula.SmallestNormal(t)
	t.sweep(t.counter(), t.length("a"), []int{2}, func(s span) {
		x, y := s.load(a), s.load(b)
		larger := t.Max(t.And(x, exponent), t.And(y, exponent))
		unit := t.binary("VEOR", t.Max(larger, least), exponent)
		u, v, limit := t.Mul(x, unit), t.Mul(y, unit), t.Mul(unit, radius)
		squares := t.inner(u, v, u, v)
		outside, scale := t.less(t.Mul(limit, limit), squares), t.inverseRoot(squares)
		s.store(a, t.into(x, "VBIT", t.Mul(t.Mul(u, scale), radius), outside))
		s.store(b, t.into(y, "VBIT", t.Mul(t.Mul(v, scale), radius), outside))
	})
}

func denoise(t target) {
	t = t.withLiterals()
	k, pitch, one := t.integer("k"), t.integer("pitch"), t.Number(1)
	weight, lower, upper, momentum, step := t.next(k), t.next(k), t.next(k), t.next(k), t.next(k)
	duals := func(name string) (downward, rightward *register) {
		downward = t.base(name)
		return downward, t.entry(downward, pitch)
	}
	hereDown, hereRight := duals("here")
	belowDown, belowRight := duals("below")
	previousDown, previousRight := duals("previous")
	nextDown, nextRight := duals("next")
	u, z, soon, later := t.base("u"), t.base("z"), t.base("soon"), t.base("later")
	uBeside, belowLeft := t.compute("ADD $%d, %v", t.size, u), t.compute("SUB $%d, %v", t.size, belowRight)
	t.sweep(t.counter(), t.length("z"), []int{4, 1}, func(s span) {
		t.prefetch(s.address(soon), s.bytes())
		t.prefetch(s.address(later), s.bytes())
		down := s.load(hereDown)
		divergence := t.Add(t.Sub(down, s.load(belowDown)), t.Sub(s.load(belowLeft), s.load(belowRight)))
		pixel := t.Min(t.Max(t.FMS(s.load(z), divergence, weight), lower), upper)
		old, beside := s.load(u), s.load(uBeside)
		s.store(u, pixel)
		ascend := func(dual value, previous *register, neighbour value) {
			t.FMA(dual, t.Sub(dual, s.load(previous)), momentum)
			t.FMA(dual, t.Sub(neighbour, old), step)
		}
		ascend(down, previousDown, pixel)
		right := s.load(hereRight)
		ascend(right, previousRight, beside)
		squares := t.inner(down, right, down, right)
		scale := t.IfLess(one, squares, t.inverseRoot(squares), one)
		s.store(nextDown, t.Mul(down, scale))
		s.store(nextRight, t.Mul(right, scale))
	})
}

func variation(t target) {
	t = t.wide()
	x, below, beside, down, right := t.base("x"), t.base("below"), t.base("beside"), t.base("down"), t.base("right")
	rim, zero, total, pairing, mismatch := t.parameter("rim"), t.zeros(1), t.zeros(2), t.zeros(2), t.zeros(2)
	t.sweep(t.counter(), t.length("x"), []int{2}, func(s span) {
		pixel, p, q := s.load(x), s.load(down), s.load(right)
		d, e := t.Sub(s.load(below), pixel), t.Sub(s.load(beside), pixel)
		along := t.inner(p, q, d, e)
		t.apply(total, "fadd", t.Sqrt(t.inner(d, e, d, e)))
		t.apply(pairing, "fadd", along)
		reach := t.And(t.Max(along, zero), t.atMost(rim, t.inner(p, q, p, q)))
		t.FMS(d, reach, p)
		t.FMS(e, reach, q)
		t.apply(mismatch, "fadd", t.inner(d, e, d, e))
	})
	t.result("total", t.total(total))
	t.result("pairing", t.total(pairing))
	t.result("mismatch", t.total(mismatch))
}
