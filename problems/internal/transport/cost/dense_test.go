package cost

import (
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

func expect(t *testing.T, c Matrix, want mat.Matrix) {
	t.Helper()
	m, n := c.Dims()
	if rows, columns := want.Dims(); m != rows || n != columns {
		t.Fatalf("the costs are %d × %d, want %d × %d", m, n, rows, columns)
	}
	for i := range m {
		row := c.Row(NewBuffer(c), i)
		for j := range n {
			if len(row) != n || row[j] != want.At(i, j) || c.At(i, j) != want.At(i, j) {
				t.Fatalf("[%d, %d] is %g in the row %v, want %g", i, j, c.At(i, j), row, want.At(i, j))
			}
		}
	}
}

func TestOfReadsEveryLayout(t *testing.T) {
	a := mat.NewDense(3, 4, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12})
	for name, layout := range map[string]struct {
		a          mat.Matrix
		transposed bool
	}{
		"by rows": {a, false}, "by columns": {a.T(), true}, "strided": {a.Slice(1, 3, 1, 3), false},
		"sparse": {sparse.NewCSR(2, 3, []int{0, 1, 2}, []int{2, 0}, []float64{5, -1}), false},
	} {
		t.Run(name, func(t *testing.T) {
			c, transposed, err := Of(layout.a)
			if err != nil || transposed != layout.transposed {
				t.Fatalf("transposed is %t, and the error %v", transposed, err)
			}
			if transposed {
				layout.a = layout.a.T()
			}
			expect(t, c, layout.a)
		})
	}
}

func TestADenseMatrixIsReadInPlace(t *testing.T) {
	data := []float64{1, 2, 3, 4, 5, 6}
	c, _, _ := Of(mat.NewDense(2, 3, data))
	if NewBuffer(c) != nil || &c.Row(nil, 1)[0] != &data[3] {
		t.Error("a row is copied")
	}
}

func TestRestrictSelectsAndCaps(t *testing.T) {
	c, _, _ := Of(mat.NewDense(3, 3, []float64{1, 2, math.Inf(1), 4, 5, 6, -7, 8, 9}))
	part, err := c.Restrict(nil, []int{2, 0}, []int{0, 2}, 8.5)
	if err != nil {
		t.Fatal(err)
	}
	expect(t, part, mat.NewDense(2, 2, []float64{-7, 8.5, 1, 8.5}))
}
