package workload

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/james-bowman/sparse"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/kernel"
)

// System is a named symmetric matrix that is made on demand, with both of its triangles.
type System struct {
	Name string
	Make func() (kernel.CSR, error)
}

// Grid is the Laplacian of a square or a cube with that many points along a side.
func Grid(dimensions, side int) System {
	return System{fmt.Sprintf("laplace%dd-%d", dimensions, side), func() (kernel.CSR, error) {
		return Laplacian(slices.Repeat([]int{side}, dimensions)...), nil
	}}
}

// Squared is the system's matrix times itself.
func (s System) Squared() System {
	return System{s.Name + "-squared", func() (kernel.CSR, error) {
		a, err := s.Make()
		return square(a), err
	}}
}

// Grids lists 2-D and 3-D Laplacians of 10⁴ unknowns or more, up to the given number, and their squares.
func Grids(unknowns int) (systems []System) {
	for _, g := range []struct{ dimensions, side, unknowns int }{
		{2, 100, 1e4}, {2, 316, 1e5}, {2, 1000, 1e6}, {3, 22, 1e4}, {3, 32, 3e4}, {3, 46, 1e5}, {3, 100, 1e6},
	} {
		if g.unknowns <= unknowns {
			s := Grid(g.dimensions, g.side)
			systems = append(systems, s, s.Squared())
		}
	}
	return systems
}

// Programs lists the KKT matrices of the programs in the folders of directory/programs, if there are any.
func Programs(directory string) (systems []System) {
	paths, _ := filepath.Glob(filepath.Join(directory, "programs", "*", "*.[mq]ps.gz")) // the pattern is valid
	for _, path := range paths {
		name, _, _ := strings.Cut(filepath.Base(path), ".")
		systems = append(systems, System{"kkt-" + name, func() (kernel.CSR, error) {
			p, err := dataio.ReadProgram(path)
			if err != nil {
				return kernel.CSR{}, err
			}
			return KKT(p, 1e-6)
		}})
	}
	return systems
}

// KKT returns [P + shift·I, Aᵀ; A, −I], which is quasi-definite if P is semidefinite and the shift positive.
// Its diagonal is negative in the rows of A and nowhere else.
func KKT(p *dataio.Program, shift float64) (kernel.CSR, error) {
	m, n := p.A.Dims()
	entries := sparse.NewCOO(n+m, n+m, nil, nil, nil)
	if p.P != nil {
		p.P.DoNonZero(entries.Set)
	}
	p.A.DoNonZero(func(i, j int, v float64) {
		entries.Set(n+i, j, v)
		entries.Set(j, n+i, v)
	})
	for i := range n {
		entries.Set(i, i, shift)
	}
	for i := range m {
		entries.Set(n+i, n+i, -1)
	}
	s, err := matrices.Describe(entries)
	a, _ := s.(kernel.CSR)
	return a, err
}

// Laplacian returns the positive definite matrix of second differences on a grid with zeros around it.
func Laplacian(sides ...int) kernel.CSR {
	n, strides := 1, make([]int, len(sides))
	for d, side := range sides {
		strides[d] = n
		n *= side
	}
	b := newRows(n, n*(2*len(sides)+1))
	for i := range n {
		for d, stride := range slices.Backward(strides) {
			if i/stride%sides[d] > 0 {
				b.add(i-stride, -1)
			}
		}
		b.add(i, float64(2*len(sides)))
		for d, stride := range strides {
			if i/stride%sides[d] < sides[d]-1 {
				b.add(i+stride, -1)
			}
		}
		b.endRow()
	}
	return b.CSR
}

func square(a kernel.CSR) kernel.CSR {
	b := newRows(a.Rows, 4*len(a.Columns))
	sums, lastRow := make([]float64, a.Rows), slices.Repeat([]int{-1}, a.Rows)
	var columns []int
	for i := range a.Rows {
		columns = columns[:0]
		for k := a.RowStart[i]; k < a.RowStart[i+1]; k++ {
			for l := a.RowStart[a.Columns[k]]; l < a.RowStart[a.Columns[k]+1]; l++ {
				j := a.Columns[l]
				if lastRow[j] != i {
					lastRow[j], sums[j], columns = i, 0, append(columns, j)
				}
				sums[j] += a.Values[k] * a.Values[l]
			}
		}
		slices.Sort(columns)
		for _, j := range columns {
			b.add(j, sums[j])
		}
		b.endRow()
	}
	return b.CSR
}

// rowBuilder fills a square matrix from the top, each row from the left.
type rowBuilder struct{ kernel.CSR }

func newRows(n, entries int) *rowBuilder {
	return &rowBuilder{kernel.CSR{
		Rows: n, Cols: n, RowStart: make([]int, 1, n+1), Columns: make([]int, 0, entries), Values: make([]float64, 0, entries),
	}}
}

func (b *rowBuilder) add(column int, value float64) {
	b.Columns, b.Values = append(b.Columns, column), append(b.Values, value)
}

func (b *rowBuilder) endRow() { b.RowStart = append(b.RowStart, len(b.Columns)) }
