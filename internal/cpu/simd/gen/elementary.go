package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// algebra writes formulas on whole vectors as expressions. Each method leaves its operands alone and returns a new
// register.
type algebra struct{ t target }

type value = VecVirtual

var literals = map[string]Mem{}

// pattern returns lanes that hold the given bits.
func (m algebra) pattern(bits uint64) value {
	name := fmt.Sprintf("bits%0*x", 2*m.t.size, bits)
	if _, ok := literals[name]; !ok {
		literals[name] = GLOBL(name, RODATA|NOPTR)
		DATA(0, pick[Constant](m.t, U64(bits), U32(bits)))
	}
	return m.t.broadcast(literals[name])
}

func (m algebra) bitsOf(x float64) uint64 {
	return pick(m.t, math.Float64bits(x), uint64(math.Float32bits(float32(x))))
}

func (m algebra) number(x float64) value { return m.pattern(m.bitsOf(x)) }

// mantissaBits and bias describe the format of a lane.
func (m algebra) mantissaBits() uint64 { return pick[uint64](m.t, 52, 23) }
func (m algebra) bias() float64        { return pick[float64](m.t, 1023, 127) }

func (m algebra) smallestNormal() value { return m.pattern(1 << m.mantissaBits()) }

func (m algebra) binary(op func(...Op), x, y value) value {
	v := m.t.vector()
	op(y, x, v)
	return v
}

func (m algebra) add(x, y value) value { return m.binary(pick(m.t, VADDPD, VADDPS), x, y) }
func (m algebra) sub(x, y value) value { return m.binary(pick(m.t, VSUBPD, VSUBPS), x, y) }
func (m algebra) mul(x, y value) value { return m.binary(pick(m.t, VMULPD, VMULPS), x, y) }
func (m algebra) div(x, y value) value { return m.binary(pick(m.t, VDIVPD, VDIVPS), x, y) }

// min and max return x if either operand is NaN.
func (m algebra) min(x, y value) value { return m.binary(pick(m.t, VMINPD, VMINPS), y, x) }
func (m algebra) max(x, y value) value { return m.binary(pick(m.t, VMAXPD, VMAXPS), y, x) }

func (m algebra) sign() value            { return m.number(math.Copysign(0, -1)) }
func (m algebra) neg(x value) value      { return m.binary(VXORPS, m.sign(), x) }
func (m algebra) abs(x value) value      { return m.binary(VANDNPS, m.sign(), x) }
func (m algebra) minusAbs(x value) value { return m.binary(VORPS, m.sign(), x) }
func (m algebra) positive(x value) value { return m.max(x, m.t.zero()) }

func (m algebra) sqrt(x value) value {
	v := m.t.vector()
	pick(m.t, VSQRTPD, VSQRTPS)(x, v)
	return v
}

// affine returns scale·x + shift.
func (m algebra) affine(scale float64, x value, shift float64) value {
	v := m.number(shift)
	m.t.fma(x, m.number(scale), v)
	return v
}

// ifLess returns then where x < y, and otherwise elsewhere and for NaN.
func (m algebra) ifLess(x, y, then, otherwise value) value {
	const lessQuiet = 0x11
	v, compare := m.t.vector(), pick(m.t, VCMPPD, VCMPPS)
	if m.t.avx512 {
		k := K()
		compare(U8(lessQuiet), y, x, k)
		pick(m.t, VBLENDMPD, VBLENDMPS)(then, otherwise, k, v)
	} else {
		compare(U8(lessQuiet), y, x, v)
		VBLENDVPS(v, then, otherwise, v)
	}
	return v
}

// series returns Σ coef(k)·xᵏ over k < terms, by Horner's rule.
func (m algebra) series(x value, terms int, coef func(k float64) float64) value {
	sum := m.number(coef(float64(terms - 1)))
	for k := terms - 2; k >= 0; k-- {
		next := m.number(coef(float64(k)))
		m.t.fma(x, sum, next)
		sum = next
	}
	return sum
}

// exp returns eˣ for x ≤ 0, as 2ⁿ·exp(r) with |r| ≤ ½·log 2. It flushes subnormal results.
func (m algebra) exp(x value) value {
	r := m.max(x, m.number(-m.bias()*math.Ln2))
	// Adding this rounds to an integer, and leaves the biased exponent of 2ⁿ in the low bits.
	magic := math.Ldexp(1.5, int(m.mantissaBits())) + m.bias()
	power := m.affine(math.Log2E, r, magic)
	n := m.sub(power, m.number(magic))
	const ln2High = 0.693359375 // has so few bits that its products with n are exact
	m.t.fnma(n, m.number(ln2High), r)
	m.t.fnma(n, m.number(math.Ln2-ln2High), r)
	pick(m.t, VPSLLQ, VPSLLD)(U8(m.mantissaBits()), power, power)
	return m.mul(power, m.series(r, pick(m.t, 14, 8), func(k float64) float64 { return 1 / math.Gamma(k+1) }))
}

// logRatio returns log((1 + s)/(1 − s)) from the first terms of its series.
func (m algebra) logRatio(s value, terms int) value {
	return m.mul(s, m.series(m.mul(s, s), terms, func(k float64) float64 { return 2 / (2*k + 1) }))
}

// log1p returns log(1 + x) for 0 ≤ x ≤ 1.
func (m algebra) log1p(x value) value {
	return m.logRatio(m.div(x, m.add(x, m.number(2))), pick(m.t, 16, 7))
}

// log returns the logarithm of a positive normal x = 2ⁿ·f, with f between √½ and √2.
func (m algebra) log(x value) value {
	addBits, lowest := pick(m.t, VPADDQ, VPADDD), m.bitsOf(math.Sqrt(0.5))
	n := m.binary(addBits, x, m.pattern(m.bitsOf(1)-lowest))
	f := m.binary(addBits, m.binary(VANDPS, n, m.pattern(1<<m.mantissaBits()-1)), m.pattern(lowest))
	pick(m.t, VPSRLQ, VPSRLD)(U8(m.mantissaBits()), n, n)
	unitSpacing := math.Ldexp(1, int(m.mantissaBits()))
	n = m.sub(m.binary(VORPS, n, m.number(unitSpacing)), m.number(unitSpacing+m.bias()))
	one := m.number(1)
	sum := m.logRatio(m.div(m.sub(f, one), m.add(f, one)), pick(m.t, 10, 5))
	m.t.fma(n, m.number(math.Ln2), sum)
	return sum
}
