package design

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

// AccurateDots sets out = Pᵀu with one rounding each, where P is the columns ids of A. It returns the sum of u.
func (a *Matrix) AccurateDots(out []float64, ids []int, p Columns, u []float64) (sum float64) {
	n, length := len(ids), math.Sqrt(a.RowDot(u, u))
	a.scratch = Resize(a.scratch, 2*(n+1))
	coarse, rest := a.scratch[:n+1], a.scratch[n+1:]
	a.dotted, a.among, a.in, a.length = p, ids, u, length
	Split(a.Machine, a, n, 8*p.Work(), func(a *Matrix, r Range) {
		u, coarse, rest := a.in, a.scratch, a.scratch[len(a.among)+1:]
		for k := r.Lo; k < r.Hi; k++ {
			var dot compensated
			rows, values := a.dotted.Entries(k)
			for at, value := range values {
				dot = dot.plusProduct(value, u[RowOf(rows, at)])
			}
			coarse[k], rest[k] = dot.split(a.Sizes[a.among[k]] * a.length)
		}
	})
	var total compensated
	for _, v := range u {
		total = total.plusProduct(1, v)
	}
	coarse[n], rest[n] = total.split(math.Sqrt(float64(a.Samples)) * length)
	a.Peers.Sum(a.scratch)
	for k := range ids {
		out[k] = coarse[k] + rest[k]
	}
	return coarse[n] + rest[n]
}

// AccurateProduct returns Ax − mean with one rounding in each entry. The support of x is among the columns ids, which p
// holds. The result lasts until the next accurate sum.
func (a *Matrix) AccurateProduct(x []float64, ids []int, p Columns) (z []float64, mean float64) {
	if a.Centred { // the intercept would cancel the mean, but not its rounding
		for _, j := range ids {
			mean += x[j] * a.Sums[j] / float64(a.Samples)
		}
	}
	a.scratch = Zeros(a.scratch, 2*a.Rows)
	z, lost := a.scratch[:a.Rows], a.scratch[a.Rows:]
	for i := range z {
		z[i] = -mean
	}
	for k, j := range ids {
		if x[j] == 0 {
			continue
		}
		a.Checkpoint()
		rows, values := p.Entries(k)
		for at, value := range values {
			i := RowOf(rows, at)
			c := compensated{z[i], lost[i]}.plusProduct(value, x[j])
			z[i], lost[i] = c.sum, c.lost
		}
	}
	a.Blend(z, 1, lost, 1)
	return z, mean
}

// RowOf returns the row of an entry that [Columns.Entries] has returned.
func RowOf(rows []int32, at int) int {
	if rows == nil {
		return at
	}
	return int(rows[at])
}
