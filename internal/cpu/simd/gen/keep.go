package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// keep packs the chosen lanes in a register and stores all of it: AMD's compressing store is microcoded.
func keep(t target) {
	const bytesAhead = 2048
	sign := GP64()
	MOVBQZX(address(Param("magnitudes")), sign)
	SHLQ(Imm(63), sign)
	if t.size == 4 {
		low := GP64()
		MOVQ(sign, low)
		SHRQ(Imm(32), low)
		ORQ(low, sign)
	}
	NOTQ(sign)
	dst, x, kept := base("dst"), base("x"), counter()
	magnitude, threshold, zero := t.bits(sign), t.broadcast(address(Param("threshold"))), t.zero()
	var orders Register
	if !t.avx512 {
		orders = GP64()
		LEAQ(packingOrders(t), orders)
	}
	t.sweep(counter(), length("x"), []int{4, 1}, func(s span) {
		for line := range s.count * t.lanes() * t.size / cacheLine {
			PREFETCHT0(s.at(x, 0).Offset(bytesAhead + line*cacheLine))
		}
		for k := range s.count {
			v, bits := t.vector(), GP64()
			VANDPD(s.operand(x, k), magnitude, v)
			t.fma(v, zero, v)
			if t.avx512 {
				chosen := K()
				pick(t, VCMPPD, VCMPPS)(Imm(notAtMost), threshold, v, chosen)
				if s.mask != nil {
					KANDW(s.mask, chosen, chosen)
				}
				pick(t, VCOMPRESSPD, VCOMPRESSPS)(v, chosen, v)
				KMOVW(chosen, bits.As32())
			} else {
				chosen := t.vector()
				pick(t, VCMPPD, VCMPPS)(Imm(notAtMost), threshold, v, chosen)
				if s.mask != nil {
					VANDPD(s.mask, chosen, chosen)
				}
				pick(t, VMOVMSKPD, VMOVMSKPS)(chosen, bits.As32())
				VPMOVZXBD(Mem{Base: orders, Index: bits, Scale: 8}, chosen)
				VPERMPS(v, chosen, v)
			}
			VMOVUPS(v, Mem{Base: dst, Index: kept, Scale: uint8(t.size)})
			POPCNTQ(bits, bits)
			ADDQ(bits, kept)
		}
	})
	Store(kept, ReturnIndex(0))
}

// packingOrders is a table that gives, for each set of lanes, the numbers of their 32-bit words as bytes.
func packingOrders(t target) Mem {
	table := GLOBL(fmt.Sprint("packingOf", t.size), RODATA|NOPTR)
	for set := range 1 << t.lanes() {
		var order uint64
		for word := 7; word >= 0; word-- {
			if set>>(4*word/t.size)&1 != 0 {
				order = order<<8 | uint64(word)
			}
		}
		DATA(8*set, U64(order))
	}
	return table
}
