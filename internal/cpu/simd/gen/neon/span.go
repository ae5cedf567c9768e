package main

// span is the entries that one turn of a loop takes from each array, from entry i on. NEON has no masked loads, so the
// last turns take part of a vector. Those load zeros into the other lanes and store only their own.
type span struct {
	target
	i       *register // nil for the start of the array
	entries int
}

// sweep covers the entries from i to end with turns of the given numbers of vectors, and then entry by entry.
func (t target) sweep(i, end *register, vectors []int, body func(span)) {
	for _, count := range vectors {
		t.turns(i, end, count*t.lanes(), body)
	}
	t.turns(i, end, 1, body)
}

func (t target) turns(i, end *register, entries int, body func(span)) {
	t.advance(i, end, entries, func() { body(span{t, i, entries}) })
}

func (t target) single() span { return span{t, nil, 1} }

func (s span) count() int    { return (s.entries + s.lanes() - 1) / s.lanes() }
func (s span) partial() bool { return s.entries < s.lanes() }
func (s span) bytes() int    { return s.entries * s.stored }

func (s span) address(p *register) *register {
	if s.i == nil {
		return p
	}
	return s.entry(p, s.i)
}

// moves names the load or store of each width.
var moves = map[int]string{4: "FMOVS", 8: "FMOVD", 16: "FMOVQ"}

// stream loads the span of an array a pair of registers at a time, so that a long span needs few. use gets each piece,
// and the place in the span of its first register.
func (s span) stream(p *register, use func(k int, x value)) {
	p = s.address(p)
	for at, k := 0, 0; at < s.bytes(); at += 2 * vectorBytes {
		x := fresh(1)
		if s.bytes() > vectorBytes {
			x = fresh(2)
			s.emit("FLDPQ %d(%v), (%v, %v)", at, p, scalar(x[0]), scalar(x[1]))
		} else {
			s.emit(moves[s.bytes()]+" (%v), %v", p, scalar(x[0]))
		}
		if s.stored < s.size {
			x = s.widen(x, min(s.count(), 2*len(x)))
		}
		use(k, x)
		k += len(x)
	}
}

func (s span) load(p *register) (v value) {
	s.stream(p, func(_ int, x value) { v = append(v, x...) })
	return v
}

// beside is stream for an operation on the matching registers of v.
func (s span) beside(v value, p *register, use func(v, x value)) {
	s.stream(p, func(k int, x value) { use(v[k:k+len(x)], x) })
}

// addScaled adds coef times the span of an array to sum.
func (s span) addScaled(sum value, p *register, coef value) {
	s.beside(sum, p, func(sum, x value) { s.FMA(sum, x, coef) })
}

func (s span) store(p *register, v value) {
	p = s.address(p)
	if s.stored < s.size {
		v = s.narrow(v)
	}
	if s.bytes() <= vectorBytes {
		s.emit(moves[s.bytes()]+" %v, (%v)", scalar(v[0]), p)
		return
	}
	for k := 0; k < len(v); k += 2 {
		s.emit("FSTPQ (%v, %v), %d(%v)", scalar(v[k]), scalar(v[k+1]), k*vectorBytes, p)
	}
}

// own clears the lanes of v that lie beyond the span.
func (s span) own(v value) value {
	if !s.partial() {
		return v
	}
	return s.mapped(1, moves[s.entries*s.size], scalar, v)
}

// widen converts the first count halves of float32 registers to float64.
func (t target) widen(x value, count int) value {
	v := fresh(count)
	for k := range v {
		t.word([]string{"fcvtl", "fcvtl2"}[k%2], v[k], x[k/2])
	}
	return v
}

func (t target) narrow(x value) value {
	v := fresh((len(x) + 1) / 2)
	for k := range x {
		t.word([]string{"fcvtn", "fcvtn2"}[k%2], v[k/2], x[k])
	}
	return v
}
