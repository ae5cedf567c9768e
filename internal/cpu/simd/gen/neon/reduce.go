package main

import (
	"math"
	"slices"
)

// doubles is t for arrays of float64, whatever the precision of the others.
func (t target) doubles() target {
	t.size, t.stored = 8, 8
	return t
}

func dot(t target) {
	t = t.wide()
	x, y, sums := t.base("x"), t.base("y"), t.zeros(8)
	t.sweep(t.counter(), t.length("x"), []int{8, 2}, func(s span) {
		left := s.load(x)
		s.stream(y, func(k int, right value) { t.FMA(sums[k:], left[k:k+len(right)], right) })
	})
	t.result("ret", t.total(sums))
}

func norms(t target) {
	t = t.wide()
	x, abs, squares, largest := t.base("x"), t.zeros(4), t.zeros(8), t.zeros(4)
	t.sweep(t.counter(), t.length("x"), []int{8, 2}, func(s span) {
		v := t.Abs(s.load(x))
		t.FMA(squares, v, v)
		t.apply(abs, "fadd", v)
		t.apply(largest, "fmaxnm", v)
	})
	t.result("abs", t.total(abs))
	t.result("squares", t.total(squares))
	t.result("largest", t.fold("fmaxnm", largest))
}

func probe(t target) {
	t = t.wide()
	w, y, fw, fy, step := t.base("w"), t.base("y"), t.base("fw"), t.base("fy"), t.parameter("step")
	dd, ee, gg, de, dg, yy, ff := t.zeros(2), t.zeros(2), t.zeros(2), t.zeros(2), t.zeros(2), t.zeros(2), t.zeros(2)
	t.sweep(t.counter(), t.length("w"), []int{4}, func(s span) {
		difference := func(from, p *register, squares value) value {
			v := s.load(p)
			t.FMA(squares, v, v)
			return t.Sub(s.load(from), v)
		}
		d, e := difference(w, y, yy), difference(fw, fy, ff)
		g := t.FMS(t.copies(d, len(d)), e, step)
		t.FMA(dd, d, d)
		t.FMA(ee, e, e)
		t.FMA(de, d, e)
		t.FMA(gg, g, g)
		t.FMA(dg, d, g)
	})
	out := t.integer("out")
	for k, sum := range []value{dd, ee, gg, de, dg, yy, ff} {
		t.emit("FMOVD %v, %d(%v)", scalar(t.total(sum)[0]), 8*k, out)
	}
}

// unwantedSign returns the sign bit if the argument magnitudes is set, and otherwise no bits.
func (t target) unwantedSign() value {
	v := vector()
	t.emit("VDUP %v, %v", t.compute("LSL $%d, %v", 8*t.size-1, t.boolean("magnitudes")), t.lanesOf(v))
	return value{v}
}

// above counts the entries that it leaves out, since their mask is −1 and that of a NaN is 0.
func above(t target) {
	t = t.wide().withLiterals()
	x, n, threshold, sign := t.base("x"), t.length("x"), t.parameter("threshold"), t.unwantedSign()
	sum, dropped, largest := t.zeros(4), t.zeros(4), t.numbers(math.Inf(-1), 4)
	t.sweep(t.counter(), n, []int{4}, func(s span) {
		v := t.without(s.load(x), sign)
		low := s.own(t.atMost(v, threshold))
		t.apply(sum, "fadd", t.without(v, low))
		t.apply(dropped, "VADD", low)
		if s.partial() {
			v = t.spread(v[0], 0)
		}
		t.apply(largest, "fmaxnm", v)
	})
	t.result("sum", t.total(sum))
	t.result("largest", t.fold("fmaxnm", largest))
	dropped, count := t.merge("VADD", dropped), fresh(1)
	t.emit("ADD %v, %v", t.firstBits(t.binary("VADDP", dropped, dropped)), n)
	t.emit("SCVTFD %v, %v", n, scalar(count[0]))
	t.result("count", count)
}

