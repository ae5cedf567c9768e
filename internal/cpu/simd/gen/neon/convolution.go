package main

// stretches covers a result with turns that halve from the given number of vectors down to one entry. A short turn
// waits on its chain of multiply-adds for as long as a full one works, so there should be few.
func (t target) stretches(n *register, vectors int, body func(span)) {
	i := t.counter()
	for entries := vectors * t.lanes(); entries > 0; entries /= 2 {
		t.turns(i, n, entries, body)
	}
}

// eachTap runs body for each offset, with the start of the span in src moved by it, and a pointer for the coefficients.
func (s span) eachTap(body func(s span, shifted, coefs *register)) {
	origin, offsets, coefs := s.address(s.base("src")), s.base("offsets"), s.base("coefs")
	s.i = nil
	s.retreat(s.length("offsets"), 1, func() { body(s, s.entry(origin, s.compute("MOVD.P 8(%v)", offsets)), coefs) })
}

// taps keeps a stretch of the result in sixteen registers while it runs through the offsets.
func taps(t target) {
	dst, add, beta := t.base("dst"), t.base("add"), t.parameter("beta")
	t.stretches(t.length("dst"), 16, func(s span) {
		sums := t.zeros(s.count())
		t.ifNonzero(add, func() { s.addScaled(sums, add, beta) })
		s.eachTap(func(s span, shifted, coefs *register) { s.addScaled(sums, shifted, t.next(coefs)) })
		s.store(dst, sums)
	})
}

// tapPairs makes two multiply-adds of each load, which lets the loads keep up with four pipes.
func tapPairs(t target) {
	first, second := t.base("first"), t.base("second")
	t.stretches(t.length("first"), 8, func(s span) {
		upper, lower := t.zeros(s.count()), t.zeros(s.count())
		s.eachTap(func(s span, shifted, coefs *register) {
			a, b := t.next(coefs), t.next(coefs)
			s.stream(shifted, func(k int, x value) {
				t.FMA(upper[k:], x, a)
				t.FMA(lower[k:], x, b)
			})
		})
		s.store(first, upper)
		s.store(second, lower)
	})
}

// slideDown runs down the rows with a stretch of each result in registers. The first and last rows reach only some.
func slideDown(t target) {
	height := t.simd.Constant("SlideRows")
	t.stretches(t.integer("n"), 4, func(s span) {
		sums, window := make([]value, height), make([]value, height) // window[r] is the row's coefficient in result r
		for r := range sums {
			sums[r] = t.zeros(s.count())
		}
		headers, coefs := t.base("rows"), t.base("coefs")
		step := func(lo, hi int) {
			for r := lo; r < hi; r++ {
				window[r] = t.broadcast(coefs, -r)
			}
			s.stream(t.compute("MOVD.P %d(%v)", sliceBytes, headers), func(k int, x value) {
				for r := lo; r < hi; r++ {
					t.FMA(sums[r][k:], x, window[r])
				}
			})
			t.emit("ADD $%d, %v", t.size, coefs)
		}
		for r := 1; r < height; r++ {
			step(0, r)
		}
		t.retreat(t.compute("SUB $%d, %v", height-1, t.length("coefs")), 1, func() { step(0, height) })
		for r := 1; r < height; r++ {
			step(r, height)
		}
		line, pitch := t.base("dst"), t.integer("pitch")
		for _, sum := range sums {
			s.store(line, sum)
			t.skip(line, pitch)
		}
	})
}
