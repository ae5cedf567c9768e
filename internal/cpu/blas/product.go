package blas

// Mode says what a product P does to its destination C.
type Mode int

// The modes that set C do not read it.
const (
	Set        Mode = iota // C = P
	SetNegated             // C = −P
	Add                    // C += P
	Subtract               // C −= P
)

// Product combines A·B with c, which overlaps neither.
func (e *Engine) Product(c Matrix, mode Mode, a, b Matrix) { product(c, mode, a, nil, b, false) }

// LowerProduct combines A·diag(d)·B with the entries of c on and below its diagonal, and touches no others. c may be
// taller than wide. A nil d is the identity.
func (e *Engine) LowerProduct(c Matrix, mode Mode, a Matrix, d []float64, b Matrix) {
	product(c, mode, a, d, b, true)
}

// RankUpdate is LowerProduct for A·diag(d)·Aᵀ, of which it takes as many leading columns as c has.
func (e *Engine) RankUpdate(c Matrix, mode Mode, a Matrix, d []float64) {
	e.LowerProduct(c, mode, a, d, a.Block(0, 0, c.Cols, a.Cols).T())
}

func product(c Matrix, mode Mode, a Matrix, d []float64, b Matrix, lower bool) {
	for j := range c.Cols {
		for i := range c.Rows {
			if lower && i < j {
				continue
			}
			sum := 0.0
			for p := range a.Cols {
				f := *b.At(p, j)
				if d != nil {
					f *= d[p]
				}
				sum += *a.At(i, p) * f
			}
			if mode == SetNegated || mode == Subtract {
				sum = -sum
			}
			if mode >= Add {
				sum += *c.At(i, j)
			}
			*c.At(i, j) = sum
		}
	}
}
