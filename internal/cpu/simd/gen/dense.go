package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const cacheLine = 64

// apart returns pointers to count rows, the first at a and the others gap entries further each.
func (t target) apart(a, gap Register, count int) []Register {
	rows := []Register{a}
	for r := 1; r < count; r++ {
		rows = append(rows, GP64())
		LEAQ(Mem{Base: rows[r-1], Index: gap, Scale: uint8(t.size)}, rows[r])
	}
	return rows
}

// nextRows moves the pointers on by a stride.
func (t target) nextRows(rows []Register) {
	stride := integer("stride")
	for _, row := range rows {
		LEAQ(Mem{Base: row, Index: stride, Scale: uint8(t.size)}, row)
	}
}

func timesStride(n Register) Register {
	product := integer("stride")
	IMULQ(n, product)
	return product
}

// innerProducts returns those of the rows with x, which they share each load of.
func (t target) innerProducts(rows []Register) []Register {
	unroll := min(8/len(rows), 4)
	x, sums := base("x"), make([][]VecVirtual, len(rows))
	for r := range sums {
		sums[r] = t.zeros(unroll)
	}
	t.sweep(counter(), length("x"), []int{unroll, 1}, func(s span) {
		for k := range s.count {
			xk := s.load(x, k)
			for r, row := range rows {
				t.fma(s.operand(row, k), xk, sums[r][k])
			}
		}
	})
	totals := make([]Register, len(rows))
	for r := range totals {
		totals[r] = t.total(sums[r]...)
	}
	return totals
}

// eachEntry visits the entries i, i + gap, i + 2·gap and i + 3·gap of the array at p.
func (t target) eachEntry(p, i, gap Register, body func(r int, entry Mem)) {
	for r := range 4 {
		if r > 0 {
			LEAQ(Mem{Base: p, Index: gap, Scale: uint8(t.size)}, p)
		}
		body(r, Mem{Base: p, Index: i, Scale: uint8(t.size)})
	}
}

// dots takes one row from each quarter at a time. However short the rows, memory then sees four long streams.
func dots(t target) {
	quarter, i := length("out"), counter()
	SHRQ(Imm(2), quarter)
	rows := t.apart(base("a"), timesStride(quarter), 4)
	advance(i, quarter, 1, func() {
		totals := t.innerProducts(rows)
		t.eachEntry(base("out"), i, quarter, func(r int, entry Mem) { t.move(totals[r], entry) })
		t.nextRows(rows)
	})
	SHLQ(Imm(2), i)
	advance(i, length("out"), 1, func() {
		t.move(t.innerProducts(rows[3:])[0], Mem{Base: base("out"), Index: i, Scale: uint8(t.size)})
		t.nextRows(rows[3:])
	})
}

// addSpan adds the rows, times their coefficients, to y. A padded y needs no mask, which some processors are slow to
// store through and cannot forward to the next load.
func (s span) addSpan(y Register, rows []Register, coefs []VecVirtual) {
	whole := s
	whole.mask = nil
	for k := range s.count {
		sum := whole.load(y, k)
		for r, row := range rows {
			s.fma(s.operand(row, k), coefs[r], sum)
		}
		whole.store(sum, y, k)
	}
}

// eachQuartet runs body for the rows i + {0, 1, 2, 3}·gap, for i from 0 to count−1.
func (t target) eachQuartet(body func(i Register, rows []Register)) {
	i, rows := counter(), t.apart(base("a"), timesStride(integer("gap")), 4)
	advance(i, integer("count"), 1, func() {
		body(i, rows)
		t.nextRows(rows)
	})
}

func addRows(t target) {
	t.eachQuartet(func(i Register, rows []Register) {
		coefs := make([]VecVirtual, 4)
		t.eachEntry(base("coefs"), i, integer("gap"), func(r int, entry Mem) { coefs[r] = t.broadcast(entry) })
		y, j, n, ahead := base("y"), counter(), length("y"), integer("ahead")
		perLine := cacheLine / (t.lanes() * t.size)
		TESTQ(ahead, ahead)
		unless(JZ, func() {
			advance(j, n, perLine*t.lanes(), func() {
				span{t, j, perLine, nil}.addSpan(y, rows, coefs)
				for _, row := range rows {
					PREFETCHT1(Mem{Base: row, Index: ahead, Scale: uint8(t.size)})
				}
				ADDQ(I32(cacheLine/t.size), ahead)
			})
		})
		t.sweep(j, n, []int{4, 1}, func(s span) { s.addSpan(y, rows, coefs) })
	})
}

