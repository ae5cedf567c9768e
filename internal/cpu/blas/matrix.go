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

// Column returns column j of a column-major matrix.
func (m Matrix) Column(j int) []float64 { return m.Data[j*m.Across:][:m.Rows] }

// corner is where a block starts in a matrix, and columns the same in a column-major one. Both pass in registers, where
// a Matrix is copied through memory, which small blocks would notice.
type (
	corner struct {
		data         []float64
		down, across int
	}
	columns struct {
		data   []float64
		stride int
	}
)

func (m *Matrix) from(i, j int) corner { return corner{m.Data[i*m.Down+j*m.Across:], m.Down, m.Across} }

func (c columns) from(i, j int) columns { return columns{c.data[i+j*c.stride:], c.stride} }

func (m *Matrix) columns() columns { return columns{m.Data, m.Across} }

func (m *Matrix) empty() bool { return m.Rows == 0 || m.Cols == 0 }

// require panics unless the view has that shape and lies within its numbers, since the assembly checks nothing.
func (m *Matrix) require(rows, cols int) {
	if m.Rows != rows || m.Cols != cols || rows < 0 || cols < 0 {
		panic("blas: the shapes do not match")
	}
	if rows > 0 && cols > 0 && (m.Down != 1 && m.Across != 1 || min(m.Down, m.Across) < 0 ||
		int64(rows-1)*int64(m.Down)+int64(cols-1)*int64(m.Across) >= int64(len(m.Data))) {
		panic("blas: a matrix does not lie within its numbers")
	}
}

// requireColumns is require for a matrix that must be column-major.
func (m *Matrix) requireColumns(rows, cols int) {
	m.require(rows, cols)
	if m.Down != 1 && !m.empty() {
		panic("blas: a matrix is not column-major")
	}
}

// part returns x[lo:hi], or nil if x is.
func part(x []float64, lo, hi int) []float64 {
	if x == nil {
		return nil
	}
	return x[lo:hi]
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// evenly returns the size of the fewest equal pieces of n that are a multiple of one number and no larger than another.
func evenly(n, multiple, most int) int {
	if n <= most {
		return n
	}
	pieces := (n + most - 1) / most
	return roundUp((n+pieces-1)/pieces, multiple)
}

// half returns where a recursion splits n > group columns.
func half(n int) int {
	if n >= 4*strip {
		return roundUp(n/2-strip/2, strip)
	}
	return roundUp(n/2, group)
}
