package linop

import (
	"cmp"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/kernel"
)

// View shows an operator as a gonum [mat.Matrix], without forming it. Goroutines may share it.
type View struct {
	a  *Operator
	mu sync.Mutex
	// row is the last row that At computed, of length cols, and column likewise.
	row, column  line
	lastI, lastJ int
}

type line struct {
	vector  kernel.Vector
	entries []float64
	index   int // −1 if entries is no line of the matrix
}

// NewView returns the view of a.
func NewView(a *Operator) (*View, error) {
	if a == nil {
		return nil, errNil
	}
	v := &View{a: a, row: line{index: -1}, column: line{index: -1}, lastI: -1, lastJ: -1}
	var errs [4]error
	v.row.vector, errs[0] = a.dev.NewVector(a.cols)
	v.column.vector, errs[1] = a.dev.NewVector(a.rows)
	v.row.entries, errs[2] = memory.New[float64](a.cols)
	v.column.entries, errs[3] = memory.New[float64](a.rows)
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	return v, nil
}

// Operator returns the operator that v shows.
func (v *View) Operator() *Operator { return v.a }

// Dims returns the numbers of rows and columns.
func (v *View) Dims() (rows, cols int) { return v.a.Dims() }

// T returns the transpose.
func (v *View) T() mat.Matrix { return mat.Transpose{Matrix: v} }

// At returns an entry, and like gonum's matrices panics outside the shape. It takes one product and keeps the row or
// column, so a walk along either takes one product for each. mat.DenseCopyOf forms the whole matrix in that way.
func (v *View) At(i, j int) float64 {
	if i < 0 || i >= v.a.rows {
		panic(mat.ErrRowAccess)
	}
	if j < 0 || j >= v.a.cols {
		panic(mat.ErrColAccess)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	downward := j == v.lastJ || i == 0 && v.lastI == v.a.rows-1 && j == v.lastJ+1
	v.lastI, v.lastJ = i, j
	switch {
	case i == v.row.index:
		return v.row.entries[j]
	case j == v.column.index:
	case downward:
		v.fetch(&v.column, &v.row, j, (*Operator).Mul)
	default:
		v.fetch(&v.row, &v.column, i, (*Operator).MulTrans)
		return v.row.entries[j]
	}
	return v.column.entries[i]
}

// fetch multiplies a unit vector, which it makes in the other line's vector.
func (v *View) fetch(l, other *line, index int, product func(*Operator, kernel.Vector, float64, kernel.Vector, kernel.Term)) {
	dev := v.a.dev
	dev.Combine(other.vector, kernel.Sum{})
	kernel.Fill(dev, other.vector.Slice(index, index+1), 1)
	product(v.a, l.vector, 1, other.vector, kernel.Term{})
	dev.Download(l.entries, l.vector)
	l.index = index
}

// MulVecTo sets dst = Ax, or Aᵀx if trans, in one product. An empty dst is resized. Like gonum's methods of this name,
// which its iterative solvers call, it panics on a wrong length.
func (v *View) MulVecTo(dst *mat.VecDense, trans bool, x mat.Vector) {
	out, in, product := &v.column, &v.row, (*Operator).Mul
	if trans {
		out, in, product = in, out, (*Operator).MulTrans
	}
	if dst.IsEmpty() {
		dst.ReuseAsVec(len(out.entries))
	}
	if x.Len() != len(in.entries) || dst.Len() != len(out.entries) {
		panic(mat.ErrShape)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	in.index, out.index = -1, -1
	for j := range in.entries {
		in.entries[j] = x.AtVec(j)
	}
	v.a.dev.Upload(in.vector, in.entries)
	product(v.a, out.vector, 1, in.vector, kernel.Term{})
	v.a.dev.Download(out.entries, out.vector)
	for i, value := range out.entries {
		dst.SetVec(i, value)
	}
}
