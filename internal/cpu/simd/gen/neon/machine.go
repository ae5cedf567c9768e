package main

import "github.com/resolvent/resolvent/internal/cpu/simd/gen/formula"

// machine is a [formula.Machine].
type machine struct{ target }

func init() {
	for _, field := range formula.FourierFields {
		routines[field] = func(t target) { formula.Fourier[value, *register, *register](field, machine{t}) }
	}
}

func (m machine) Lanes() int    { return m.lanes() }
func (m machine) Width() int    { return m.simd.Constant("PanelBytes") / m.size }
func (m machine) Cramped() bool { return false }

func (m machine) Clone(x value) value                  { return m.copies(x, 1) }
func (m machine) Spread(p *register, offset int) value { return m.broadcast(p, offset) }

func (m machine) Prefetch(p *register, offset int) {
	m.emit("PRFM %d(%v), PLDL2KEEP", offset*m.size, p)
}

func (m machine) Load(p *register, offset int) value {
	v := fresh(1)
	m.emit("FMOVQ %d(%v), %v", offset*m.size, p, scalar(v[0]))
	return v
}

func (m machine) Store(p *register, offset int, x value) {
	m.emit("FMOVQ %v, %d(%v)", scalar(x[0]), offset*m.size, p)
}

func (m machine) shuffled(op string, x, y value) value {
	v := fresh(1)
	m.emit(op+" %v, %v, %v", m.lanesOf(y[0]), m.lanesOf(x[0]), m.lanesOf(v[0]))
	return v
}

func (m machine) Unzip(first, second value) (even, odd value) {
	return m.shuffled("VUZP1", first, second), m.shuffled("VUZP2", first, second)
}

func (m machine) Zip(even, odd value) (first, second value) {
	return m.shuffled("VZIP1", even, odd), m.shuffled("VZIP2", even, odd)
}

func (m machine) Array(parameter string) *register { return m.base(parameter) }
func (m machine) Copy(p *register) *register       { return m.compute("MOVD %v", p) }
func (m machine) Advance(p *register, offset int)  { m.emit("ADD $%d, %v", offset*m.size, p) }
func (m machine) Skip(p, distance *register)       { m.emit("ADD %v, %v", distance, p) }
func (m machine) NextIndex(p *register) *register  { return m.compute("MOVW.P 4(%v)", p) }

func (m machine) Rows(p, distance *register, count int) func(int) *register {
	all := m.lines(p, distance, count)
	return func(row int) *register { return all[row] }
}

func (m machine) Integer(parameter string) *register { return m.integer(parameter) }
func (m machine) Constant(n int) *register           { return m.compute("MOVD $%d", n) }
func (m machine) Product(x, y *register) *register   { return m.compute("MUL %v, %v", x, y) }

func (m machine) Distance(count *register, offset int) *register {
	return m.Product(count, m.Constant(offset*m.size))
}

func (m machine) Times(count *register, body func()) {
	m.repeat("BGT", func() {
		body()
		m.emit("SUBS $1, %v", count)
	})
}

func (m machine) IfEqual(x *register, n int, then, otherwise func()) {
	m.either(m.compute("SUB $%d, %v", n, x), otherwise, then)
}
