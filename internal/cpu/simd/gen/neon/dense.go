package main

// quartet is the number of rows that share each load of a vector.
const quartet = 4

// apart returns a quartet of pointers, the first p itself and the others gap entries further each.
func (t target) apart(p, gap *register) []*register {
	all := []*register{p}
	for len(all) < quartet {
		all = append(all, t.entry(all[len(all)-1], gap))
	}
	return all
}

// innerProducts returns those of the rows with the argument x, whose entries are the size of a lane. A quartet has
// sixteen sums under way, and a row gets the same bits in a quartet as alone.
func (t target) innerProducts(rows []*register) (totals []value) {
	const unroll = 4
	x, sums := t.base("x"), make([]value, len(rows))
	for r := range sums {
		sums[r] = t.zeros(unroll)
	}
	t.sweep(t.counter(), t.length("x"), []int{unroll, 1}, func(s span) {
		factors := s.unconverted().load(x)
		for r, row := range rows {
			t.FMA(sums[r], s.load(row), factors)
		}
	})
	for _, sum := range sums {
		totals = append(totals, t.total(sum))
	}
	return totals
}

// unconverted is the same span in an array whose entries are the size of a lane.
func (s span) unconverted() span {
	s.stored = s.size
	return s
}

// addRows adds the rows, times their coefficients and in order, to y.
func (s span) addRows(y *register, rows []*register, coefs []value) {
	plain := s.unconverted()
	y, plain.i = plain.address(y), nil
	sum := plain.load(y)
	for r, row := range rows {
		s.addScaled(sum, row, coefs[r])
	}
	plain.store(y, sum)
}

// eachQuartet runs body for the rows i + {0, 1, 2, 3}·gap of the argument a, for each i below count. It returns the
// row after the last.
func (t target) eachQuartet(count, gap *register, body func(i *register, rows []*register)) *register {
	stride := t.integer("stride")
	rows := t.apart(t.base("a"), t.compute("MUL %v, %v", stride, gap))
	t.times(count, func(i *register) {
		body(i, rows)
		for _, row := range rows {
			t.skip(row, stride)
		}
	})
	return rows[quartet-1]
}

// dots takes one row from each quarter at a time, so that memory sees four long streams however short the rows.
func dots(t target) {
	out, n := t.base("out"), t.length("out")
	quarter := t.compute("LSR $2, %v", n)
	row := t.eachQuartet(quarter, quarter, func(i *register, rows []*register) {
		totals := t.innerProducts(rows)
		for r, p := range t.apart(t.entry(out, i), quarter) {
			t.single().store(p, totals[r])
		}
	})
	t.turns(t.compute("LSL $2, %v", quarter), n, 1, func(s span) {
		s.store(out, t.innerProducts([]*register{row})[0])
		t.skip(row, t.integer("stride"))
	})
}

func addRows(t target) {
	y, n, gap, ahead := t.base("y"), t.length("y"), t.integer("gap"), t.integer("ahead")
	t.eachQuartet(t.integer("count"), gap, func(i *register, rows []*register) {
		var coefs []value
		for _, p := range t.apart(t.entry(t.base("coefs"), i), gap) {
			coefs = append(coefs, t.broadcast(p, 0))
		}
		t.sweep(t.counter(), n, []int{8, 2}, func(s span) {
			s.addRows(y, rows, coefs)
			if s.count() == 8 {
				t.ifNonzero(ahead, func() {
					at := t.compute("ADD %v, %v", ahead, s.i)
					for _, row := range rows {
						t.prefetch(t.entry(row, at), s.bytes())
					}
				})
			}
		})
	})
}

// gradient adds the rows from their ends, which the inner products left in the first-level cache.
func gradient(t target) {
	g, n, gap, b, residual := t.base("g"), t.length("x"), t.integer("gap"), t.base("b"), t.base("residual")
	t.eachQuartet(t.integer("count"), gap, func(i *register, rows []*register) {
		coefs := t.innerProducts(rows)
		eachEntry := func(array *register, body func(coef value, p *register)) {
			t.ifNonzero(array, func() {
				for r, p := range t.apart(t.entry(array, i), gap) {
					body(coefs[r], p)
				}
			})
		}
		eachEntry(b, func(coef value, p *register) { t.apply(coef, "fsub", t.broadcast(p, 0)) })
		eachEntry(residual, func(coef value, p *register) { t.single().store(p, coef) })
		turn := 8 * t.lanes()
		j := t.compute("AND $%d, %v", -turn, n)
		t.sweep(t.compute("MOVD %v", j), n, []int{2}, func(s span) { s.addRows(g, rows, coefs) })
		t.retreat(j, turn, func() { span{t, j, turn}.addRows(g, rows, coefs) })
	})
}

// eachPick runs body for the first count of the argument lines, a quartet at a time and then one by one.
func (t target) eachPick(count *register, body func(lines []*register)) {
	headers, k := t.base("lines"), t.counter()
	for _, step := range []int{quartet, 1} {
		t.advance(k, count, step, func() {
			var lines []*register
			for slot := range step {
				lines = append(lines, t.slice(headers, slot))
			}
			t.emit("ADD $%d, %v", step*sliceBytes, headers)
			body(lines)
		})
	}
}

func picks(t target) {
	t = t.wide()
	out := t.base("out")
	t.eachPick(t.length("out"), func(lines []*register) {
		for _, total := range t.innerProducts(lines) {
			t.emit("FMOVD.P %v, 8(%v)", scalar(total[0]), out)
		}
	})
}

func addPicks(t target) {
	t = t.wide()
	y, n, next := t.base("y"), t.length("y"), t.base("coefs")
	t.eachPick(t.length("coefs"), func(lines []*register) {
		var coefs []value
		for range lines {
			coefs = append(coefs, t.next(next))
		}
		t.sweep(t.counter(), n, []int{8, 2}, func(s span) { s.addRows(y, lines, coefs) })
	})
}
