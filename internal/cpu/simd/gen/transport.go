package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// price keeps the lanes in registers over whole turns, and in memory for the rest. A column seldom changes its owner,
// so a turn first asks whether any does.
func price(t target) {
	lanes, c, v, best, owner, n := base("lanes"), base("c"), base("v"), base("best"), base("owner"), length("c")
	u, label := t.broadcast(address(Param("u"))), t.broadcast(address(Param("label")))
	priceLanes := simd.Constant("PriceLanes")
	least := make([]VecVirtual, priceLanes/t.lanes())
	for k := range least {
		least[k] = t.constant(pick(t, math.Float64bits(math.Inf(1)), 0x7f8000007f800000))
	}
	beats := func(s span, cost VecVirtual, k int) (offer VecVirtual, mask Register) {
		offer, mask = t.vector(), t.vector()
		if t.avx512 {
			mask = K()
		}
		t.sub(u, cost, offer)
		pick(t, VCMPPD, VCMPPS)(Imm(lessThan), s.operand(best, k), offer, mask)
		return offer, mask
	}
	claim := func(s span, k int) {
		offer, mask := beats(s, s.load(c, k), k)
		winner, chosen := t.vector(), span{target: t, mask: mask}
		VMOVAPS(label, winner)
		chosen.fill(offer, s.load(best, k))
		chosen.fill(winner, s.load(owner, k))
		s.store(offer, best, k)
		s.store(winner, owner, k)
	}
	i, ahead := counter(), base("ahead")
	advance(i, n, priceLanes, func() {
		s := span{t, i, len(least), nil}
		for line := range priceLanes * t.size / cacheLine {
			PREFETCHT1(s.at(ahead, 0).Offset(line * cacheLine))
		}
		var changes Register
		for k := range s.count {
			cost := s.load(c, k)
			switch _, mask := beats(s, cost, k); {
			case k == 0:
				changes = mask
			case t.avx512:
				KORW(mask, changes, changes)
			default:
				VORPS(mask, changes, changes)
			}
			t.sub(s.operand(v, k), cost, cost)
			t.min(cost, least[k], least[k])
		}
		if t.avx512 {
			KORTESTW(changes, changes)
		} else {
			VTESTPS(changes, changes)
		}
		unless(JZ, func() {
			for k := range s.count {
				claim(s, k)
			}
		})
	})
	for k, lane := range least {
		VMOVUPS(lane, Mem{Base: lanes, Disp: k * t.lanes() * t.size})
	}
	done := GP64()
	IMUL3Q(I32(t.size), i, done)
	SUBQ(done, lanes)
	t.sweep(i, n, []int{1}, func(s span) {
		d := s.load(c, 0)
		t.sub(s.operand(v, 0), d, d)
		t.min(s.operand(lanes, 0), d, d)
		s.store(d, lanes, 0)
		claim(s, 0)
	})
}

// flow holds a bundle in one register, which it fills and empties by single loads and stores, as sparseRows does.
func flow(t target) {
	operands, tails, heads := integer("v"), base("tails"), base("heads")
	var arrays [6]Register
	for k := range arrays {
		arrays[k] = GP64()
		MOVQ(Mem{Base: operands, Disp: 24 * k}, arrays[k])
	}
	x, anchor, cost, rate, y, sums := arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], arrays[5]
	whole := func(v VecVirtual) Register { return pick(t, v.AsY(), v.AsX()) }
	spread := func(from Mem) Register {
		v := whole(YMM())
		pick(t, VBROADCASTSD, VBROADCASTSS)(from, v)
		return v
	}
	step, kept, zero := spread(address(Param("step"))), spread(address(Param("kept"))), whole(YMM())
	VXORPS(zero, zero, zero)
	r, edges := sparseRows{target: t, columns: heads, entry: counter()}, length("tails")
	SHLQ(Imm(2), edges)
	advance(r.entry, edges, simd.Constant("Bundle"), func() {
		own := func(p Register) Mem { return r.element(p, r.entry, 0) }
		tail := GP64()
		MOVLQZX(Mem{Base: tails, Index: r.entry, Scale: 1}, tail)
		gain, next, before := YMM(), YMM(), whole(YMM())
		low, _ := r.gather(y, 0, r.width())
		VMOVAPS(low, gain.AsX())
		if t.size == 8 {
			high, _ := r.gather(y, 2, 2)
			VINSERTF128(Imm(1), high, gain, gain)
		}
		t.add(spread(r.element(y, tail, 0)), whole(gain), whole(gain))
		t.sub(own(cost), whole(gain), whole(gain))
		t.mul(own(rate), whole(gain), whole(gain))
		VMOVUPS(own(x), before)
		VMOVAPS(before, whole(next))
		t.fma(step, whole(gain), whole(next))
		t.max(whole(next), zero, whole(next))
		t.add(whole(next), whole(next), whole(next))
		t.sub(before, whole(next), whole(next))
		VMOVUPS(own(anchor), before)
		t.sub(before, whole(next), whole(gain))
		t.fma(kept, whole(gain), before)
		VMOVUPS(before, own(x))

		parts := []Register{next.AsX()}
		if t.size == 8 {
			parts = append(parts, XMM())
			VEXTRACTF128(Imm(1), next, parts[1])
		}
		for k, part := range parts {
			sum, places := r.gather(sums, k*r.width(), r.width())
			t.add(part, sum, sum)
			r.scatter(sum, places)
		}
		if t.size == 8 {
			t.add(parts[1], parts[0], parts[0])
		}
		total := t.foldHalf(t.add, parts[0])
		pick(t, VADDSD, VADDSS)(r.element(sums, tail, 0), total, total)
		t.move(total, r.element(sums, tail, 0))
	})
}
