package main

import (
	"fmt"
	"log"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// labels counts the labels of the current routine.
var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprintf("%s%d", name, labels)
}

// unless emits body, and jumps over it on the given condition of the flags.
func unless(jump func(Op), body func()) {
	skip := newLabel("skip")
	jump(LabelRef(skip))
	body()
	Label(skip)
}

// either emits a branch: taken on the given condition of the flags, otherwise if not.
func either(jump func(Op), taken, otherwise func()) {
	done := newLabel("done")
	unless(jump, func() {
		otherwise()
		JMP(LabelRef(done))
	})
	taken()
	Label(done)
}

// advance emits: for ; i+step <= end; i += step { body }.
func advance(i, end Register, step int, body func()) {
	limit := end
	if step > 1 {
		limit = GP64()
		LEAQ(Mem{Base: end, Disp: 1 - step}, limit)
	}
	CMPQ(i, limit)
	unless(JGE, func() {
		loop := newLabel("loop")
		Label(loop)
		body()
		ADDQ(I32(step), i)
		CMPQ(i, limit)
		JL(LabelRef(loop))
	})
}

func counter() Register {
	i := GP64()
	XORQ(i, i)
	return i
}

func base(name string) Register    { return Load(Param(name).Base(), GP64()) }
func length(name string) Register  { return Load(Param(name).Len(), GP64()) }
func integer(name string) Register { return Load(Param(name), GP64()) }

func address(c gotypes.Component) Mem {
	resolved, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return resolved.Addr
}

// span is one turn of a vector loop: count vectors from entry i on, or one vector with only some lanes.
type span struct {
	target
	i     Register
	count int
	mask  Register // nil when all lanes are in use
}

// sweep runs body over the entries from i to end: in turns of each number of vectors, then on a masked tail.
func (t target) sweep(i, end Register, counts []int, body func(span)) {
	for _, count := range counts {
		advance(i, end, count*t.lanes(), func() { body(span{t, i, count, nil}) })
	}
	left := GP64()
	MOVQ(end, left)
	SUBQ(i, left)
	unless(JLE, func() { body(span{t, i, 1, t.firstLanes(left)}) })
}

// firstLanes returns the mask of the first n lanes.
func (t target) firstLanes(n Register) Register {
	if t.avx512 {
		bits, k := GP64(), K()
		MOVQ(I32(-1), bits)
		BZHIQ(n, bits, bits)
		KMOVW(bits.As32(), k)
		return k
	}
	mask := YMM()
	VMOVQ(n, mask.AsX())
	VPBROADCASTD(mask.AsX(), mask)
	VPCMPGTD(laneNumbers(t.size), mask, mask)
	return mask
}

var laneTables = map[int]Mem{}

// laneNumbers is a table with the number of the lane that each 32-bit word belongs to.
func laneNumbers(size int) Mem {
	if _, ok := laneTables[size]; !ok {
		laneTables[size] = GLOBL(fmt.Sprint("lanesOf", size), RODATA|NOPTR)
		for word := range 8 {
			DATA(4*word, U32(4*word/size))
		}
	}
	return laneTables[size]
}

// at is the address of the span's k-th vector in the array at p.
func (s span) at(p Register, k int) Mem {
	return Mem{Base: p, Index: s.i, Scale: uint8(s.stored), Disp: k * s.lanes() * s.stored}
}

// operand is the k-th vector of p as a source: in memory where the instruction can read it from there.
func (s span) operand(p Register, k int) Op {
	if s.mask == nil && s.size == s.stored {
		return s.at(p, k)
	}
	return s.load(p, k)
}

// load returns the k-th vector of p, with zeros in the unused lanes, whose memory it does not touch.
func (s span) load(p Register, k int) VecVirtual {
	v, from := s.vector(), s.at(p, k)
	switch converts := s.size != s.stored; {
	case s.mask == nil && converts:
		VCVTPS2PD(from, v)
	case s.mask == nil:
		VMOVUPS(from, v)
	case s.avx512 && converts:
		VCVTPS2PD_Z(from, s.mask, v)
	case s.avx512:
		pick(s.target, VMOVUPD_Z, VMOVUPS_Z)(from, s.mask, v)
	case converts:
		VEXTRACTF128(Imm(1), s.mask, v.AsX())
		VSHUFPS(Imm(0b10_00_10_00), v.AsX(), s.mask.(VecVirtual).AsX(), v.AsX())
		VMASKMOVPS(from, v.AsX(), v.AsX())
		VCVTPS2PD(v.AsX(), v)
	default:
		VMASKMOVPS(from, s.mask, v)
	}
	return v
}

func (s span) store(v, p Register, k int) {
	switch {
	case s.mask == nil:
		VMOVUPS(v, s.at(p, k))
	case s.avx512:
		pick(s.target, VMOVUPD, VMOVUPS)(v, s.mask, s.at(p, k))
	default:
		VMASKMOVPS(v, s.mask, s.at(p, k))
	}
}

// storeAll stores a whole span: in the cache if the zero flag is set, otherwise past it.
func (s span) storeAll(vectors []VecVirtual, p Register) {
	either(JZ, func() {
		for k, v := range vectors {
			s.store(v, p, k)
		}
	}, func() {
		for k, v := range vectors {
			VMOVNTPS(v, s.at(p, k))
		}
	})
}

// fill sets the unused lanes of v to those of filler.
func (s span) fill(v, filler Register) {
	switch {
	case s.mask == nil:
	case s.avx512:
		pick(s.target, VBLENDMPD, VBLENDMPS)(v, filler, s.mask, v)
	default:
		VBLENDVPS(s.mask, v, filler, v)
	}
}

// addScaled adds coef times the span of p to sums, unless p is nil.
func (s span) addScaled(sums []VecVirtual, coef Op, p Register) {
	TESTQ(p, p)
	unless(JZ, func() {
		c := s.broadcast(coef)
		for k, sum := range sums {
			s.fma(s.operand(p, k), c, sum)
		}
	})
}
