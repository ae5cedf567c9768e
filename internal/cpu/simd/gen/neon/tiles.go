package main

import "slices"

// A tile has 24 sums, which leaves registers for a column of A and two entries of B.
const tileVectors, tileColumns = 6, 4

// inBytes returns an argument that counts entries.
func (t target) inBytes(name string) *register {
	return t.compute("LSL $%d, %v", log2(t.size), t.integer(name))
}

// tiles goes down each panel of B's columns. It covers the last rows and columns with smaller tiles.
func tiles(t target) {
	c, b, j, rows, cols := t.base("c"), t.base("b"), t.counter(), t.integer("rows"), t.integer("cols")
	cStride, across := t.inBytes("cStride"), t.inBytes("bAcross")
	for _, width := range []int{tileColumns, 2, 1} {
		t.advance(j, cols, width, func() {
			a, i := t.base("a"), t.counter()
			for _, height := range []int{tileVectors * t.lanes(), 2 * t.lanes(), t.lanes(), 1} {
				t.advance(i, rows, height, func() {
					span{t, nil, height}.tile(t.entry(c, i), t.entry(a, i), b, cStride, across, width)
				})
			}
			t.emit("ADD %v<<%d, %v, %v", cStride, log2(width), c, c)
			if width == tileColumns {
				t.skip(b, t.integer("bPanel"))
			} else {
				t.emit("ADD %v<<%d, %v, %v", across, log2(width), b, b)
			}
		})
	}
}

// lines returns count pointers, the first p itself and the others a stride of bytes further each.
func (t target) lines(p, stride *register, count int) []*register {
	all := []*register{p}
	for len(all) < count {
		all = append(all, t.compute("ADD %v, %v", stride, all[len(all)-1]))
	}
	return all
}

func (s span) tile(c, column, b, cStride, across *register, width int) {
	sums := slices.Collect(slices.Chunk(s.zeros(width*s.count()), s.count()))
	factors, offset := s.lines(b, across, width), s.counter()
	stride, down, left := s.inBytes("aStride"), s.inBytes("bDown"), s.integer("depth")
	s.repeat("BNE", func() {
		x := s.load(column)
		for j, p := range factors {
			factor := vector()
			s.emit(s.move()+" (%v)(%v), %v", p, offset, scalar(factor))
			for k := range x {
				s.fmaByFirst(sums[j][k], x[k], factor)
			}
		}
		s.emit("ADD %v, %v", stride, column)
		s.emit("ADD %v, %v", down, offset)
		s.emit("SUBS $1, %v", left)
	})
	sign, add := s.parameter("sign"), s.boolean("add")
	for j, p := range s.lines(c, cStride, width) {
		s.into(sums[j], "fmul", sums[j], sign)
		s.ifNonzero(add, func() { s.beside(sums[j], p, func(sum, old value) { s.apply(sum, "fadd", old) }) })
		s.store(p, sums[j])
	}
}

// fmaByFirst adds x times the first lane of y to sum, which spares a broadcast.
func (t target) fmaByFirst(sum, x, y *register) {
	lanes := pick(t, "v%d.2d", "v%d.4s")
	t.emit("WORD %v // fmla %v, %v, %v", encoding{pick[uint32](t, 0x4fc01000, 0x4f801000), []*register{sum, x, y}},
		view{lanes, sum}, view{lanes, x}, view{pick(t, "v%d.d[0]", "v%d.s[0]"), y})
}

func substitute(t target) {
	order := t.simd.Constant("TriangleOrder")
	x, u, cols, stride := t.entry(t.base("x"), t.integer("first")), t.base("u"), t.integer("cols"), t.inBytes("stride")
	t.sweep(t.counter(), t.integer("rows"), []int{2}, func(s span) {
		column, done := s.address(x), t.newLabel("done")
		s.i = nil
		var known []value
		for j := range order {
			v := s.load(column)
			for p := range known {
				t.FMS(v, known[p], t.broadcast(u, j*order+p))
			}
			s.store(column, t.into(v, "fmul", v, t.broadcast(u, j*order+j)))
			known = append(known, v)
			if j+1 < order {
				t.emit("ADD %v, %v", stride, column)
				t.emit("CMP $%d, %v", j+1, cols)
				t.emit("BEQ " + done)
			}
		}
		t.place(done)
	})
}

func pack(t target) {
	dst, src, scales, rows := t.base("dst"), t.base("src"), t.base("scales"), t.integer("rows")
	height, srcStride := t.integer("height"), t.integer("srcStride")
	jump := t.compute("SUB %v, %v", height, t.integer("panel"))
	columns := func(scaled bool) func() {
		return func() {
			t.times(t.integer("cols"), func(*register) {
				through := func(v value) value { return v }
				if scaled {
					scale := t.next(scales)
					through = func(v value) value { return t.Mul(v, scale) }
				}
				i, to := t.counter(), t.compute("MOVD %v", dst)
				t.repeat("BLT", func() {
					end := t.compute("ADD %v, %v", height, i)
					t.emit("CMP %v, %v", rows, end)
					t.emit("CSEL LT, %v, %v, %v", end, rows, end)
					t.sweep(i, end, []int{tileVectors, 2}, func(s span) { s.store(to, through(s.load(src))) })
					t.skip(to, jump)
					t.emit("CMP %v, %v", rows, i)
				})
				t.skip(dst, height)
				t.skip(src, srcStride)
			})
		}
	}
	t.either(scales, columns(true), columns(false))
}

// transpose takes a quartet of the columns of src at a time, and the rest entry by entry.
func transpose(t target) {
	dst, src, i, cols := t.base("dst"), t.base("src"), t.counter(), t.integer("cols")
	dstStride, srcStride := t.integer("dstStride"), t.inBytes("srcStride")
	for _, count := range []int{quartet, 1} {
		t.advance(i, t.integer("rows"), count, func() {
			in, to, j := t.lines(src, srcStride, count), t.entry(dst, i), t.counter()
			if count == quartet {
				t.turns(j, cols, t.lanes(), func(s span) {
					var v value
					for _, p := range in {
						v = append(v, s.load(p)...)
					}
					for column := range slices.Chunk(t.zipped(t.zipped(v)), quartet/t.lanes()) {
						span{t, nil, quartet}.store(to, column)
						t.skip(to, dstStride)
					}
				})
			}
			t.turns(j, cols, 1, func(s span) {
				for k, p := range in {
					t.emit(t.move()+" %v, %d(%v)", scalar(s.load(p)[0]), k*t.size, to)
				}
				t.skip(to, dstStride)
			})
			t.emit("ADD %v<<%d, %v, %v", srcStride, log2(count), src, src)
		})
	}
}

// zipped interleaves the lanes of the two halves of v. Twice over, that transposes four registers.
func (t target) zipped(v value) (out value) {
	for k := range len(v) / 2 {
		for _, op := range []string{"VZIP1", "VZIP2"} {
			out = append(out, vector())
			t.emit(op+" %v, %v, %v", t.lanesOf(v[k+len(v)/2]), t.lanesOf(v[k]), t.lanesOf(out[len(out)-1]))
		}
	}
	return out
}
