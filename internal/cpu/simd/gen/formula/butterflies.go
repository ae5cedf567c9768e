package formula

// butterfly is one small transform, in place: it takes every input before it gives an output.
type butterfly[V, P, I any] struct {
	panels[V, P, I]
	roots, work P
	slots       int
	in          func(q int) phasor[V]
	out         func(q int, z phasor[V])
}

func (m panels[V, P, I]) butterflies(back bool) {
	var choose func(radices ...int)
	choose = func(radices ...int) {
		pass := func() {
			m.IfEqual(m.Integer("span"), 1, func() { m.pass(radices[0], back, false) }, func() { m.pass(radices[0], back, true) })
		}
		if len(radices) == 1 {
			pass()
			return
		}
		m.IfEqual(m.Integer("radix"), radices[0], pass, func() { choose(radices[1:]...) })
	}
	choose(8, 4, 5, 3, 2, 7)
}

// pass goes back by exchanging the real and imaginary parts on the way in and out, which conjugates every root.
func (m panels[V, P, I]) pass(radix int, back, twiddled bool) {
	z, roots, work, stride := m.Array("z"), m.Array("roots"), m.Array("work"), m.Distance(m.Integer("span"), m.row())
	exchanged := func(z phasor[V]) phasor[V] { return phasor[V]{z.im, z.re} }
	each := func(twiddle func(q int, z phasor[V]) phasor[V]) {
		m.acrossRow(func() {
			row, b := m.Rows(z, stride, radix), butterfly[V, P, I]{panels: m, roots: roots, work: work}
			b.in = func(q int) phasor[V] { return m.get(row(q)) }
			b.out = func(q int, z phasor[V]) { m.put(row(q), twiddle(q, z)) }
			if back {
				b.in = func(q int) phasor[V] { return twiddle(q, exchanged(m.get(row(q)))) }
				b.out = func(q int, z phasor[V]) { m.put(row(q), exchanged(z)) }
			}
			b.transform(radix)
		}, z)
	}
	rest := m.Product(stride, m.Constant(radix-1))
	m.Times(m.Integer("groups"), func() {
		if twiddled {
			twiddles := m.Array("twiddles")
			m.Times(m.Integer("span"), func() {
				each(func(q int, z phasor[V]) phasor[V] {
					if q == 0 {
						return z
					}
					return m.times(z, m.scalar(twiddles, q-1))
				})
				m.Advance(twiddles, 2*(radix-1))
			})
		} else {
			each(func(_ int, z phasor[V]) phasor[V] { return z })
		}
		m.Skip(z, rest)
	})
}

func (b *butterfly[V, P, I]) transform(radix int) {
	switch radix {
	case 2:
		b.outputs(0, 1)(b.pair(b.in(0), b.in(1)))
	case 4:
		b.four(b.in, 1)
	case 8:
		b.eight()
	default:
		b.odd(radix)
	}
}

func (b *butterfly[V, P, I]) outputs(p, q int) func(x, y phasor[V]) {
	return func(x, y phasor[V]) {
		b.out(p, x)
		b.out(q, y)
	}
}

// keep returns a way to get z later: from the workspace, if registers are short.
func (b *butterfly[V, P, I]) keep(z phasor[V]) func() phasor[V] {
	if !b.Cramped() {
		return func() phasor[V] { return z }
	}
	slot := b.slots
	b.slots++
	b.spill(b.work, slot, z)
	return func() phasor[V] { return b.fill(b.work, slot) }
}

// four gives every step-th output.
func (b *butterfly[V, P, I]) four(in func(q int) phasor[V], step int) {
	evenSum, evenDifference := b.pair(in(0), in(2))
	kept := b.keep(evenDifference)
	oddSum, oddDifference := b.pair(in(1), in(3))
	b.outputs(0, 2*step)(b.pair(evenSum, oddSum))
	b.outputs(step, 3*step)(b.cross(kept(), oddDifference))
}

