package linsolve_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/linsolve"
)

func sparseLDL(t testing.TB, a mat.Matrix, r linsolve.Regularisation, options ...linsolve.FactorOption) *linsolve.SparseLDL {
	t.Helper()
	f, err := linsolve.NewSparseLDL(t.Context(), a, r, options...)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// withDenseRows is the KKT matrix of a diagonal and m constraints, of which every third column has gaps.
func withDenseRows(n, m int) *sparse.CSR {
	t := make(triplets, n+m)
	for k, v := range normalEntries(5, n*m) {
		if i, j := n+k/n, k%n; j%3 != 0 || v > -1 {
			t.addPair(i, j, v, v)
		}
	}
	for i := range t {
		t.add(i, i, math.Copysign(10, float64(n-1-i)))
	}
	return t.csr()
}

func symmetricSparseCases() map[string]*sparse.CSR {
	cases := map[string]*sparse.CSR{
		"one entry": flowOnGrid(0, 1), "chain": flowOnGrid(0, 500), "square": flowOnGrid(0, 70, 61), "cube": flowOnGrid(0, 13, 14, 15),
		"diagonal": randomQuasiDefinite(1, 50, 0, 0.5), "dense rows": withDenseRows(400, 70),
		"tall panels": randomQuasiDefinite(2, 1100, 5, 0.3),
	}
	for seed := range 24 {
		cases[fmt.Sprint("random ", seed)] = randomQuasiDefinite(uint64(seed), 5+13*seed, 1+seed%5, float64(seed%3)/2)
	}
	return cases
}

func TestSparseLDLSolvesAtRoundingLevel(t *testing.T) {
	for name, a := range symmetricSparseCases() {
		f := sparseLDL(t, a, linsolve.Regularisation{})
		b := normalEntries(1, f.Dim())
		x := slices.Clone(b)
		f.Solve(x, x)
		if _, normwise := sparseErrors(a, x, b); !(normwise <= sparseRounding) {
			t.Errorf("%s: the backward error is %g", name, normwise)
		}
		copy(x, b)
		accuracy := f.SolveRefined(x, x, 0)
		if componentwise, _ := sparseErrors(a, x, b); !(componentwise <= sparseRounding && accuracy.BackwardError <= sparseRounding) {
			t.Errorf("%s: the refined backward error is %g, reported as %+v", name, componentwise, accuracy)
		}
	}
}

func TestSparseLDLSolvesManyAsItSolvesOne(t *testing.T) {
	for _, a := range []*sparse.CSR{flowOnGrid(0, 40), randomQuasiDefinite(3, 300, 4, 0.5)} {
		f := sparseLDL(t, a, linsolve.Regularisation{})
		n := f.Dim()
		for _, count := range []int{1, 3, 53} {
			b := mat.NewDense(n, count+2, normalEntries(2, n*(count+2))).Slice(0, n, 1, count+1).(*mat.Dense)
			x := new(mat.Dense)
			if err := f.SolveMatrix(t.Context(), x, b); err != nil {
				t.Fatal(err)
			}
			for j := range count {
				if _, normwise := sparseErrors(a, mat.Col(nil, j, x), mat.Col(nil, j, b)); !(normwise <= sparseRounding) {
					t.Errorf("order %d, column %d of %d: the backward error is %g", n, j, count, normwise)
				}
			}
			if err := f.SolveMatrix(t.Context(), b, b); err != nil || !mat.Equal(b, x) {
				t.Errorf("order %d, %d columns: solving in place differs", n, count)
			}
			ctx := t.Context()
			if allocated := allocs.PerRun(1, func() { _ = f.SolveMatrix(ctx, x, b) }); allocated != 0 {
				t.Errorf("order %d, %d columns: %v allocations", n, count, allocated)
			}
			expectSparseError(t, f.SolveMatrix(&fuse{Context: ctx}, x, b), "canceled")
			expectSparseError(t, f.SolveMatrix(ctx, x, b.Slice(1, n, 0, 1)), "for a matrix of order")
			expectSparseError(t, f.SolveMatrix(ctx, mat.NewDense(n, 2, nil), b), "x is")
		}
	}
}

func TestSparseLDLTakesEveryFormOfAMatrix(t *testing.T) {
	a := randomQuasiDefinite(4, 60, 2, 0.4)
	lower := mapEntries(a, func(i, j int, v float64) (float64, bool) { return v, j <= i })
	dense, b := a.ToDense(), normalEntries(3, 60)
	var want mat.VecDense
	if err := want.SolveVec(dense, mat.NewVecDense(60, b)); err != nil {
		t.Fatal(err)
	}
	// Each entry as two halves, and each row backwards.
	raw, start, columns, values := a.RawMatrix(), []int{0}, []int{}, []float64{}
	for i := range 60 {
		for k := raw.Indptr[i+1] - 1; k >= raw.Indptr[i]; k-- {
			columns, values = append(columns, raw.Ind[k], raw.Ind[k]), append(values, raw.Data[k]/2, raw.Data[k]/2)
		}
		start = append(start, len(columns))
	}
	for name, form := range map[string]mat.Matrix{
		"CSR": a, "CSC": a.ToCSC(), "COO": a.ToCOO(), "DOK": a.ToDOK(), "unmerged": sparse.NewCSR(60, 60, start, columns, values),
		"lower": lower, "upper": lower.T(), "lower by columns": lower.ToCSC(), "transposed": mat.Transpose{Matrix: lower},
		"dense": dense, "dense by columns": dense.T(), "dense triangle": lower.ToDense(), "symmetric": mat.NewSymDense(60, dense.RawMatrix().Data),
	} {
		x := make([]float64, 60)
		accuracy := sparseLDL(t, form, linsolve.Regularisation{}).SolveRefined(x, b, 0)
		if !floats.EqualApprox(x, want.RawVector().Data, 1e-12) || accuracy.BackwardError > sparseRounding {
			t.Errorf("%s: %g from gonum's solution, with %+v", name, floats.Distance(x, want.RawVector().Data, 2), accuracy)
		}
	}
}

func TestSparseInertiaCountsEigenvalues(t *testing.T) {
	shifted := withDiagonal(flowOnGrid(0, 6, 6, 7), func(_ int, v float64) float64 { return v - 2.345 })
	for _, a := range []*sparse.CSR{shifted, randomQuasiDefinite(1, 40, 1, 0.3), randomQuasiDefinite(2, 200, 5, 0.6)} {
		n, _ := a.Dims()
		var eigen mat.EigenSym
		if !eigen.Factorize(mat.NewSymDense(n, a.ToDense().RawMatrix().Data), false) {
			t.Fatal("gonum found no eigenvalues")
		}
		negative, _ := slices.BinarySearch(eigen.Values(nil), 0)
		got := sparseLDL(t, a, linsolve.Regularisation{Signs: make([]int8, n)}).Inertia()
		if want := (linsolve.Inertia{Positive: n - negative, Negative: negative}); got != want {
			t.Errorf("the inertia is %+v, want %+v", got, want)
		}
	}
}

func TestRefinementUndoesRegularisation(t *testing.T) {
	// The projection onto constraints that each come twice. The last two set an unknown to zero.
	const n, m = 300, 120
	entries, rows, signs := make(triplets, n+m), randomUnsymmetric(1, n, 4, false), slices.Repeat([]int8{-1}, n+m)
	for i := range n {
		entries.add(i, i, 1)
		signs[i] = 1
	}
	for i := range m - 2 {
		rows.DoRowNonZero(i/2, func(_, j int, v float64) { entries.addPair(n+i, j, v, v) })
	}
	entries.addPair(n+m-2, 5, 1, 1)
	entries.addPair(n+m-1, 5, 1, 1)
	a, point, x := entries.csr(), normalEntries(1, n+m), make([]float64, n+m)
	point[5] = 0
	b := timesSparse(a, point)

	f := sparseLDL(t, a, linsolve.Regularisation{Signs: signs, Static: 1e-7})
	f.Solve(x, b)
	shifted := slices.Clone(b)
	for i, sign := range signs {
		shifted[i] -= 1e-7 * float64(sign) * x[i]
	}
	_, plain := sparseErrors(a, x, b)
	if _, regularised := sparseErrors(a, x, shifted); regularised > plain/5 {
		t.Errorf("Solve has the backward error %g for the regularised matrix and %g for the plain one", regularised, plain)
	}
	accuracy := f.SolveRefined(x, b, 0)
	if !(accuracy.BackwardError <= sparseRounding) || !floats.EqualApprox(x[:n], point[:n], 1e-13) {
		t.Errorf("the refined solution is %g away, with %+v", floats.Distance(x[:n], point[:n], 2), accuracy)
	}
	if loose := f.SolveRefined(x, b, 2); loose.Steps != 0 {
		t.Errorf("a tolerance that is met at once gives %+v", loose)
	}
	b[n]++
	accuracy = f.SolveRefined(x, b, 0)
	if !(accuracy.BackwardError > 1e-3) {
		t.Errorf("contradictory equations are solved with %+v", accuracy)
	}
}
