package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// update is one routine for every combination of options. Its branches never change direction within a call, and
// each covers eight vectors, so they cost far less than the loads.
func update(t target) {
	u := updater{target: t, vectors: integer("v"), scalars: integer("k"), flags: integer("flags")}
	u.distance = t.zeros(2)
	defer flushToZero()()
	t.sweep(integer("lo"), integer("hi"), []int{8, 1}, func(s span) {
		z := u.sum(s)
		u.when("Softens", func() { u.soft(s, z) })
		u.when("Scales", func() {
			scale := t.broadcast(u.scalar("Scale"))
			for _, v := range z {
				t.mul(scale, v, v)
			}
		})
		u.when("Clamps", func() {
			u.bound(s, z, t.max, "Lower", "Lowers")
			u.bound(s, z, t.min, "Upper", "Uppers")
		})
		u.with("From", func(from Register) { u.measure(s, z, from) })
		u.with("Dst", func(dst Register) { u.write(s, z, dst) })
	})
	u.when("Streams", SFENCE)
	VMOVSD(t.wide().total(u.distance...), address(ReturnIndex(0)))
}

// flushToZero makes subnormal results 0 until the code that it returns. An iterate that decays would otherwise come to
// rest on a subnormal number, which many processors take a hundred cycles to multiply.
func flushToZero() (restore func()) {
	const flushBit = 1 << 15
	saved, changed, mode := AllocLocal(4), AllocLocal(4), GP32()
	VSTMXCSR(saved)
	MOVL(saved, mode)
	ORL(U32(flushBit), mode)
	MOVL(mode, changed)
	VLDMXCSR(changed)
	return func() { VLDMXCSR(saved) }
}

type updater struct {
	target
	vectors, scalars, flags Register
	distance                []VecVirtual
}

func (u updater) scalar(slot string) Mem       { return u.coefficient(simd.Constant(slot)) }
func (u updater) coefficient(k int) Mem        { return Mem{Base: u.scalars, Disp: k * u.size} }
func (u updater) pointer(slot string) Register { return u.term(simd.Constant(slot)) }

// term loads the start of a vector and tests it for nil.
func (u updater) term(k int) Register {
	p := GP64()
	MOVQ(Mem{Base: u.vectors, Disp: k * sliceBytes}, p)
	TESTQ(p, p)
	return p
}

func (u updater) with(slot string, body func(Register)) {
	p := u.pointer(slot)
	unless(JZ, func() { body(p) })
}

func (u updater) when(flag string, body func()) {
	TESTQ(I32(simd.Constant(flag)), u.flags)
	unless(JZ, body)
}

func (u updater) sum(s span) []VecVirtual {
	z := make([]VecVirtual, s.count)
	z[0] = u.broadcast(u.scalar("Shift"))
	for k := 1; k < s.count; k++ {
		z[k] = u.vector()
		VMOVAPS(z[0], z[k])
	}
	done := newLabel("summed")
	for term := range simd.Constant("MaxTerms") {
		p := u.term(term)
		JZ(LabelRef(done))
		coef := u.broadcast(u.coefficient(term))
		for k, v := range z {
			u.fma(s.operand(p, k), coef, v)
		}
	}
	Label(done)
	return z
}

func (u updater) soft(s span, z []VecVirtual) {
	threshold, zero := u.broadcast(u.scalar("Threshold")), u.zero()
	apply := func(v, above, below VecVirtual) {
		clamped := u.vector()
		u.max(v, below, clamped)
		u.min(clamped, above, clamped)
		u.sub(clamped, v, v)
	}
	weights := u.pointer("Weights")
	either(JZ, func() {
		u.sub(threshold, zero, zero)
		for _, v := range z {
			apply(v, threshold, zero)
		}
	}, func() {
		for k, v := range z {
			above, below := s.load(weights, k), u.vector()
			u.mul(threshold, above, above)
			u.sub(above, zero, below)
			apply(v, above, below)
		}
	})
}

// bound applies min or max with z as the operand that a NaN survives in.
func (u updater) bound(s span, z []VecVirtual, op func(a, b, dst Op), scalarSlot, vectorSlot string) {
	bounds := u.pointer(vectorSlot)
	either(JZ, func() {
		limit := u.broadcast(u.scalar(scalarSlot))
		for _, v := range z {
			op(v, limit, v)
		}
	}, func() {
		for k, v := range z {
			op(v, s.load(bounds, k), v)
		}
	})
}

func (u updater) measure(s span, z []VecVirtual, from Register) {
	wide := u.wide()
	for k, v := range z {
		d := u.vector()
		u.sub(s.operand(from, k), v, d)
		if s.mask != nil {
			s.fill(d, u.zero())
		}
		if u.size == 8 {
			u.fma(d, d, u.distance[k%2])
			continue
		}
		low, high := u.vector(), u.vector()
		if u.avx512 {
			VEXTRACTF64X4(Imm(1), d, high.AsY())
			VCVTPS2PD(d.AsY(), low)
			VCVTPS2PD(high.AsY(), high)
		} else {
			VEXTRACTF128(Imm(1), d, high.AsX())
			VCVTPS2PD(d.AsX(), low)
			VCVTPS2PD(high.AsX(), high)
		}
		wide.fma(low, low, u.distance[0])
		wide.fma(high, high, u.distance[1])
	}
}

func (u updater) write(s span, z []VecVirtual, dst Register) {
	if s.count == 1 {
		s.store(z[0], dst, 0)
		return
	}
	TESTQ(I32(simd.Constant("Streams")), u.flags)
	s.storeAll(z, dst)
}

func multiply(t target) {
	dst, d, x, add := base("dst"), base("d"), base("x"), base("add")
	alpha := t.broadcast(address(Param("alpha")))
	t.sweep(counter(), length("dst"), []int{4, 1}, func(s span) {
		z := make([]VecVirtual, s.count)
		for k := range z {
			z[k] = t.vector()
			t.mul(s.operand(d, k), alpha, z[k])
			t.mul(s.operand(x, k), z[k], z[k])
		}
		s.addScaled(z, address(Param("beta")), add)
		for k, v := range z {
			s.store(v, dst, k)
		}
	})
}
