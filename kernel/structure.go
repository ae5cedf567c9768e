package kernel

import (
	"fmt"
	"math"
)

// Structure describes a matrix to [Backend.NewMatrix]: [Dense], [CSR], [Diagonal], [Convolution], [ImageGradient],
// [Marginals] or [RunningSum]. A backend refuses one that it does not know with [errors.ErrUnsupported]. It never
// writes to a structure's slices, and may keep them, so they must not change while the matrix is in use.
type Structure interface {
	// Dims returns the numbers of rows and columns.
	Dims() (rows, cols int)
	// Validate returns an error unless the sizes and indices are consistent. It does not look at the values.
	Validate() error
	structure()
}

// Dense is a matrix with entry (i, j) at Data[i·Stride + j], or at Data[j·Stride + i] if ColumnMajor.
type Dense struct {
	Rows, Cols, Stride int
	ColumnMajor        bool
	Data               []float64
}

// CSR is a sparse matrix whose row i has the entries Values[k] in the columns Columns[k], for RowStart[i] ≤ k <
// RowStart[i+1]. Within a row the columns increase strictly. Neither dimension may exceed 2³¹ − 1.
type CSR struct {
	Rows, Cols        int
	RowStart, Columns []int
	Values            []float64
	// SingleCopy forbids a second copy of the entries, which a backend may otherwise keep to speed up products.
	// A backend that cannot work without one ignores it.
	SingleCopy bool
}

// Diagonal is the square matrix with Entries on its diagonal.
type Diagonal struct{ Entries []float64 }

// Boundary says how an image continues past its edges.
type Boundary int

// The boundaries, shown as what follows a row a b c.
const (
	Periodic Boundary = iota // a b c | a b c
	Reflect                  // a b c | c b a
	Zero                     // a b c | 0 0 0
)

// Source returns the index from 0 to n−1 whose entry stands at position i of an axis, or −1 where a zero stands.
func (b Boundary) Source(i, n int) int {
	switch {
	case 0 <= i && i < n:
		return i
	case b == Zero:
		return -1
	case b == Periodic:
		return (i%n + n) % n
	}
	i = (i%(2*n) + 2*n) % (2 * n)
	return min(i, 2*n-1-i)
}

// Convolution acts on a row-major Height × Width image with a row-major kernel K, which may be larger than the image:
//
//	(Hx)[i, j] = Σ K[a, b]·x[i + KernelHeight/2 − a, j + KernelWidth/2 − b].
//
// A kernel of some hundreds of entries that is not separable may be applied by Fourier transforms. Rounding errors are
// then relative to the largest entry of x, and not to those under the kernel.
type Convolution struct {
	Height, Width             int
	KernelHeight, KernelWidth int
	Kernel                    []float64
	Boundary                  Boundary
}

// Marginals maps a row-major Sources × Targets plan to its row sums followed by its column sums.
type Marginals struct{ Sources, Targets int }

// RunningSum is the lower triangular N × N matrix with (Ax)ᵢ = Below·(x₀ + … + xᵢ₋₁) + Diagonal·xᵢ.
type RunningSum struct {
	N               int
	Below, Diagonal float64
}

func (Dense) structure()       {}
func (CSR) structure()         {}
func (Diagonal) structure()    {}
func (Convolution) structure() {}
func (Marginals) structure()   {}
func (RunningSum) structure()  {}

// Dims implements [Structure].
func (s Dense) Dims() (rows, cols int) { return s.Rows, s.Cols }

// Dims implements [Structure].
func (s CSR) Dims() (rows, cols int) { return s.Rows, s.Cols }

// Dims implements [Structure].
func (s Diagonal) Dims() (rows, cols int) { return len(s.Entries), len(s.Entries) }

// Dims implements [Structure].
func (s Convolution) Dims() (rows, cols int) { return s.Height * s.Width, s.Height * s.Width }

// Dims implements [Structure].
func (s Marginals) Dims() (rows, cols int) { return s.Sources + s.Targets, s.Sources * s.Targets }

