// Package balance scales a square matrix and permutes its rows so that its diagonal can serve as pivots.
package balance

import (
	"context"
	"errors"
	"math"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/linsolve/internal/stored"
)

// Choice is what the values of one matrix decide for all that have its pattern.
type Choice struct {
	// Pattern is that of the balanced matrix, whose row j is row Rows[j] of the original.
	Pattern *stored.Pattern
	Rows    []int32
	// columnScales is where the scaling of new values starts.
	columnScales []float64
}

// weakDiagonal is the share of its column's largest entry below which a diagonal entry is not trusted. It is small, since
// moving rows spoils a symmetric pattern, and a monotone matrix has its factors in any symmetric order.
const weakDiagonal = 0x1p-10

// Choose keeps the rows in place if the diagonal is strong. Otherwise it maximises the product of the diagonal's
// magnitudes, with scales that make them the largest of their rows and columns.
func Choose(ctx context.Context, m stored.Matrix) (*Choice, error) {
	rows, err1 := memory.New[int32](m.Dim())
	scales, err2 := memory.New[float64](m.Dim())
	scratch, err3 := memory.New[float64](2 * m.Dim())
	if err := errors.Join(err1, err2, err3); err != nil {
		return nil, err
	}
	for i := range rows {
		rows[i], scales[i] = int32(i), 1
	}
	c := &Choice{m.Pattern, rows, scales}
	if hasStrongDiagonal(m, scratch) {
		return c, nil
	}
	if err := match(ctx, m, c.Rows, c.columnScales); err != nil {
		return nil, err
	}
	var err error
	c.Pattern, err = m.PermuteRows(c.Rows)
	return c, err
}

// hasStrongDiagonal compares the entries of each column once the rows are scaled. It overwrites two zeros for each row.
func hasStrongDiagonal(m stored.Matrix, scratch []float64) bool {
	diagonal, largest := scratch[:m.Dim()], scratch[m.Dim():]
	for i := range diagonal {
		columns, first := m.Row(i)
		values, top := m.Values[first:][:len(columns)], 0.0
		for _, v := range values {
			top = larger(top, v)
		}
		scale := reciprocalPower(top)
		for k, j := range columns {
			largest[j] = larger(largest[j], scale*values[k])
			if int(j) == i {
				diagonal[i] = scale * math.Abs(values[k])
			}
		}
	}
	for j, v := range diagonal {
		if v <= weakDiagonal*largest[j] {
			return false
		}
	}
	return true
}

// Matrix is B = P·R·A·C, for diagonal matrices R and C of powers of two, which round nothing.
type Matrix struct {
	stored.Matrix
	choice                  *Choice
	RowScales, ColumnScales []float64
	work                    []float64
}

// Bytes returns what New allocates.
func (c *Choice) Bytes() float64 { return 8*float64(len(c.Pattern.Index)) + 24*float64(len(c.Rows)) }

// New allocates a balanced matrix.
func (c *Choice) New() (*Matrix, error) {
	n := len(c.Rows)
	m, err1 := c.Pattern.NewMatrix()
	vectors, err2 := memory.New[float64](3 * n)
	if err := errors.Join(err1, err2); err != nil {
		return nil, err
	}
	return &Matrix{m, c, vectors[:n], vectors[n : 2*n], vectors[2*n:]}, nil
}

// Load balances a: first each row, and then each column, gets a largest magnitude from 1 up to 2.
func (b *Matrix) Load(a stored.Matrix) {
	initial, largest := b.choice.columnScales, b.work
	clear(largest)
	for i, from := range b.choice.Rows {
		columns, first := b.Row(i)
		values, given, top := b.Values[first:][:len(columns)], a.Values[a.Start[from]:], 0.0
		for k, j := range columns {
			values[k] = given[k] * initial[j]
			top = larger(top, values[k])
		}
		scale := reciprocalPower(top)
		for k, j := range columns {
			values[k] *= scale
			largest[j] = larger(largest[j], values[k])
		}
		b.RowScales[from] = scale
	}
	for j, top := range largest {
		largest[j] = reciprocalPower(top)
		b.ColumnScales[j] = initial[j] * largest[j]
	}
	for k, j := range b.Index {
		b.Values[k] *= largest[j]
	}
}

// larger returns max(top, |x|). Magnitudes are ordered as their bits are, which are compared several times faster.
func larger(top, x float64) float64 {
	return math.Float64frombits(max(math.Float64bits(top), math.Float64bits(x)&^(1<<63)))
}

// reciprocalPower returns the power of two that brings x to [1, 2), as far as that is a normal number, and 1 for zero.
func reciprocalPower(x float64) float64 {
	const bias, fractionBits = 1023, 52
	if x == 0 {
		return 1
	}
	exponent := min(math.Float64bits(x)>>fractionBits, 2*bias-1)
	return math.Float64frombits((2*bias - exponent) << fractionBits)
}

// Solver solves with a balanced matrix or its transpose. Its x and b may be the same slice.
type Solver interface {
	Solve(x, b []float64, transposed bool)
}

// Solve sets x = A⁻¹rhs or A⁻ᵀrhs. The two may be the same slice.
func (b *Matrix) Solve(x, rhs []float64, transposed bool, balanced Solver) {
	if transposed {
		for j, scale := range b.ColumnScales {
			b.work[j] = scale * rhs[j]
		}
		balanced.Solve(b.work, b.work, true)
		for i, from := range b.choice.Rows {
			x[from] = b.RowScales[from] * b.work[i]
		}
		return
	}
	for i, from := range b.choice.Rows {
		b.work[i] = b.RowScales[from] * rhs[from]
	}
	balanced.Solve(b.work, b.work, false)
	for j, scale := range b.ColumnScales {
		x[j] = scale * b.work[j]
	}
}
