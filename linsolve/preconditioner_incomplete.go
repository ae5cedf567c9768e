package linsolve

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// IncompleteCholesky returns the preconditioner LDLᵀ in which L has the pattern of the lower triangle of m, the only part
// that is used. The matrix must be positive semidefinite. It is scaled to a unit diagonal, and whenever a pivot fails the
// factorisation begins again with a larger multiple of the identity added, so it always exists.
//
// The solves run on one thread of the host, as those of [Factorised] do.
func IncompleteCholesky(ctx context.Context, dev kernel.Backend, m mat.Matrix) (Preconditioner, error) {
	if dev == nil {
		return nil, errPreconditionerBackend
	}
	f, diagonal, err := lowerTriangleOf(m)
	if err != nil {
		return nil, err
	}
	if err := f.factorise(ctx, diagonal); err != nil {
		return nil, err
	}
	units, err := newDiagonalUnits(dev, diagonal)
	if err != nil {
		return nil, err
	}
	return stageFactorisation(dev, f, units)
}

// incompleteFactor holds the rows of a unit lower triangular L without their diagonal, and D⁻¹.
type incompleteFactor struct {
	starts           []int
	columns          []int32
	values, inverses []float64
}

func (f *incompleteFactor) Dim() int { return len(f.inverses) }

func (f *incompleteFactor) row(i int) ([]int32, []float64) {
	lo, hi := f.starts[i], f.starts[i+1]
	return f.columns[lo:hi], f.values[lo:hi]
}

func (f *incompleteFactor) Solve(x, b []float64) {
	for i, sum := range b {
		columns, values := f.row(i)
		for k, j := range columns {
			sum -= values[k] * x[j]
		}
		x[i] = sum
	}
	for i, inverse := range f.inverses {
		x[i] *= inverse
	}
	for i := len(x) - 1; i > 0; i-- {
		columns, values := f.row(i)
		known := x[i]
		for k, j := range columns {
			x[j] -= values[k] * known
		}
	}
}

// lowerTriangleOf returns a factor that holds the nonzeros of m below the diagonal, and the diagonal.
func lowerTriangleOf(m mat.Matrix) (*incompleteFactor, []float64, error) {
	s, err := matrices.Describe(m)
	if err != nil {
		return nil, nil, err
	}
	n, cols := s.Dims()
	if n != cols {
		return nil, nil, fmt.Errorf("incomplete Cholesky needs a square matrix, but this is %d × %d", n, cols)
	}
	next, err1 := memory.New[int](n + 2) // next[i+1] is the cursor of row i, and then its end
	diagonal, err2 := memory.New[float64](n)
	inverses, err3 := memory.New[float64](n)
	if err := errors.Join(err1, err2, err3, matrices.CheckEntries(nil, s)); err != nil {
		return nil, nil, err
	}
	matrices.Each(s, func(i, j int, v float64) {
		if j == i {
			diagonal[i] = v
		} else if j < i && v != 0 {
			next[i+2]++
		}
	})
	for i := range n {
		next[i+2] += next[i+1]
	}
	columns, err1 := memory.New[int32](next[n+1])
	values, err2 := memory.New[float64](next[n+1])
	if err := errors.Join(err1, err2); err != nil {
		return nil, nil, err
	}
	matrices.Each(s, func(i, j int, v float64) {
		if j < i && v != 0 {
			columns[next[i+1]], values[next[i+1]] = int32(j), v
			next[i+1]++
		}
	})
	return &incompleteFactor{next[:n+1], columns, values, inverses}, diagonal, nil
}

// factorise turns the matrix into its factor. The shifts end, since a large one makes the matrix diagonally dominant.
func (f *incompleteFactor) factorise(ctx context.Context, diagonal []float64) error {
	roots, err1 := memory.New[float64](f.Dim())
	work, err2 := memory.New[float64](f.Dim())
	scaled, err3 := memory.New[float64](len(f.values))
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	if err := f.toUnitDiagonal(scaled, roots, diagonal); err != nil {
		return err
	}
	const firstShift = 1e-3
	for shift, done := 0.0, false; !done; shift = max(2*shift, firstShift) {
		copy(f.values, scaled)
		done = f.eliminate(ctx, shift, work)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	for i, root := range roots {
		columns, values := f.row(i)
		for k, j := range columns {
			values[k] *= root / roots[j]
		}
		if root != 0 { // an empty row keeps the pivot 1
			f.inverses[i] = f.inverses[i] / root / root
		}
	}
	return nil
}

// toUnitDiagonal divides each entry by the roots of its two diagonal entries, after which none can exceed 1.
func (f *incompleteFactor) toUnitDiagonal(scaled, roots, diagonal []float64) error {
	for i, d := range diagonal {
		if d < 0 {
			return fmt.Errorf("the matrix is not positive semidefinite: its entry [%d, %d] is %g", i, i, d)
		}
		roots[i] = math.Sqrt(d)
		for k := f.starts[i]; k < f.starts[i+1]; k++ {
			j := f.columns[k]
			scaled[k] = f.values[k] / roots[i] / roots[j]
			if !(math.Abs(scaled[k]) < 1.001) {
				return fmt.Errorf("the matrix is not positive semidefinite: its entry [%d, %d] is %g, beside %g and %g on the diagonal",
					i, j, f.values[k], d, diagonal[j])
			}
		}
	}
	return nil
}

// eliminate factorises a row at a time, with 1 + shift on the diagonal. It gives up at a pivot that has lost half its
// digits, or when the context ends. The work array holds the row of LD, and is zero between rows.
func (f *incompleteFactor) eliminate(ctx context.Context, shift float64, work []float64) bool {
	const leastPivot, betweenPolls = 0x1p-26, 1 << 20
	effort := 0
	for i := range f.inverses {
		columns, values := f.row(i)
		pivot := 1 + shift
		for k, j := range columns {
			work[j] = values[k] - f.dotRow(int(j), columns[:k], work)
			values[k] = work[j] * f.inverses[j]
			pivot -= values[k] * work[j]
			effort += 1 + min(f.starts[j+1]-f.starts[j], searchCost*k)
		}
		for _, j := range columns {
			work[j] = 0
		}
		if !(pivot > leastPivot) || effort > betweenPolls && ctx.Err() != nil {
			return false
		}
		f.inverses[i] = 1 / pivot
		if effort > betweenPolls {
			effort = 0
		}
	}
	return true
}

// searchCost is about how many entries of a row can be read in the time of one binary search.
const searchCost = 16

// dotRow returns the product of row j with work, which is zero outside the given places. It searches a long row, lest a
// dense one cost its length for each row below it.
func (f *incompleteFactor) dotRow(j int, places []int32, work []float64) (sum float64) {
	columns, values := f.row(j)
	if len(columns)/searchCost <= len(places) {
		for k, place := range columns {
			sum += values[k] * work[place]
		}
		return sum
	}
	for _, place := range places {
		if k, found := slices.BinarySearch(columns, place); found {
			sum += values[k] * work[place]
		}
	}
	return sum
}