// Dims implements [Structure].
func (s RunningSum) Dims() (rows, cols int) { return s.N, s.N }

// Validate implements [Structure].
func (s Dense) Validate() error {
	if err := validateShape("dense matrix", s.Rows, s.Cols); err != nil {
		return err
	}
	lines, length := s.Rows, s.Cols
	if s.ColumnMajor {
		lines, length = length, lines
	}
	if s.Stride < length {
		return fmt.Errorf("dense matrix: the stride %d is less than the %d entries it steps over", s.Stride, length)
	}
	if len(s.Data) < length || (len(s.Data)-length)/s.Stride < lines-1 {
		return fmt.Errorf("dense matrix: %d values are too few for %d × %d with stride %d", len(s.Data), s.Rows, s.Cols, s.Stride)
	}
	return nil
}

// Validate implements [Structure].
func (s CSR) Validate() error {
	if s.Rows < 1 || s.Cols < 1 || s.Rows > math.MaxInt32 || s.Cols > math.MaxInt32 {
		return fmt.Errorf("sparse matrix: the shape is %d × %d, but each side must be from 1 to %d", s.Rows, s.Cols, math.MaxInt32)
	}
	if len(s.RowStart) != s.Rows+1 {
		return fmt.Errorf("sparse matrix: %d row starts for %d rows, which need one more than their number", len(s.RowStart), s.Rows)
	}
	if s.RowStart[0] != 0 || s.RowStart[s.Rows] != len(s.Columns) || len(s.Columns) != len(s.Values) {
		return fmt.Errorf("sparse matrix: the rows span entries %d to %d, but there are %d column indices and %d values",
			s.RowStart[0], s.RowStart[s.Rows], len(s.Columns), len(s.Values))
	}
	for i := range s.Rows {
		lo, hi := s.RowStart[i], s.RowStart[i+1]
		if hi < lo || hi > len(s.Columns) {
			return fmt.Errorf("sparse matrix: row %d spans entries %d to %d of %d", i, lo, hi, len(s.Columns))
		}
		last := -1
		for _, j := range s.Columns[lo:hi] {
			if j < 0 || j >= s.Cols {
				return fmt.Errorf("sparse matrix: row %d has the column index %d, outside 0 to %d", i, j, s.Cols-1)
			}
			if j <= last {
				return fmt.Errorf("sparse matrix: in row %d the column index %d follows %d", i, j, last)
			}
			last = j
		}
	}
	return nil
}

// Validate implements [Structure].
func (s Diagonal) Validate() error { return validateShape("diagonal", len(s.Entries), 1) }

// Validate implements [Structure].
func (s Convolution) Validate() error {
	if err := validateShape("convolution: image", s.Height, s.Width); err != nil {
		return err
	}
	if err := validateShape("convolution: kernel", s.KernelHeight, s.KernelWidth); err != nil {
		return err
	}
	if len(s.Kernel) != s.KernelHeight*s.KernelWidth {
		return fmt.Errorf("convolution: %d values for a %d × %d kernel", len(s.Kernel), s.KernelHeight, s.KernelWidth)
	}
	if s.Boundary < Periodic || s.Boundary > Zero {
		return fmt.Errorf("convolution: unknown boundary %d", s.Boundary)
	}
	return nil
}

// Validate implements [Structure].
func (s Marginals) Validate() error { return validateShape("transport plan", s.Sources, s.Targets) }

// Validate implements [Structure].
func (s RunningSum) Validate() error { return validateShape("running sum", s.N, 1) }

func validateShape(what string, rows, cols int) error {
	if rows < 1 || cols < 1 {
		return fmt.Errorf("%s: the shape is %d × %d, but each side must be 1 or more", what, rows, cols)
	}
	if rows > math.MaxInt/16/cols {
		return fmt.Errorf("%s: %d × %d entries cannot be addressed", what, rows, cols)
	}
	return nil
}
