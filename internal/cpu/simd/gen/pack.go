package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func pack(t target) {
	dst, src, scales, rows := base("dst"), base("src"), base("scales"), integer("rows")
	dstStride, srcStride := t.inBytes("dstStride"), t.inBytes("srcStride")
	columns := func(scaled bool) func() {
		return func() {
			j := counter()
			advance(j, integer("cols"), 1, func() {
				var scale VecVirtual
				if scaled {
					scale = t.broadcast(Mem{Base: scales, Index: j, Scale: uint8(t.size)})
				}
				t.sweep(counter(), rows, []int{tileVectors, 1}, func(s span) {
					for k := range s.count {
						v := s.load(src, k)
						if scaled {
							t.mul(scale, v, v)
						}
						s.store(v, dst, k)
					}
				})
				ADDQ(dstStride, dst)
				ADDQ(srcStride, src)
			})
		}
	}
	TESTQ(scales, scales)
	either(JZ, columns(false), columns(true))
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
