package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// pack reads each column from end to end, which is what memory serves fastest.
func pack(t target) {
	dst, src, scales, rows, height := base("dst"), base("src"), base("scales"), integer("rows"), integer("height")
	columns := func(scaled bool) func() {
		return func() {
			j := counter()
			advance(j, integer("cols"), 1, func() {
				var scale VecVirtual
				if scaled {
					scale = t.broadcast(Mem{Base: scales, Index: j, Scale: uint8(t.size)})
				}
				t.packColumn(dst, rows, height, func(s span, to Register) {
					for k := range s.count {
						v := s.load(src, k)
						if scaled {
							t.mul(scale, v, v)
						}
						s.store(v, to, k)
					}
				})
				LEAQ(Mem{Base: dst, Index: height, Scale: uint8(t.size)}, dst)
				ADDQ(t.inBytes("srcStride"), src)
			})
		}
	}
	TESTQ(scales, scales)
	either(JZ, columns(false), columns(true))
}

// packColumn runs move over a column, with a destination that jumps from panel to panel.
func (t target) packColumn(dst, rows, height Register, move func(s span, to Register)) {
	i, to, jump := counter(), GP64(), integer("panel")
	MOVQ(dst, to)
	SUBQ(height, jump)
	next := func() { LEAQ(Mem{Base: to, Index: jump, Scale: uint8(t.size)}, to) }
	CMPQ(height, Imm(uint64(t.lanes())))
	unless(JNE, func() {
		advance(i, rows, t.lanes(), func() {
			move(span{t, i, 1, nil}, to)
			next()
		})
	})
	loop, end := newLabel("panels"), GP64()
	Label(loop)
	LEAQ(Mem{Base: i, Index: height, Scale: 1}, end)
	CMPQ(end, rows)
	CMOVQGT(rows, end)
	t.sweep(i, end, []int{tileVectors, 1}, func(s span) { move(s, to) })
	MOVQ(end, i)
	next()
	CMPQ(i, rows)
	JL(LabelRef(loop))
}

// transpose takes as many columns of src at a time as a vector has lanes, and the rest entry by entry.
func transpose(t target) {
	i, rows, cols := counter(), integer("rows"), integer("cols")
	dstStride, srcStride := t.inBytes("dstStride"), t.inBytes("srcStride")
	for _, count := range []int{t.lanes(), 1} {
		advance(i, rows, count, func() {
			from, to, j := GP64(), base("dst"), counter()
			MOVQ(i, from)
			IMULQ(srcStride, from)
			ADDQ(address(Param("src").Base()), from)
			LEAQ(Mem{Base: to, Index: i, Scale: uint8(t.size)}, to)
			in := linesFrom(from, srcStride, count)
			if count > 1 {
				advance(j, cols, 16/t.size, func() {
					for _, v := range t.crossed(in) {
						VMOVUPS(v, Mem{Base: to})
						ADDQ(dstStride, to)
					}
					in.move(Imm(16))
				})
			}
			advance(j, cols, 1, func() {
				for line := range count {
					x := XMM()
					t.move(in.at(line), x)
					t.move(x, Mem{Base: to, Disp: line * t.size})
				}
				ADDQ(dstStride, to)
				in.move(Imm(uint64(t.size)))
			})
		})
	}
}

// crossed returns the first 16 bytes of the lines as vectors with a lane for each line. The loads do the moves between
// the 128-bit parts of a vector, which leaves only shuffles within them.
func (t target) crossed(in lines) []VecVirtual {
	v := make([]VecVirtual, 16/t.size)
	for k := range v {
		v[k] = t.vector()
		VMOVUPS(in.at(k), v[k].AsX())
		for part := 1; part < t.lanes()/len(v); part++ {
			if at := in.at(part*len(v) + k); t.avx512 {
				VINSERTF32X4(Imm(uint64(part)), at, v[k], v[k])
			} else {
				VINSERTF128(Imm(1), at, v[k], v[k])
			}
		}
	}
	for round := 1; round < len(v); round *= 2 {
		var zipped []VecVirtual
		for k := range len(v) / 2 {
			low, high := t.vector(), t.vector()
			pick(t, VUNPCKLPD, VUNPCKLPS)(v[k+len(v)/2], v[k], low)
			pick(t, VUNPCKHPD, VUNPCKHPS)(v[k+len(v)/2], v[k], high)
			zipped = append(zipped, low, high)
		}
		v = zipped
	}
	return v
}