// eight has its even outputs from the sums of opposite inputs, and its odd ones from their differences.
func (b *butterfly[V, P, I]) eight() {
	var differences [4]func() phasor[V]
	b.four(func(q int) phasor[V] {
		sum, difference := b.pair(b.in(q), b.in(q+4))
		differences[q] = b.keep(difference)
		return sum
	}, 2)
	eighthTurn := func(z phasor[V]) phasor[V] {
		return b.scaled(phasor[V]{b.Add(z.re, z.im), b.Sub(z.im, z.re)}, b.Spread(b.roots, 2))
	}
	first, third := b.cross(differences[0](), differences[2]())
	u, v := b.cross(differences[1](), differences[3]())
	b.outputs(1, 5)(b.pair(first, eighthTurn(u)))
	b.outputs(3, 7)(b.cross(third, eighthTurn(v)))
}

// odd uses that outputs k and radix − k share a sum of cosines and a sum of sines.
func (b *butterfly[V, P, I]) odd(radix int) {
	var sums, differences []func() phasor[V]
	total := b.in(0)
	first := b.keep(total)
	for j := 1; 2*j < radix; j++ {
		sum, difference := b.pair(b.in(j), b.in(radix-j))
		sums, differences = append(sums, b.keep(sum)), append(differences, b.keep(difference))
		total = b.plus(total, sum)
	}
	b.out(0, total)
	for k := 1; 2*k < radix; k++ {
		start := first()
		cosines, sines := phasor[V]{b.Clone(start.re), b.Clone(start.im)}, b.scaled(differences[0](), b.Spread(b.roots, 2*k+1))
		for j := range sums {
			root := (j + 1) * k % radix
			b.accumulate(cosines, sums[j](), b.Spread(b.roots, 2*root))
			if j > 0 {
				b.accumulate(sines, differences[j](), b.Spread(b.roots, 2*root+1))
			}
		}
		b.outputs(radix-k, k)(b.cross(cosines, sines))
	}
}

// oddButterflies is odd with loops. It works on two pairs of outputs at once, which hides the latency of the sums.
func (m panels[V, P, I]) oddButterflies() {
	z, forth, back := m.Array("z"), m.Distance(m.Integer("span"), m.row()), m.Distance(m.Integer("span"), -m.row())
	// inwards returns a function that gives rows 1 and radix − 1 at its first call, then 2 and radix − 2, and so on.
	inwards := func() func() (low, high P) {
		low, high := m.Copy(z), m.Copy(z)
		m.Skip(high, m.Product(forth, m.Integer("radix")))
		return func() (P, P) {
			m.Skip(low, forth)
			m.Skip(high, back)
			return low, high
		}
	}
	fold := func() {
		total, work, next, one := m.get(z), m.Array("work"), inwards(), m.Spread(m.Array("roots"), 0)
		m.spill(work, 0, total)
		m.Times(m.Integer("half"), func() {
			low, high := next()
			sum, difference := m.pair(m.get(low), m.get(high))
			m.spill(work, 1, sum)
			m.spill(work, 2, difference)
			m.accumulate(total, sum, one)
			m.Advance(work, 4*m.Lanes())
		})
		m.put(z, total)
	}
	unfold := func() {
		roots, next := m.Array("roots"), inwards()
		m.Times(m.Integer("quarter"), func() {
			work := m.Array("work")
			cosines, sines := []phasor[V]{m.fill(work, 0), m.fill(work, 0)}, []phasor[V]{{m.Zero(), m.Zero()}, {m.Zero(), m.Zero()}}
			m.Times(m.Integer("half"), func() {
				for part, sums := range [][]phasor[V]{cosines, sines} {
					term := m.fill(work, 1+part)
					for k, sum := range sums {
						m.accumulate(sum, term, m.Spread(roots, 2+2*k+part))
					}
				}
				m.Advance(work, 4*m.Lanes())
				m.Advance(roots, 4)
			})
			for k := range cosines {
				low, high := next()
				minus, plus := m.cross(cosines[k], sines[k])
				m.put(low, plus)
				m.put(high, minus)
			}
		})
	}
	m.Times(m.Integer("count"), func() {
		m.acrossRow(func() {
			fold()
			unfold()
		}, z)
		m.Skip(z, m.Distance(m.Integer("gap"), m.row()))
	})
}
