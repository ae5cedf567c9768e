package glm

import "math"

// compensated is a sum that carries its own rounding error, and so has about twice the digits of a float64. It is the
// Dot2 of Ogita, Rump and Oishi.
type compensated struct{ sum, lost float64 }

func (c compensated) plusProduct(a, b float64) compensated {
	product := float64(a * b) // the conversion forbids fusing it with the sum
	sum := c.sum + product
	part := sum - c.sum
	return compensated{sum, c.lost + (math.FMA(a, b, -product) + ((c.sum - (sum - part)) + (product - part)))}
}

// split returns the value as a multiple of a unit that depends on the bound alone, and a small rest. Such multiples
// add up over the ranks without rounding.
func (c compensated) split(bound float64) (coarse, rest float64) {
	shifter := float64(0x1p20 * bound)
	coarse = (c.sum + shifter) - shifter
	return coarse, (c.sum - coarse) + c.lost
}

// accurateDots sets out = Pᵀu with one rounding each, where P is the columns ids of A. It returns the sum of u.
func (m *Model) accurateDots(out []float64, ids []int, p columns, u []float64) (sum float64) {
	n, length := len(ids), math.Sqrt(m.rowDot(u, u))
	m.halves = resize(m.halves, 2*(n+1))
	coarse, rest := m.halves[:n+1], m.halves[n+1:]
	m.split(n, 8*p.work(), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			var dot compensated
			rows, values := p.entries(k)
			for at, a := range values {
				dot = dot.plusProduct(a, u[rowOf(rows, at)])
			}
			coarse[k], rest[k] = dot.split(m.sizes[ids[k]] * length)
		}
	})
	var total compensated
	for _, v := range u {
		total = total.plusProduct(1, v)
	}
	coarse[n], rest[n] = total.split(math.Sqrt(float64(m.samples)) * length)
	m.Peers.Sum(m.halves)
	for k := range ids {
		out[k] = coarse[k] + rest[k]
	}
	return coarse[n] + rest[n]
}

// evaluateAccurately evaluates the loss at x, whose support is among the columns ids of A that p holds, from
// predictions that are rounded once. It returns a bound on the norm of the error that is left in them.
func (m *Model) evaluateAccurately(x []float64, ids []int, p columns) (rounding float64) {
	var mean float64 // the intercept would cancel it, but not its rounding
	if m.Intercept {
		for _, j := range ids {
			mean += x[j] * m.sums[j] / float64(m.samples)
		}
	}
	m.halves = zeros(m.halves, 2*m.rows)
	z, lost := m.halves[:m.rows], m.halves[m.rows:]
	for i := range z {
		z[i] = -mean
	}
	for k, j := range ids {
		if x[j] == 0 {
			continue
		}
		m.checkpoint()
		rows, values := p.entries(k)
		for at, a := range values {
			i := rowOf(rows, at)
			c := compensated{z[i], lost[i]}.plusProduct(a, x[j])
			z[i], lost[i] = c.sum, c.lost
		}
	}
	m.blend(z, 1, lost, 1)
	m.point.offset = mean
	m.loss.at(&m.point, z)
	m.point.offset = 0
	return epsilon * (math.Sqrt(m.rowDot(z, z)) + math.Sqrt(2*m.point.value))
}

// rowOf returns the row of an entry that [columns.entries] has returned.
func rowOf(rows []int32, at int) int {
	if rows == nil {
		return at
	}
	return int(rows[at])
}
