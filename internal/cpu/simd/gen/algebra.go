package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"
)

// algebra is [formula.Lanes] on whole vectors.
type algebra struct{ t target }

type value = VecVirtual

var literals = map[string]Mem{}

func (m algebra) Pattern(bits uint64) value {
	name := fmt.Sprintf("bits%0*x", 2*m.t.size, bits)
	if _, ok := literals[name]; !ok {
		literals[name] = GLOBL(name, RODATA|NOPTR)
		DATA(0, pick[Constant](m.t, U64(bits), U32(bits)))
	}
	return m.t.broadcast(literals[name])
}

// result returns a new register that op writes from the operands, which are in Go's order.
func (m algebra) result(op func(...Op), operands ...Op) value {
	v := m.t.vector()
	op(append(operands, v)...)
	return v
}

func overwrite(v value, op func(...Op), a, b Op) value {
	op(a, b, v)
	return v
}

func (m algebra) Single() bool           { return m.t.size == 4 }
func (m algebra) Number(x float64) value { return m.Pattern(formula.Bits(m, x)) }
func (m algebra) Zero() value            { return m.t.zero() }
func (m algebra) sign() value            { return m.Number(math.Copysign(0, -1)) }

func (m algebra) Add(x, y value) value     { return m.result(pick(m.t, VADDPD, VADDPS), y, x) }
func (m algebra) Sub(x, y value) value     { return m.result(pick(m.t, VSUBPD, VSUBPS), y, x) }
func (m algebra) Mul(x, y value) value     { return m.result(pick(m.t, VMULPD, VMULPS), y, x) }
func (m algebra) Div(x, y value) value     { return m.result(pick(m.t, VDIVPD, VDIVPS), y, x) }
func (m algebra) Min(x, y value) value     { return m.result(pick(m.t, VMINPD, VMINPS), x, y) }
func (m algebra) Max(x, y value) value     { return m.result(pick(m.t, VMAXPD, VMAXPS), x, y) }
func (m algebra) AddBits(x, y value) value { return m.result(pick(m.t, VPADDQ, VPADDD), y, x) }
func (m algebra) And(x, y value) value     { return m.result(VANDPS, y, x) }
func (m algebra) Or(x, y value) value      { return m.result(VORPS, y, x) }
func (m algebra) xor(x, y value) value     { return m.result(VXORPS, y, x) }
func (m algebra) Neg(x value) value        { return m.xor(m.sign(), x) }
func (m algebra) Abs(x value) value        { return m.result(VANDNPS, x, m.sign()) }
func (m algebra) MinusAbs(x value) value   { return m.Or(m.sign(), x) }
func (m algebra) Sqrt(x value) value       { return m.result(pick(m.t, VSQRTPD, VSQRTPS), x) }
func (m algebra) Exp(x value) value        { return formula.Exp(m, x) }
func (m algebra) Log(x value) value        { return formula.Log(m, x) }
func (m algebra) Log1p(x value) value      { return formula.Log1p(m, x) }

func (m algebra) MulAdd(x, y value, c float64) value { return m.FMA(m.Number(c), x, y) }

func (m algebra) Affine(scale float64, x value, shift float64) value {
	return m.FMA(m.Number(shift), x, m.Number(scale))
}

func (m algebra) FMA(sum, x, y value) value {
	return overwrite(sum, pick(m.t, VFMADD231PD, VFMADD231PS), x, y)
}

func (m algebra) FMS(sum, x, y value) value {
	return overwrite(sum, pick(m.t, VFNMADD231PD, VFNMADD231PS), x, y)
}

func (m algebra) ShiftLeft(x value, by int) value {
	return overwrite(x, pick(m.t, VPSLLQ, VPSLLD), U8(by), x)
}

func (m algebra) ShiftRight(x value, by int) value {
	return overwrite(x, pick(m.t, VPSRLQ, VPSRLD), U8(by), x)
}

func (m algebra) IfLess(x, y, then, otherwise value) value {
	compare := pick(m.t, VCMPPD, VCMPPS)
	if m.t.avx512 {
		k := K()
		compare(U8(lessThan), y, x, k)
		return m.result(pick(m.t, VBLENDMPD, VBLENDMPS), then, otherwise, k)
	}
	v := m.result(compare, U8(lessThan), y, x)
	VBLENDVPS(v, then, otherwise, v)
	return v
}
