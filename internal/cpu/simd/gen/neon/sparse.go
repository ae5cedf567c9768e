package main

// NEON has no gather, and moving an entry into a lane costs as much as multiplying it. So the sparse products keep one
// entry in each register. They gain on the portable loops by paired loads, independent sums and no bounds checks.

// indices loads the int32 entries of the span, of which there must be one or an even number.
func (s span) indices(p *register) (all []*register) {
	if s.entries == 1 {
		return []*register{s.compute("MOVWU (%v)(%v<<2)", p, s.i)}
	}
	p = s.index(p, s.i, 4)
	for k := 0; k < s.entries; k += 2 {
		all = append(all, general(), general())
		s.emit("LDPW %d(%v), (%v, %v)", 4*k, p, all[k], all[k+1])
	}
	return all
}

// singles loads each entry of the span into a register of its own.
func (s span) singles(p *register) value {
	if s.entries == 1 {
		return s.gather(p, s.i)
	}
	v, p := fresh(s.entries), s.address(p)
	for k := 0; k < s.entries; k += 2 {
		s.emit(pick(s.target, "FLDPD", "FLDPS")+" %d(%v), (%v, %v)", k*s.size, p, scalar(v[k]), scalar(v[k+1]))
	}
	return v
}

// gather loads the entries with the given indices, each into a register of its own, and put stores them.
func (t target) gather(p *register, indices ...*register) value {
	v := fresh(len(indices))
	for k, i := range indices {
		t.emit(t.move()+" (%v)(%v<<%d), %v", p, i, log2(t.size), scalar(v[k]))
	}
	return v
}

func (t target) put(v value, p *register, indices ...*register) {
	for k, i := range indices {
		t.emit(t.move()+" %v, (%v)(%v<<%d)", scalar(v[k]), p, i, log2(t.size))
	}
}

// inFours covers the entries from i to end four at a time, and then one by one.
func (t target) inFours(i, end *register, body func(span)) {
	t.turns(i, end, 4, body)
	t.turns(i, end, 1, body)
}

func sparseDots(t target) {
	out, starts, columns, values, x := t.base("out"), t.base("starts"), t.base("columns"), t.base("values"), t.base("x")
	t.times(t.length("out"), func(i *register) {
		sums := t.zeros(4)
		lo, hi := t.bounds(starts, i)
		t.inFours(lo, hi, func(s span) { t.FMA(sums, t.gather(x, s.indices(columns)...), s.singles(values)) })
		t.put(t.merge("fadd", sums), out, i)
	})
}

func sparseAdd(t target) {
	y, starts, columns, values, coefs := t.base("y"), t.base("starts"), t.base("columns"), t.base("values"), t.base("coefs")
	t.times(t.length("coefs"), func(i *register) {
		coef := t.gather(coefs, i)
		lo, hi := t.bounds(starts, i)
		t.inFours(lo, hi, func(s span) {
			at := s.indices(columns)
			t.put(t.FMA(t.gather(y, at...), s.singles(values), coef), y, at...)
		})
	})
}

// scatter finishes each entry before it loads y for the next, which may have the same place there.
func scatter(t target) {
	y, x, places, values, n := t.base("y"), t.base("x"), t.base("places"), t.base("values"), t.length("values")
	width := log2(t.simd.Constant("TileSide"))
	product := func(to, from int) func() {
		return func() {
			t.inFours(t.counter(), n, func(s span) {
				entries := s.singles(values)
				for k, place := range s.indices(places) {
					field := func(at int) *register { return t.compute("UBFX $%d, %v, $%d", at, place, width) }
					i := field(to)
					t.put(t.FMA(t.gather(y, i), entries[k:k+1], t.gather(x, field(from))), y, i)
				}
			})
		}
	}
	t.either(t.boolean("transposed"), product(width, 0), product(0, width))
}
