package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// tileVectors is the height of a tile. With its sums, a column of A and an entry of B, it fills the registers of AVX2.
const tileVectors = 3

func (t target) tileColumns() int {
	if t.avx512 {
		return 8
	}
	return 4
}

// inBytes returns an argument that counts entries.
func (t target) inBytes(name string) Register { return scaled(name, t.size) }

// scaled returns an argument times a power of two.
func scaled(name string, factor int) Register {
	r := integer(name)
	SHLQ(Imm(uint64(bits.TrailingZeros(uint(factor)))), r)
	return r
}

// tiles goes down each panel of B's columns, and splits the last panel by powers of two.
func tiles(t target) {
	c, b, colsLeft := AllocLocal(8), AllocLocal(8), AllocLocal(8)
	MOVQ(base("c"), c)
	MOVQ(base("b"), b)
	MOVQ(integer("cols"), colsLeft)
	for cols := t.tileColumns(); cols > 0; cols /= 2 {
		again := newLabel("columns")
		Label(again)
		CMPQ(colsLeft, Imm(uint64(cols)))
		unless(JL, func() {
			t.tilesDown(c, b, cols)
			SUBQ(Imm(uint64(cols)), colsLeft)
			ADDQ(scaled("cStride", cols*t.size), c)
			if cols == t.tileColumns() {
				ADDQ(t.inBytes("bPanel"), b)
				JMP(LabelRef(again))
			} else {
				ADDQ(scaled("bAcross", cols*t.size), b)
			}
		})
	}
}

// tilesDown covers all rows of some columns: with whole tiles, and then with one whose last vector is masked.
func (t target) tilesDown(top, b Mem, cols int) {
	c, a, left, done := GP64(), base("a"), integer("rows"), newLabel("done")
	MOVQ(top, c)
	whole := func(vectors int) {
		t.tile(c, a, b, vectors, cols, nil)
		ADDQ(I32(vectors*t.lanes()*t.size), c)
		ADDQ(I32(vectors*t.lanes()*t.size), a)
		SUBQ(I32(vectors*t.lanes()), left)
	}
	again := newLabel("rows")
	Label(again)
	CMPQ(left, I32(tileVectors*t.lanes()))
	unless(JL, func() {
		whole(tileVectors)
		JMP(LabelRef(again))
	})
	for vectors := tileVectors; vectors > 0; vectors-- {
		CMPQ(left, I32((vectors-1)*t.lanes()))
		unless(JLE, func() {
			if vectors == tileVectors && !t.avx512 { // no register is left for a mask
				whole(vectors - 1)
				return
			}
			SUBQ(I32((vectors-1)*t.lanes()), left)
			t.tile(c, a, b, vectors, cols, t.firstLanes(left))
			JMP(LabelRef(done))
		})
	}
	Label(done)
}

// lines addresses up to eight lines of a matrix, a stride of bytes apart, with few registers.
type lines struct {
	starts         []Register // of every fourth line
	stride, triple Register
}

func linesFrom(first Op, stride Register, count int) lines {
	l := lines{[]Register{GP64()}, stride, GP64()}
	MOVQ(first, l.starts[0])
	if count > 3 {
		LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, l.triple)
	}
	for 4*len(l.starts) < count {
		next := GP64()
		LEAQ(Mem{Base: l.starts[len(l.starts)-1], Index: stride, Scale: 4}, next)
		l.starts = append(l.starts, next)
	}
	return l
}

func (l lines) at(line int) Mem {
	p := l.starts[line/4]
	return []Mem{
		{Base: p}, {Base: p, Index: l.stride, Scale: 1}, {Base: p, Index: l.stride, Scale: 2}, {Base: p, Index: l.triple, Scale: 1},
	}[line%4]
}

func (l lines) move(bytes Op) {
	for _, p := range l.starts {
		ADDQ(bytes, p)
	}
}

// loadLanes loads the lanes of a mask, or all if it is nil.
func (t target) loadLanes(from Mem, mask Register) VecVirtual {
	v := t.vector()
	switch {
	case mask == nil:
		VMOVUPS(from, v)
	case t.avx512:
		pick(t, VMOVUPD_Z, VMOVUPS_Z)(from, mask, v)
	default:
		VMASKMOVPS(from, mask, v)
	}
	return v
}

