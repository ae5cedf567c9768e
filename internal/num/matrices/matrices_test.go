package matrices_test

import (
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/num/matrices"
	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
)

func written(s kernel.Structure) *mat.Dense {
	rows, cols := s.Dims()
	m := mat.NewDense(rows, cols, nil)
	matrices.Each(s, m.Set)
	return m
}

func TestDescribeAgreesWithGonumAndKeepsSparsity(t *testing.T) {
	data := catalogue.Normals(20, 1)
	coo := sparse.NewCOO(3, 4, []int{2, 0, 2, 1}, []int{3, 1, 0, 1}, data[:4])
	for name, c := range map[string]struct {
		m      mat.Matrix
		sparse bool
	}{
		"dense":      {mat.NewDense(4, 5, data), false},
		"strided":    {mat.NewDense(4, 5, data).Slice(1, 3, 1, 4), false},
		"symmetric":  {mat.NewSymDense(4, data[:16]), false},
		"triangular": {mat.NewTriDense(4, mat.Lower, data[:16]), false},
		"vector":     {mat.NewVecDense(5, data[:5]), false},
		"banded":     {mat.NewBandDense(4, 5, 1, 1, data[:12]), true},
		"diagonal":   {mat.NewDiagDense(3, data[:3]), true},
		"COO":        {coo, true},
		"CSR":        {coo.ToCSR(), true},
		"CSC":        {coo.ToCSC(), true},
	} {
		for turns, m := range []mat.Matrix{c.m, c.m.T(), mat.Transpose{Matrix: mat.Transpose{Matrix: c.m}}} {
			s := catalogue.Must(matrices.Describe(m))
			csr, isSparse := s.(kernel.CSR)
			if !mat.Equal(written(s), m) || isSparse != c.sparse || isSparse && csr.Validate() != nil {
				t.Errorf("%s, transposed %d times: got %+v, want\n%v", name, turns, s, mat.Formatted(m))
			}
		}
	}
}

func TestDescribeSharesMemory(t *testing.T) {
	data := []float64{1, 2}
	dense := catalogue.Must(matrices.Describe(mat.NewDense(1, 2, data).T())).(kernel.Dense)
	csr := catalogue.Must(matrices.Describe(sparse.NewCSR(1, 2, []int{0, 2}, []int{0, 1}, data))).(kernel.CSR)
	if &dense.Data[0] != &data[0] || &csr.Values[0] != &data[0] {
		t.Error("the entries were copied")
	}
}

func TestDuplicatesAreSummedInTheirOrder(t *testing.T) {
	// In any other order than 1e20 − 1e20 + 1, the 1 would be rounded away.
	columns, values := []int{2, 0, 2, 2, 1}, []float64{1e20, 5, -1e20, 1, 7}
	s := catalogue.Must(matrices.Describe(sparse.NewCSR(3, 3, []int{0, 4, 4, 5}, columns, values))).(kernel.CSR)
	want := mat.NewDense(3, 3, []float64{5, 0, 1, 0, 0, 0, 0, 7, 0})
	if !mat.Equal(written(s), want) || !slices.Equal(s.Columns, []int{0, 2, 1}) || columns[0] != 2 || values[0] != 1e20 {
		t.Errorf("got %+v, and left the caller %v and %v", s, columns, values)
	}
	if transposed := catalogue.Must(matrices.Transpose(s)); !mat.Equal(written(transposed), want.T()) {
		t.Errorf("the transpose is %+v", transposed)
	}
}

func TestMalformedMatricesAreRefused(t *testing.T) {
	for cause, m := range map[string]mat.Matrix{
		"the matrix is nil":      mat.Transpose{Matrix: (*mat.Dense)(nil)},
		"the matrix is empty":    new(mat.Dense),
		"pointers do not divide": sparse.NewCSR(2, 2, []int{0, 2, 1}, []int{0, 1}, []float64{1, 2}),
		"[0, 5] lies outside":    sparse.NewCSR(1, 2, []int{0, 1}, []int{5}, []float64{1}),
		"is malformed":           sparse.NewCOO(2, 2, []int{0}, []int{0}, []float64{1, 2}),
	} {
		_, err := matrices.Describe(m)
		catalogue.Refused(t, err, cause)
	}
}

func TestCheckEntriesNamesTheFirstFault(t *testing.T) {
	dev := cpu.New(cpu.Float32())
	defer dev.Close()
	s := catalogue.Must(matrices.Describe(mat.NewDense(2, 2, []float64{1, 1e39, math.NaN(), 4}).T()))
	catalogue.Refused(t, matrices.CheckEntries(dev, s), "[1, 0] is 1e+39, which is too large for float32")
	catalogue.Refused(t, matrices.CheckEntries(nil, s), "[0, 1] is NaN")
}
