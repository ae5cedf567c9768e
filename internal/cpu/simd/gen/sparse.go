package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// entriesAhead is how far ahead the entries of a sparse matrix are prefetched.
const entriesAhead = 256

// sparseRows walks the rows of a CSR matrix. It fills 128-bit registers by single loads: the gather and scatter
// instructions are microcoded on AMD processors, and on Intel ones with the Downfall mitigation.
type sparseRows struct {
	target
	starts, columns, values Register
	row, entry, end         Register
}

func (t target) eachSparseRow(rows Register, body func(sparseRows)) {
	r := sparseRows{t, base("starts"), base("columns"), base("values"), counter(), GP64(), GP64()}
	MOVQ(Mem{Base: r.starts}, r.entry)
	advance(r.row, rows, 1, func() {
		MOVQ(Mem{Base: r.starts, Index: r.row, Scale: 8, Disp: 8}, r.end)
		body(r)
	})
}

func (r sparseRows) width() int { return 16 / r.size }

func (r sparseRows) element(p, index Register, skip int) Mem {
	return Mem{Base: p, Index: index, Scale: uint8(r.size), Disp: skip * r.size}
}

// gather loads the elements of x that the entries from skip on refer to, and returns their addresses too.
func (r sparseRows) gather(x Register, skip, count int) (VecVirtual, []Mem) {
	v, places := XMM(), make([]Mem, count)
	for lane := range places {
		column := GP64()
		MOVLQZX(Mem{Base: r.columns, Index: r.entry, Scale: 4, Disp: 4 * (skip + lane)}, column)
		places[lane] = r.element(x, column, 0)
		switch {
		case lane == 0:
			r.move(places[lane], v)
		case r.size == 8:
			VMOVHPD(places[lane], v, v)
		default:
			VINSERTPS(Imm(uint64(lane<<4)), places[lane], v, v)
		}
	}
	return v, places
}

func (r sparseRows) scatter(v VecVirtual, places []Mem) {
	for lane, place := range places {
		switch {
		case lane == 0:
			r.move(v, place)
		case r.size == 8:
			VMOVHPD(v, place)
		default:
			VEXTRACTPS(Imm(uint64(lane)), v, place)
		}
	}
}

func sparseDots(t target) {
	out, x := base("out"), base("x")
	t.eachSparseRow(length("out"), func(r sparseRows) {
		sums := t.zeros(2)
		advance(r.entry, r.end, 4, func() {
			PREFETCHT0(r.element(r.values, r.entry, entriesAhead))
			PREFETCHT0(Mem{Base: r.columns, Index: r.entry, Scale: 4, Disp: 4 * entriesAhead})
			for k := range 4 / r.width() {
				v, _ := r.gather(x, k*r.width(), r.width())
				t.fma(r.element(r.values, r.entry, k*r.width()), v, sums[k].AsX())
			}
		})
		t.add(sums[1].AsX(), sums[0].AsX(), sums[0].AsX())
		sum := t.foldHalf(t.add, sums[0].AsX())
		advance(r.entry, r.end, 1, func() {
			v, _ := r.gather(x, 0, 1)
			pick(t, VFMADD231SD, VFMADD231SS)(r.element(r.values, r.entry, 0), v, sum)
		})
		t.move(sum, r.element(out, r.row, 0))
	})
}

func sparseAdd(t target) {
	y, coefs := base("y"), base("coefs")
	t.eachSparseRow(length("coefs"), func(r sparseRows) {
		coef := XMM()
		pick(t, VMOVDDUP, VBROADCASTSS)(r.element(coefs, r.row, 0), coef)
		advance(r.entry, r.end, 4, func() {
			for k := range 4 / r.width() {
				v, places := r.gather(y, k*r.width(), r.width())
				t.fma(r.element(r.values, r.entry, k*r.width()), coef, v)
				r.scatter(v, places)
			}
		})
		advance(r.entry, r.end, 1, func() {
			v, places := r.gather(y, 0, 1)
			pick(t, VFMADD231SD, VFMADD231SS)(r.element(r.values, r.entry, 0), coef, v)
			r.scatter(v, places)
		})
	})
}

// unpack returns the row and the column of the place in the low half of a register.
func unpack(place GPVirtual) []Register {
	row, column := GP64(), GP64()
	MOVWLZX(place.As16(), row.As32())
	MOVL(place.As32(), column.As32())
	SHRL(Imm(16), column.As32())
	return []Register{row, column}
}

// scatter takes one entry at a time, because neighbours may share a place in y. It has no branch that depends on the
// pattern. The columns mostly increase, but in a thin tile too irregularly for the processor's prefetcher, so a cursor
// runs ahead of them at their mean pace.
func scatter(t target) {
	const turn, bytesAhead, fraction = 8, 4096, 8
	y, x, places, values, k, n := base("y"), base("x"), base("places"), base("values"), counter(), length("values")
	at := func(p, index Register) Mem { return Mem{Base: p, Index: index, Scale: uint8(t.size)} }
	half := func(entry Register, skip, which int) Register {
		index := GP64()
		MOVWLZX(Mem{Base: places, Index: entry, Scale: 4, Disp: 4*skip + 2*which}, index.As32())
		return index
	}
	cursor, pace := counter(), counter()
	CMPQ(n, I32(turn))
	unless(JL, func() {
		MOVQ(half(k, 0, 1), cursor)
		MOVQ(half(n, -1, 1), RAX)
		SUBQ(cursor, RAX)
		IMUL3Q(I32(turn<<fraction), RAX, RAX)
		CQO()
		IDIVQ(n)
		MOVQ(RAX, pace)
		SHLQ(Imm(fraction), cursor)
	})
	emit := func(byColumn Register, to, from int) {
		one := func(skip int, place []Register) {
			entry, factor, sum := at(y, place[to]), XMM(), XMM()
			t.move(at(x, place[from]), factor)
			t.move(entry, sum)
			pick(t, VFMADD231SD, VFMADD231SS)(at(values, k).Offset(skip*t.size), factor, sum)
			t.move(sum, entry)
		}
		advance(k, n, turn, func() {
			column := GP64()
			ADDQ(pace, cursor)
			MOVQ(cursor, column)
			SARQ(Imm(fraction), column)
			for line := range 3 {
				PREFETCHT0(at(byColumn, column).Offset(bytesAhead + line*cacheLine))
			}
			PREFETCHT0(at(values, k).Offset(entriesAhead * t.size))
			PREFETCHT0(Mem{Base: places, Index: k, Scale: 4, Disp: 4 * entriesAhead})
			for skip := 0; skip < turn; skip += 2 {
				both := GP64() // loads bound the loop, so one fetches four indices
				MOVQ(Mem{Base: places, Index: k, Scale: 4, Disp: 4 * skip}, both)
				one(skip, unpack(both))
				SHRQ(Imm(32), both)
				one(skip+1, unpack(both))
			}
		})
		advance(k, n, 1, func() { one(0, []Register{half(k, 0, 0), half(k, 0, 1)}) })
	}
	CMPB(address(Param("transposed")), Imm(0))
	either(JEQ, func() { emit(x, 0, 1) }, func() { emit(y, 1, 0) })
}
