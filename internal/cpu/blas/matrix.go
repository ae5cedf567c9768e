package blas

// Matrix is a view of numbers: entry (i, j) is Data[i·Down + j·Across]. One of the two steps is 1. Every routine takes
// either layout unless it says otherwise, and is fastest on columns.
type Matrix struct {
	Data         []float64
	Rows, Cols   int
	Down, Across int
}

// Columns returns the column-major matrix whose columns start stride apart.
func Columns(data []float64, rows, cols, stride int) Matrix {
	return Matrix{data, rows, cols, 1, stride}
}

// T returns the transpose, which shares the numbers.
func (m Matrix) T() Matrix { return Matrix{m.Data, m.Cols, m.Rows, m.Across, m.Down} }

// Block returns the rows × cols entries from (i, j) on.
func (m Matrix) Block(i, j, rows, cols int) Matrix {
	if rows == 0 || cols == 0 {
		return Matrix{nil, rows, cols, m.Down, m.Across}
	}
	return Matrix{m.Data[i*m.Down+j*m.Across:], rows, cols, m.Down, m.Across}
}

// At returns the place of entry (i, j).
func (m Matrix) At(i, j int) *float64 { return &m.Data[i*m.Down+j*m.Across] }
