package formula

// Machine emits whole routines: their loops and addresses as well as their arithmetic. V is a vector, P a place in an
// array, and I an integer. Offsets count entries.
type Machine[V, P, I any] interface {
	Lanes() int    // of a vector
	Width() int    // the lanes of a panel
	Cramped() bool // there are only 16 vector registers

	Zero() V
	Clone(x V) V
	Add(x, y V) V
	Sub(x, y V) V
	Mul(x, y V) V
	FMA(sum, x, y V) V // overwrites sum
	FMS(sum, x, y V) V // likewise
	Unzip(first, second V) (even, odd V)
	Zip(even, odd V) (first, second V)

	Load(p P, offset int) V
	Spread(p P, offset int) V // one entry in every lane
	Store(p P, offset int, x V)
	Prefetch(p P, offset int)

	Array(parameter string) P
	Copy(p P) P
	Rows(p P, distance I, count int) func(row int) P
	Advance(p P, offset int)
	Skip(p P, distance I)
	NextIndex(p P) I // takes an int32, and moves past it

	Integer(parameter string) I
	Constant(n int) I
	Distance(count I, offset int) I // count times the offset, in the unit of Skip and Rows
	Product(x, y I) I
	Times(count I, body func()) // at least once; it uses count up
	IfEqual(x I, n int, then, otherwise func())
}

// phasor is a vector of complex numbers.
type phasor[V any] struct{ re, im V }

// panels adds complex arithmetic on the rows of a panel to a machine.
type panels[V, P, I any] struct{ Machine[V, P, I] }

func (m panels[V, P, I]) row() int { return 2 * m.Width() }

func (m panels[V, P, I]) get(p P) phasor[V] { return phasor[V]{m.Load(p, 0), m.Load(p, m.Width())} }

func (m panels[V, P, I]) put(p P, z phasor[V]) {
	m.Store(p, 0, z.re)
	m.Store(p, m.Width(), z.im)
}

// scalar returns entry k of an array of complex numbers in every lane.
func (m panels[V, P, I]) scalar(p P, k int) phasor[V] {
	return phasor[V]{m.Spread(p, 2*k), m.Spread(p, 2*k+1)}
}

// spill and fill use the slots of a workspace, each of which holds a phasor.
func (m panels[V, P, I]) spill(work P, slot int, z phasor[V]) {
	m.Store(work, 2*slot*m.Lanes(), z.re)
	m.Store(work, (2*slot+1)*m.Lanes(), z.im)
}

func (m panels[V, P, I]) fill(work P, slot int) phasor[V] {
	return phasor[V]{m.Load(work, 2*slot*m.Lanes()), m.Load(work, (2*slot+1)*m.Lanes())}
}

// acrossRow runs body for each vector of a row, and leaves each of the places at the start of its next row.
func (m panels[V, P, I]) acrossRow(body func(), places ...P) {
	advance := func(offset int) {
		for _, p := range places {
			m.Advance(p, offset)
		}
	}
	if m.Lanes() == m.Width() {
		body()
		advance(m.row())
		return
	}
	m.Times(m.Constant(m.Width()/m.Lanes()), func() {
		body()
		advance(m.Lanes())
	})
	advance(m.Width())
}

// indexed returns the place in an array that the next index gives, in units of the offset.
func (m panels[V, P, I]) indexed(array string, indices P, offset int) P {
	p := m.Array(array)
	m.Skip(p, m.Distance(m.NextIndex(indices), offset))
	return p
}

func (m panels[V, P, I]) plus(a, b phasor[V]) phasor[V] {
	return phasor[V]{m.Add(a.re, b.re), m.Add(a.im, b.im)}
}

// pair returns a + b and a − b.
func (m panels[V, P, I]) pair(a, b phasor[V]) (sum, difference phasor[V]) {
	sum.re, difference.re = m.Add(a.re, b.re), m.Sub(a.re, b.re)
	sum.im, difference.im = m.Add(a.im, b.im), m.Sub(a.im, b.im)
	return sum, difference
}

// cross returns a − ib and a + ib.
func (m panels[V, P, I]) cross(a, b phasor[V]) (minus, plus phasor[V]) {
	minus.re, plus.re = m.Add(a.re, b.im), m.Sub(a.re, b.im)
	minus.im, plus.im = m.Sub(a.im, b.re), m.Add(a.im, b.re)
	return minus, plus
}

func (m panels[V, P, I]) times(a, b phasor[V]) phasor[V] {
	return phasor[V]{m.FMS(m.Mul(a.re, b.re), a.im, b.im), m.FMA(m.Mul(a.re, b.im), a.im, b.re)}
}

func (m panels[V, P, I]) scaled(z phasor[V], c V) phasor[V] {
	return phasor[V]{m.Mul(z.re, c), m.Mul(z.im, c)}
}

// accumulate adds c·z to sum, in place.
func (m panels[V, P, I]) accumulate(sum, z phasor[V], c V) {
	m.FMA(sum.re, z.re, c)
	m.FMA(sum.im, z.im, c)
}
