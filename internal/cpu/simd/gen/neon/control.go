package main

import (
	"maps"
	"math/bits"
	"slices"
)

// sliceBytes is the size of a slice header, which starts with the pointer.
const sliceBytes = 24

// compute returns a new general register, which is the last operand of the instruction.
func (f *function) compute(instruction string, operands ...any) *register {
	r := general()
	f.emit(instruction+", %v", append(operands, r)...)
	return r
}

func (f *function) integer(name string) *register { return f.compute("MOVD " + f.argument(name)) }
func (f *function) boolean(name string) *register { return f.compute("MOVBU " + f.argument(name)) }
func (f *function) base(name string) *register    { return f.integer(name + "_base") }
func (f *function) length(name string) *register  { return f.integer(name + "_len") }
func (f *function) counter() *register            { return f.compute("MOVD ZR") }

// slice returns the pointer of one in an array of slices.
func (f *function) slice(array *register, slot int) *register {
	return f.compute("MOVD %d(%v)", slot*sliceBytes, array)
}

func log2(size int) int { return bits.TrailingZeros(uint(size)) }

// index returns the address of entry i of an array with entries of the given size.
func (f *function) index(p, i *register, size int) *register {
	return f.compute("ADD %v<<%d, %v", i, log2(size), p)
}

func (t target) entry(p, i *register) *register { return t.index(p, i, t.stored) }

// skip moves a pointer on by some entries.
func (t target) skip(p, entries *register) {
	t.emit("ADD %v<<%d, %v, %v", entries, log2(t.stored), p, p)
}

// move is the instruction that loads or stores one lane.
func (t target) move() string { return pick(t, "FMOVD", "FMOVS") }

// parameter returns a floating-point argument in every lane.
func (t target) parameter(name string) value {
	v := vector()
	t.emit(t.move()+" %s, %v", t.argument(name), scalar(v))
	return t.spread(v, 0)
}

// result returns the first lane of v to the caller.
func (t target) result(name string, v value) {
	t.emit(t.move()+" %v, %s", scalar(v[0]), t.argument(name))
}

// broadcast returns the entry in a slot of an array in every lane.
func (t target) broadcast(p *register, slot int) value {
	if slot != 0 {
		p = t.compute("ADD $%d, %v", slot*t.size, p)
	}
	v := vector()
	t.emit("VLD1R (%v), [%v]", p, t.lanesOf(v))
	return value{v}
}

// next is broadcast for the entry at p, which it moves past.
func (t target) next(p *register) value {
	v := vector()
	t.emit("VLD1R.P %d(%v), [%v]", t.size, p, t.lanesOf(v))
	return value{v}
}

// unless skips body if the branch is taken, whose text lacks only the label.
func (f *function) unless(body func(), branch string, operands ...any) {
	label := f.newLabel("skip")
	f.emit(branch+" "+label, operands...)
	body()
	f.place(label)
}

func (f *function) ifNonzero(r *register, body func()) { f.unless(body, "CBZ %v,", r) }

func (f *function) ifFlag(flags *register, flag int, body func()) {
	f.unless(body, "TBZ $%d, %v,", log2(flag), flags)
}

func (f *function) either(r *register, nonzero, zero func()) {
	done := f.newLabel("done")
	f.ifNonzero(r, func() {
		nonzero()
		f.emit("B " + done)
	})
	zero()
	f.place(done)
}

// cases runs the body that is named after the constant in r, and traps if there is none.
func (t target) cases(r *register, bodies map[string]func()) {
	done := t.newLabel("done")
	for _, name := range slices.Sorted(maps.Keys(bodies)) {
		t.emit("CMP $%d, %v", t.simd.Constant(name), r)
		t.unless(func() {
			bodies[name]()
			t.emit("B " + done)
		}, "BNE")
	}
	t.emit("UNDEF")
	t.place(done)
}

// advance runs body and adds step to i, as long as i + step ≤ end.
func (f *function) advance(i, end *register, step int, body func()) {
	last := f.compute("SUB $%d, %v", step, end)
	f.emit("CMP %v, %v", last, i)
	f.unless(func() {
		f.repeat("BLE", func() {
			body()
			f.emit("ADD $%d, %v", step, i)
			f.emit("CMP %v, %v", last, i)
		})
	}, "BGT")
}

// retreat subtracts step from i and runs body until i is 0, of which step must be a divisor.
func (f *function) retreat(i *register, step int, body func()) {
	f.ifNonzero(i, func() {
		f.repeat("BNE", func() {
			f.emit("SUB $%d, %v", step, i)
			body()
			f.emit("CMP $0, %v", i)
		})
	})
}

// times runs body for each i below count.
func (f *function) times(count *register, body func(i *register)) {
	i := f.counter()
	f.advance(i, count, 1, func() { body(i) })
}

// prefetch asks for the cache lines of some bytes from p on, into the second level.
func (f *function) prefetch(p *register, bytes int) {
	const cacheLine = 64
	for at := 0; at < bytes; at += cacheLine {
		f.emit("PRFM %d(%v), PLDL2KEEP", at, p)
	}
}