func (t target) storeLanes(v Register, to Mem, mask Register) {
	switch {
	case mask == nil:
		VMOVUPS(v, to)
	case t.avx512:
		pick(t, VMOVUPD, VMOVUPS)(v, mask, to)
	default:
		VMASKMOVPS(v, mask, to)
	}
}

// tile computes one tile. Its last vector has the lanes of the mask.
func (t target) tile(c, a Register, b Mem, vectors, cols int, mask Register) {
	const cacheLine = 64
	bytes := t.lanes() * t.size
	masks := append(make([]Register, vectors-1), mask)
	if vectors == tileVectors {
		CMPQ(address(Param("depth")), Imm(24)) // a shorter sum ends before C could arrive
		unless(JL, func() {
			out := linesFrom(c, t.inBytes("cStride"), cols)
			for j := range cols {
				for at := 0; at < vectors*bytes+cacheLine; at += cacheLine {
					PREFETCHT0(out.at(j).Offset(min(at, vectors*bytes-t.size)))
				}
			}
		})
	}

	sums := t.zeros(vectors * cols)
	column, factors := GP64(), linesFrom(b, t.inBytes("bAcross"), cols)
	MOVQ(a, column)
	stride, down, left, loop := t.inBytes("aStride"), t.inBytes("bDown"), integer("depth"), newLabel("loop")
	Label(loop)
	var x []VecVirtual
	for k := range vectors {
		x = append(x, t.loadLanes(Mem{Base: column, Disp: k * bytes}, masks[k]))
	}
	for j := range cols {
		factor := t.broadcast(factors.at(j))
		for k := range x {
			t.fma(x[k], factor, sums[j*vectors+k])
		}
	}
	ADDQ(stride, column)
	factors.move(down)
	DECQ(left)
	JNZ(LabelRef(loop))

	sign, out := t.broadcast(address(Param("sign"))), linesFrom(c, t.inBytes("cStride"), cols)
	finish := func(combine func(sum VecVirtual, at Mem, mask Register)) func() {
		place := func(n int) Mem { return out.at(n / vectors).Offset(n % vectors * bytes) }
		return func() {
			// All loads come first: one that overlaps the unused lanes of an earlier store would wait for it.
			for n, sum := range sums {
				combine(sum, place(n), masks[n%vectors])
			}
			for n, sum := range sums {
				t.storeLanes(sum, place(n), masks[n%vectors])
			}
		}
	}
	CMPB(address(Param("add")), Imm(0))
	either(JE, finish(func(sum VecVirtual, _ Mem, _ Register) { t.mul(sign, sum, sum) }),
		finish(func(sum VecVirtual, at Mem, mask Register) {
			var old Op = at
			if mask != nil {
				old = t.loadLanes(at, mask)
			}
			pick(t, VFMADD213PD, VFMADD213PS)(old, sign, sum)
		}))
}

// substitute keeps a vector of each column in a register, and leaves it to the processor to overlap the rows.
func substitute(t target) {
	order := simd.Constant("TriangleOrder")
	x, u, cols, stride := base("x"), base("u"), integer("cols"), t.inBytes("stride")
	ADDQ(t.inBytes("first"), x)
	t.sweep(counter(), integer("rows"), []int{1}, func(s span) {
		column, done := GP64(), newLabel("done")
		MOVQ(x, column)
		var known []VecVirtual
		for j := range order {
			v := s.load(column, 0)
			entry := func(p int) VecVirtual { return t.broadcast(Mem{Base: u, Disp: (j*order + p) * t.size}) }
			for p := range known {
				t.fnma(entry(p), known[p], v)
			}
			t.mul(entry(j), v, v)
			s.store(v, column, 0)
			known = append(known, v)
			if j+1 < order {
				ADDQ(stride, column)
				CMPQ(cols, Imm(uint64(j+1)))
				JE(LabelRef(done))
			}
		}
		Label(done)
	})
}
