package linop_test

import (
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
)

// opaque hides the type of a matrix.
type opaque struct{ mat.Matrix }

// everyType returns a matrix of each type whose At can be trusted.
func everyType() map[string]mat.Matrix {
	values := func(n int) []float64 { return catalogue.Normals(n, 1) }
	dense := catalogue.Matrix(6, 8, 1)
	dok := sparse.NewDOK(4, 6)
	for k, v := range values(9) {
		dok.Set(k%4, k*5%6, v)
	}
	var cholesky mat.Cholesky
	cholesky.Factorize(mat.NewSymDense(2, []float64{4, 1, 1, 3}))
	upper, band := mat.NewTriDense(4, mat.Upper, values(16)), mat.NewBandDense(5, 7, 1, 2, values(20))
	triBand, vector := mat.NewTriBandDense(5, 1, mat.Lower, values(10)), mat.NewVecDense(5, values(5))
	return map[string]mat.Matrix{
		"Dense": dense, "a slice": dense.Slice(1, 5, 2, 7), "a column": dense.ColView(3), "a row": dense.RowView(2),
		"a diagonal": dense.DiagView(), "VecDense": vector, "TVec": vector.TVec(), "opaque": opaque{dense},
		"SymDense": mat.NewSymDense(4, values(16)), "TriDense": upper, "lower": mat.NewTriDense(4, mat.Lower, values(16)),
		"TTri": upper.TTri(), "BandDense": band, "TBand": band.TBand(), "a tall band": mat.NewBandDense(7, 3, 1, 0, values(8)),
		"SymBandDense": mat.NewSymBandDense(5, 2, values(15)), "TriBandDense": triBand, "TTriBand": triBand.TTriBand(),
		"an upper TriBandDense": mat.NewTriBandDense(5, 2, mat.Upper, values(15)),
		"DiagDense":             mat.NewDiagDense(4, values(4)), "Tridiag": mat.NewTridiag(4, values(3), values(4), catalogue.Normals(3, 2)),
		"Cholesky": &cholesky, "DOK": dok, "CSR": dok.ToCSR(), "CSC": dok.ToCSC(), "COO": dok.ToCOO(),
		"DIA": sparse.NewDIA(4, 4, values(4)), "a wide DIA": sparse.NewDIA(3, 5, values(3)),
		"sparse.Vector": sparse.NewVector(6, []int{1, 4}, values(2)), "an empty CSR": sparse.NewCSR(2, 3, []int{0, 0, 0}, nil, nil),
	}
}

func TestFromMatrixTakesEveryType(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for name, m := range everyType() {
			rows, cols := m.Dims()
			want := catalogue.Tabulate(rows, cols, m.At)
			for suffix, pair := range map[string][2]mat.Matrix{
				"": {m, want}, ", T": {m.T(), want.T()}, ", wrapped": {mat.Transpose{Matrix: m}, want.T()},
				", wrapped twice": {mat.Transpose{Matrix: mat.Transpose{Matrix: m}}, want},
			} {
				t.Run(name+suffix, func(t *testing.T) {
					a, err := linop.FromMatrix(dev, pair[0], linop.SingleCopy())
					if err != nil {
						t.Fatal(err)
					}
					catalogue.Operator{Linear: a, Dense: pair[1]}.Check(t)
				})
			}
			if !mat.Equal(m, want) {
				t.Errorf("%s was changed", name)
			}
		}
	})
}

func TestDuplicateAndUnsortedEntriesAreSummed(t *testing.T) {
	values := []float64{100, 7, -100, 1, 5}
	coo := func() *sparse.COO {
		return sparse.NewCOO(2, 3, []int{0, 0, 0, 0, 1}, []int{0, 2, 0, 0, 1}, slices.Clone(values))
	}
	want := mat.NewDense(2, 3, []float64{1, 0, 7, 0, 5, 0})
	csr := sparse.NewCSR(2, 3, []int{0, 4, 5}, []int{0, 2, 0, 0, 1}, slices.Clone(values))
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for name, m := range map[string]mat.Matrix{
			"COO": coo(), "COO to CSR": coo().ToCSR(), "COO to CSC": coo().ToCSC(), "CSR": csr,
			"CSC": sparse.NewCSC(2, 3, []int{0, 3, 4, 5}, []int{0, 0, 0, 1, 0}, []float64{100, -100, 1, 5, 7}),
		} {
			t.Run(name, catalogue.Operator{Linear: catalogue.Must(linop.FromMatrix(dev, m)), Dense: want}.Check)
		}
	})
	if raw := csr.RawMatrix(); !slices.Equal(raw.Data, values) || !slices.Equal(raw.Indptr, []int{0, 4, 5}) {
		t.Errorf("the caller's matrix was changed to %+v", raw)
	}
}

func TestSparseMatricesStaySparse(t *testing.T) {
	const n = 200000 // a dense copy would take 320 GB
	dev, ones := cpu.New(), slices.Repeat([]float64{1}, n)
	defer dev.Close()
	for _, m := range []mat.Matrix{
		mat.NewDiagDense(n, ones), mat.NewBandDense(n, n, 0, 0, ones), mat.NewSymBandDense(n, 0, ones), mat.NewTriBandDense(n, 0, mat.Upper, ones),
		mat.NewTridiag(n, ones[1:], ones, ones[1:]), sparse.NewDIA(n, n, ones), sparse.NewCOO(n, n, []int{5}, []int{7}, ones[:1]).T(),
	} {
		if _, err := linop.FromMatrix(dev, m); err != nil {
			t.Errorf("%T: %v", m, err)
		}
	}
}

func TestBadMatricesAreRefused(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		refused := func(m mat.Matrix, cause string) {
			t.Helper()
			_, err := linop.FromMatrix(dev, m)
			catalogue.Refused(t, err, cause)
		}
		bad := []float64{math.NaN(), math.Inf(1), math.Inf(-1)}
		if dev.Epsilon() > 1e-10 {
			bad = append(bad, 1e39)
		}
		for _, v := range bad {
			dense := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, v})
			refused(dense, "[1, 2]")
			refused(dense.T(), "[2, 1]")
			refused(sparse.NewCOO(2, 3, []int{1}, []int{2}, []float64{v}), "[1, 2]")
			refused(sparse.NewCSC(2, 3, []int{0, 0, 0, 1}, []int{1}, []float64{v}), "[1, 2]")
			refused(mat.NewDiagDense(2, []float64{1, v}), "[1, 1]")
			if _, err := linop.FromMatrix(dev, dense.Slice(0, 2, 0, 2)); err != nil {
				t.Errorf("%g outside a view: %v", v, err)
			}
		}
		refused(nil, "nil")
		refused((*mat.Dense)(nil), "nil")
		refused(mat.Transpose{}, "nil")
		refused((*mat.Dense)(nil).T(), "nil")
		refused(&mat.Dense{}, "empty")
		refused(sparse.NewCSR(2, 2, []int{0, 1}, []int{0}, []float64{1}), "pointers")
		refused(sparse.NewCSR(2, 2, []int{0, 2, 1}, []int{0, 1}, []float64{1, 1}), "pointers")
		refused(sparse.NewCSR(1, 2, []int{0, 1}, []int{2}, []float64{1}), "outside")
		refused(sparse.NewCOO(1, 2, []int{-1}, []int{0}, []float64{1}), "outside")
		refused(sparse.NewCOO(2, 2, []int{0}, []int{0, 1}, []float64{1, 2}), "malformed")
	})
}
