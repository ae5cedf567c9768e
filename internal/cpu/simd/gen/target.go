package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The predicates of a comparison. notAtMost is true for NaN.
const lessThan, notAtMost = 0x11, 0x16

// target is an instruction set with a precision. Its methods take operands in Go's order, the destination last.
type target struct {
	avx512 bool
	size   int // bytes of a lane
	stored int // bytes of an entry in memory
}

// wide is t with float64 lanes, into which loads convert.
func (t target) wide() target {
	t.size = 8
	return t
}

func (t target) lanes() int {
	if t.avx512 {
		return 64 / t.size
	}
	return 32 / t.size
}

func (t target) vector() VecVirtual {
	if t.avx512 {
		return ZMM()
	}
	return YMM()
}

func pick[F any](t target, double, single F) F {
	if t.size == 8 {
		return double
	}
	return single
}

func (t target) add(a, b, dst Op)  { pick(t, VADDPD, VADDPS)(a, b, dst) }
func (t target) sub(a, b, dst Op)  { pick(t, VSUBPD, VSUBPS)(a, b, dst) } // dst = b − a
func (t target) mul(a, b, dst Op)  { pick(t, VMULPD, VMULPS)(a, b, dst) }
func (t target) fma(a, b, dst Op)  { pick(t, VFMADD231PD, VFMADD231PS)(a, b, dst) }
func (t target) fnma(a, b, dst Op) { pick(t, VFNMADD231PD, VFNMADD231PS)(a, b, dst) }

// min and max return a if either operand is NaN.
func (t target) min(a, b, dst Op) { pick(t, VMINPD, VMINPS)(a, b, dst) }
func (t target) max(a, b, dst Op) { pick(t, VMAXPD, VMAXPS)(a, b, dst) }

func (t target) zero() VecVirtual {
	v := t.vector()
	VXORPS(v, v, v)
	return v
}

func (t target) zeros(n int) []VecVirtual {
	v := make([]VecVirtual, n)
	for i := range v {
		v[i] = t.zero()
	}
	return v
}

func (t target) broadcast(from Op) VecVirtual {
	v := t.vector()
	pick(t, VBROADCASTSD, VBROADCASTSS)(from, v)
	return v
}

// bits returns float64 lanes that hold the bits of r.
func (t target) bits(r Register) VecVirtual {
	x := XMM()
	VMOVQ(r, x)
	return t.wide().broadcast(x)
}

func (t target) constant(bits uint64) VecVirtual {
	r := GP64()
	MOVQ(U64(bits), r)
	return t.bits(r)
}

// fold reduces the lanes of v with op, and returns a register whose first lane holds the result.
func (t target) fold(op func(a, b, dst Op), v VecVirtual) Register {
	u := t.vector()
	if t.avx512 {
		VEXTRACTF64X4(Imm(1), v, u.AsY())
		op(u.AsY(), v.AsY(), v.AsY())
		VEXTRACTF32X4(Imm(1), v.AsY(), u.AsX())
	} else {
		VEXTRACTF128(Imm(1), v, u.AsX())
	}
	op(u.AsX(), v.AsX(), v.AsX())
	return t.foldHalf(op, v.AsX())
}

// foldHalf is fold for a 128-bit register.
func (t target) foldHalf(op func(a, b, dst Op), x Register) Register {
	u := XMM()
	VUNPCKHPD(x, x, u)
	op(u, x, x)
	if t.size == 4 {
		VMOVSHDUP(x, u)
		op(u, x, x)
	}
	return x
}

// merge combines accumulators with op, pairwise, into the first.
func merge(op func(a, b, dst Op), v []VecVirtual) VecVirtual {
	for width := 1; width < len(v); width *= 2 {
		for i := 0; i+width < len(v); i += 2 * width {
			op(v[i+width], v[i], v[i])
		}
	}
	return v[0]
}

func (t target) total(v ...VecVirtual) Register { return t.fold(t.add, merge(t.add, v)) }

// move copies one scalar between memory and a register.
func (t target) move(from, to Op) { pick(t, VMOVSD, VMOVSS)(from, to) }
