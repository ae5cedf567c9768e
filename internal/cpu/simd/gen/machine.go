package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"
)

// machine is a [formula.Machine].
type machine struct{ algebra }

func init() {
	for _, field := range formula.FourierFields {
		routines = append(routines, routine{field, func(t target) { formula.Fourier[value, Mem, Register](field, machine{algebra{t}}) }})
	}
}

func (m machine) Lanes() int    { return m.t.lanes() }
func (m machine) Width() int    { return simd.Constant("PanelBytes") / m.t.size }
func (m machine) Cramped() bool { return !m.t.avx512 }

func (m machine) at(p Mem, offset int) Mem { return p.Offset(offset * m.t.size) }

func (m machine) Clone(x value) value              { return m.result(VMOVAPS, x) }
func (m machine) Load(p Mem, offset int) value     { return m.t.loadLanes(m.at(p, offset), nil) }
func (m machine) Spread(p Mem, offset int) value   { return m.t.broadcast(m.at(p, offset)) }
func (m machine) Store(p Mem, offset int, x value) { VMOVUPS(x, m.at(p, offset)) }
func (m machine) Prefetch(p Mem, offset int)       { PREFETCHT1(m.at(p, offset)) }

// Unzip shuffles within the 128-bit parts, which leaves the words of the two operands alternating.
func (m machine) Unzip(first, second value) (even, odd value) {
	take := func(lanes uint64) value {
		return m.reordered(m.result(pick(m.t, VSHUFPD, VSHUFPS), Imm(lanes), second, first), "02461357")
	}
	return take(pick[uint64](m.t, 0, 0b10_00_10_00)), take(pick[uint64](m.t, 0xff, 0b11_01_11_01))
}

func (m machine) Zip(even, odd value) (first, second value) {
	even, odd = m.reordered(even, "04152637"), m.reordered(odd, "04152637")
	return m.result(pick(m.t, VUNPCKLPD, VUNPCKLPS), odd, even), m.result(pick(m.t, VUNPCKHPD, VUNPCKHPS), odd, even)
}

// reordered puts eight 64-bit words in the order of the digits. Of four words, it exchanges the middle two.
func (m machine) reordered(x value, digits string) value {
	if !m.t.avx512 {
		return m.result(VPERMPD, Imm(0b11_01_10_00), x)
	}
	name := fmt.Sprint("words", digits)
	if _, ok := literals[name]; !ok {
		literals[name] = GLOBL(name, RODATA|NOPTR)
		for k, digit := range digits {
			DATA(8*k, U64(digit-'0'))
		}
	}
	return m.result(VPERMPD, x, m.Load(literals[name], 0))
}

func (m machine) Array(parameter string) Mem    { return Mem{Base: base(parameter)} }
func (m machine) Copy(p Mem) Mem                { return Mem{Base: copied(p.Base)} }
func (m machine) Advance(p Mem, offset int)     { ADDQ(I32(offset*m.t.size), p.Base) }
func (m machine) Skip(p Mem, distance Register) { ADDQ(distance, p.Base) }

func (m machine) Rows(p Mem, distance Register, count int) func(int) Mem {
	return linesFrom(p.Base, distance, count).at
}

func (m machine) NextIndex(p Mem) Register {
	index := GP64()
	MOVLQSX(p, index)
	ADDQ(Imm(4), p.Base)
	return index
}

func copied(from Op) Register {
	r := GP64()
	MOVQ(from, r)
	return r
}

func (m machine) Integer(parameter string) Register { return integer(parameter) }
func (m machine) Constant(n int) Register           { return copied(I32(n)) }

func (m machine) Distance(count Register, offset int) Register {
	r := GP64()
	IMUL3Q(I32(offset*m.t.size), count, r)
	return r
}

func (m machine) Product(x, y Register) Register {
	r := copied(x)
	IMULQ(y, r)
	return r
}

func (m machine) Times(count Register, body func()) {
	loop := newLabel("loop")
	Label(loop)
	body()
	DECQ(count)
	JG(LabelRef(loop))
}

func (m machine) IfEqual(x Register, n int, then, otherwise func()) {
	CMPQ(x, I32(n))
	either(JNE, otherwise, then)
}