// gradient adds the rows from their ends, which the inner products left in the first-level cache. Memory would be idle
// meanwhile, so with AVX-512 it asks for every fourth line of the next rows. That leads the second-level cache's own
// prefetcher through them; asking for all would crowd out the loads. On Zen 3, which runs AVX2, any such request loses.
func gradient(t target) {
	t.eachQuartet(func(i Register, rows []Register) {
		totals := t.innerProducts(rows)
		present := func(name string, body func(r int, entry Mem)) {
			p := base(name)
			TESTQ(p, p)
			unless(JZ, func() { t.eachEntry(p, i, integer("gap"), body) })
		}
		present("b", func(r int, entry Mem) { pick(t, VSUBSD, VSUBSS)(entry, totals[r], totals[r]) })
		present("residual", func(r int, entry Mem) { t.move(totals[r], entry) })
		coefs := make([]VecVirtual, 4)
		for r, total := range totals {
			coefs[r] = t.broadcast(total)
		}
		turn := 4 * cacheLine / t.size
		g, j, tail, ahead := base("g"), length("x"), GP64(), integer("stride")
		ANDQ(I32(-turn), j)
		MOVQ(j, tail)
		t.sweep(tail, length("x"), []int{1}, func(s span) { s.addSpan(g, rows, coefs) })
		SUBQ(I32(turn), j)
		unless(JL, func() {
			loop := newLabel("back")
			Label(loop)
			span{t, j, turn / t.lanes(), nil}.addSpan(g, rows, coefs)
			if t.avx512 {
				for _, row := range rows {
					PREFETCHT1(Mem{Base: row, Index: ahead, Scale: uint8(t.size)})
				}
				ADDQ(I32(turn), ahead)
			}
			SUBQ(I32(turn), j)
			JGE(LabelRef(loop))
		})
	})
}

// taps keeps a stretch of the result in registers while it runs through the offsets.
func taps(t target) {
	dst, src, offsets, coefs, add := base("dst"), base("src"), base("offsets"), base("coefs"), base("add")
	count := length("offsets")
	t.sweep(counter(), length("dst"), []int{8, 4, 1}, func(s span) {
		sums := t.zeros(s.count)
		s.addScaled(sums, address(Param("beta")), add)
		origin, tap := GP64(), counter()
		LEAQ(s.at(src, 0), origin)
		advance(tap, count, 1, func() {
			shifted := s
			shifted.i = GP64()
			MOVQ(Mem{Base: offsets, Index: tap, Scale: 8}, shifted.i)
			coef := t.broadcast(Mem{Base: coefs, Index: tap, Scale: uint8(t.size)})
			for k, sum := range sums {
				t.fma(shifted.operand(origin, k), coef, sum)
			}
		})
		for k, sum := range sums {
			s.store(sum, dst, k)
		}
	})
}

// tapPairs makes two multiplications of each load, which is as many as an unaligned load or one from the second-level
// cache has time for.
func tapPairs(t target) {
	first, second, src, offsets, coefs := base("first"), base("second"), base("src"), base("offsets"), base("coefs")
	count, turns := length("offsets"), []int{4, 2, 1}
	if t.avx512 {
		turns = []int{8, 4, 2, 1}
	}
	t.sweep(counter(), length("first"), turns, func(s span) {
		upper, lower := t.zeros(s.count), t.zeros(s.count)
		origin, tap := GP64(), counter()
		LEAQ(s.at(src, 0), origin)
		advance(tap, count, 1, func() {
			shifted, pair := s, GP64()
			shifted.i = GP64()
			MOVQ(Mem{Base: offsets, Index: tap, Scale: 8}, shifted.i)
			LEAQ(Mem{Base: tap, Index: tap, Scale: 1}, pair)
			at := Mem{Base: coefs, Index: pair, Scale: uint8(t.size)}
			a, b := t.broadcast(at), t.broadcast(at.Offset(t.size))
			for k := range s.count {
				v := shifted.load(origin, k)
				t.fma(v, a, upper[k])
				t.fma(v, b, lower[k])
			}
		})
		for k := range s.count {
			s.store(upper[k], first, k)
		}
		for k := range s.count {
			s.store(lower[k], second, k)
		}
	})
}
