package blas

// Diagonal says whether the diagonal of a triangle is read.
type Diagonal bool

// A Unit diagonal is taken to hold ones.
const (
	Unit    Diagonal = true
	NonUnit Diagonal = false
)

// SolveLower sets B = L⁻¹B for the lower triangle L of l. For B·U⁻¹, pass both transposed.
func (e *Engine) SolveLower(b, l Matrix, diagonal Diagonal) {
	for j := range b.Cols {
		for i := range b.Rows {
			for p := range i {
				*b.At(i, j) -= *l.At(i, p) * *b.At(p, j)
			}
			if diagonal == NonUnit {
				*b.At(i, j) /= *l.At(i, i)
			}
		}
	}
}

// SolveUpper sets B = U⁻¹B for the upper triangle U of u. For B·L⁻¹, pass both transposed.
func (e *Engine) SolveUpper(b, u Matrix, diagonal Diagonal) {
	for j := range b.Cols {
		for i := b.Rows - 1; i >= 0; i-- {
			for p := i + 1; p < b.Rows; p++ {
				*b.At(i, j) -= *u.At(i, p) * *b.At(p, j)
			}
			if diagonal == NonUnit {
				*b.At(i, j) /= *u.At(i, i)
			}
		}
	}
}