// packings returns, for each subset of the lanes, the table look-up that moves them to the front.
func (t target) packings() (table []byte) {
	for subset := range 1 << t.lanes() {
		var order []byte
		for b := range vectorBytes {
			if subset>>(b/t.size)&1 == 1 {
				order = append(order, byte(b))
			}
		}
		table = append(table, append(order, make([]byte, vectorBytes-len(order))...)...)
	}
	return table
}

// keep passes over a turn that keeps nothing. Otherwise it packs each vector and stores it whole. One sum across the
// kept lanes gives the offset of their packing in its low byte, and their size in the next.
func keep(t target) {
	t = t.withLiterals()
	dst, x, threshold, sign, zero := t.base("dst"), t.base("x"), t.parameter("threshold"), t.unwantedSign(), t.zeros(1)
	weights := t.lanewise(func(lane int) uint64 { return uint64(vectorBytes<<lane | t.size<<8) })
	packings, out := t.compute("ADD $%d, %v", t.pool.offset(t.packings()), t.table), t.compute("MOVD %v", dst)
	t.sweep(t.counter(), t.length("x"), []int{8, 1}, func(s span) {
		v := t.without(s.load(x), sign)
		low := t.atMost(t.FMA(v, v, zero), threshold)
		pack := func() {
			for k := range v {
				sum, order := vector(), vector()
				t.emit("VADDV %v, %v", view{"V%d.S4", s.own(t.without(weights, low[k:k+1]))[0]}, view{"V%d", sum})
				code := t.firstBits(value{sum})
				t.emit("FMOVQ (%v), %v", t.compute("ADD %v.UXTB, %v", code, packings), scalar(order))
				t.emit("VTBL %v, [%v], %v", bytesOf(order), bytesOf(v[k]), bytesOf(order))
				span{t, nil, min(s.entries, t.lanes())}.store(out, value{order})
				t.emit("ADD %v>>8, %v, %v", code, out, out)
			}
		}
		if len(v) == 1 {
			pack()
		} else {
			t.ifAny(t.without(weights, t.merge("VAND", low)), pack)
		}
	})
	t.emit("MOVD %v, %s", t.compute("LSR $%d, %v", log2(t.size), t.compute("SUB %v, %v", dst, out)), t.argument("ret"))
}

// scan sums within a turn first, so that only one addition of each turn waits for the carry.
func scan(t target) {
	t = t.wide()
	dst, x, n, carry, zero := t.base("dst"), t.base("x"), t.length("dst"), t.parameter("carry"), t.zeros(1)
	turn := t.simd.Constant("ScanMultiple")
	step := func(s span, backward bool) {
		v, sums := s.load(x), fresh(s.count())
		var passed value
		order := slices.All(v)
		if backward {
			order = slices.Backward(v)
		}
		for k, pair := range order {
			low, high := zero[0], pair
			if backward {
				low, high = high, low
			}
			t.emit("VEXT $8, %v, %v, %v", bytesOf(high), bytesOf(low), bytesOf(sums[k]))
			if both := t.total(value{pair}); passed == nil {
				passed = both
			} else {
				t.apply(sums[k:], "fadd", passed)
				passed = t.Add(passed, both)
			}
		}
		s.store(dst, t.Add(sums, carry))
		t.apply(carry, "fadd", passed)
	}
	t.either(t.boolean("backward"),
		func() { t.retreat(n, turn, func() { step(span{t, n, turn}, true) }) },
		func() { t.turns(t.counter(), n, turn, func(s span) { step(s, false) }) })
	t.result("ret", carry)
}

func read(t target) {
	x, near, step := t.base("x"), t.integer("near"), t.integer("step")
	far := t.entry(x, t.integer("far"))
	runs, run := []*register{x, t.entry(x, near), far, t.entry(far, near)}, span{t, nil, t.simd.Constant("ReadBytes") / t.size}
	sums := t.zeros(run.count())
	t.times(t.integer("count"), func(*register) {
		for _, p := range runs {
			t.apply(sums, "fadd", run.load(p))
			t.skip(p, step)
		}
	})
	t.result("ret", t.total(sums))
}
