package formula

// Fourier emits one of the routines of package fft, by its field in simd.Routines. simd/fourier.go defines them.
func Fourier[V, P, I any](field string, machine Machine[V, P, I]) {
	m := panels[V, P, I]{machine}
	map[string]func(){
		"Butterflies": func() { m.butterflies(false) }, "ButterfliesBack": func() { m.butterflies(true) },
		"OddButterflies": m.oddButterflies,
		"Modulate":       m.modulate, "Rotate": m.rotate, "Mix": m.mix, "Unzip": m.unzip, "Zip": m.zip, "Carry": m.carry,
	}[field]()
}

// FourierFields lists what [Fourier] emits.
var FourierFields = []string{"Butterflies", "ButterfliesBack", "OddButterflies", "Modulate", "Rotate", "Mix", "Unzip", "Zip", "Carry"}

func (m panels[V, P, I]) modulate() {
	z, factors := m.Array("z"), m.Array("factors")
	m.Times(m.Integer("rows"), func() {
		m.acrossRow(func() { m.put(z, m.times(m.get(z), m.get(factors))) }, z, factors)
	})
}

func (m panels[V, P, I]) rotate() {
	z, factors := m.Array("z"), m.Array("factors")
	m.Times(m.Integer("rows"), func() {
		factor := m.scalar(factors, 0)
		m.acrossRow(func() { m.put(z, m.times(m.get(z), factor)) }, z)
		m.Advance(factors, 2)
	})
}

func (m panels[V, P, I]) mix() {
	dst, picks := m.Array("dst"), m.Array("picks")
	m.Times(m.Integer("rows"), func() {
		first, second, at := m.indexed("z", picks, m.row()), m.indexed("z", picks, m.row()), m.indexed("weights", picks, 8)
		var weights [8]V
		for k := range weights {
			weights[k] = m.Spread(at, k)
		}
		m.acrossRow(func() {
			a, b := m.get(first), m.get(second)
			dot := func(w []V) V { return m.FMA(m.FMA(m.FMA(m.Mul(a.re, w[0]), a.im, w[1]), b.re, w[2]), b.im, w[3]) }
			m.put(dst, phasor[V]{dot(weights[:4]), dot(weights[4:])})
		}, dst, first, second)
	})
}

// acrossArray runs body for each vector of a row of a panel, with the place of its numbers in a row of the array x.
// It asks for what the next panel takes from that row.
func (m panels[V, P, I]) acrossArray(panelRow func() P, body func(z, x P)) {
	line, stride := m.Array("x"), m.Distance(m.Integer("stride"), 1)
	m.Times(m.Integer("rows"), func() {
		z, x := panelRow(), m.Copy(line)
		m.Prefetch(x, 3*m.Width())
		m.Prefetch(x, 4*m.Width())
		m.acrossRow(func() {
			body(z, x)
			m.Advance(x, 2*m.Lanes())
		}, z)
		m.Skip(line, stride)
	})
}

func (m panels[V, P, I]) unzip() {
	next := m.Array("z")
	m.acrossArray(func() P { return next }, func(z, x P) {
		re, im := m.Unzip(m.Load(x, 0), m.Load(x, m.Lanes()))
		m.put(z, phasor[V]{re, im})
	})
}

func (m panels[V, P, I]) zip() {
	order := m.Array("order")
	m.acrossArray(func() P { return m.indexed("z", order, m.row()) }, func(z, x P) {
		v := m.get(z)
		first, second := m.Zip(v.re, v.im)
		m.Store(x, 0, first)
		m.Store(x, m.Lanes(), second)
	})
}

func (m panels[V, P, I]) carry() {
	parts := func(array string) (re, im P, gap I) {
		re, im = m.Array(array), m.Array(array)
		m.Skip(im, m.Distance(m.Integer(array+"Imag"), 1))
		return re, im, m.Distance(m.Integer(array+"Gap"), 1)
	}
	toRe, toIm, toGap := parts("dst")
	fromRe, fromIm, fromGap := parts("src")
	m.Times(m.Integer("rows"), func() {
		m.acrossRow(func() {
			m.Store(toRe, 0, m.Load(fromRe, 0))
			m.Store(toIm, 0, m.Load(fromIm, 0))
		}, toRe, toIm, fromRe, fromIm)
		m.Skip(toRe, toGap)
		m.Skip(toIm, toGap)
		m.Skip(fromRe, fromGap)
		m.Skip(fromIm, fromGap)
	})
}
