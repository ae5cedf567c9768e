package workload

import (
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/kernel"
)

func TestSystemsAreWhatTheyAreCalled(t *testing.T) {
	check := func(name string, a kernel.CSR, want mat.Matrix) {
		if err := a.Validate(); err != nil || !mat.Equal(sparse.NewCSR(a.Rows, a.Cols, a.RowStart, a.Columns, a.Values), want) {
			t.Errorf("%s is %v, with the error %v", name, a, err)
		}
	}
	second := func(n int) *mat.Dense {
		return mat.DenseCopyOf(mat.NewBandDense(n, n, 1, 1, slices.Repeat([]float64{-1, 2, -1}, n)))
	}
	var across, down, sum, squared mat.Dense
	across.Kronecker(mat.NewDiagDense(4, []float64{1, 1, 1, 1}), second(3))
	down.Kronecker(second(4), mat.NewDiagDense(3, []float64{1, 1, 1}))
	sum.Add(&across, &down)
	squared.Mul(&sum, &sum)
	check("the Laplacian", Laplacian(3, 4), &sum)
	check("its square", square(Laplacian(3, 4)), &squared)

	kkt, err := KKT(&dataio.Program{
		P: sparse.NewCSR(2, 2, []int{0, 1, 1}, []int{0}, []float64{3}),
		A: sparse.NewCSR(1, 2, []int{0, 2}, []int{0, 1}, []float64{4, 5}),
	}, 0.5)
	if err != nil {
		t.Fatal(err)
	}
	check("the KKT matrix", kkt, mat.NewDense(3, 3, []float64{3.5, 0, 4, 0, 0.5, 5, 4, 5, -1}))
}
