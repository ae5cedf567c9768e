package linsolve_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/cpu/memory"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linsolve"
)

type denseFactorisation interface {
	linsolve.Factorisation
	Factorise(ctx context.Context, a mat.Matrix) error
	SolveMatrix(ctx context.Context, x *mat.Dense, b mat.Matrix) error
}

type denseMaker func(context.Context, mat.Matrix, ...linsolve.FactorOption) (denseFactorisation, error)

func denseMakerOf[F denseFactorisation](create func(context.Context, mat.Matrix, ...linsolve.FactorOption) (F, error)) denseMaker {
	return func(ctx context.Context, a mat.Matrix, options ...linsolve.FactorOption) (denseFactorisation, error) {
		return create(ctx, a, options...)
	}
}

// denseKinds pairs each factorisation with random matrices that need all it can do.
var denseKinds = []struct {
	name   string
	create denseMaker
	matrix func(n int) *mat.Dense
}{
	{"Cholesky", denseMakerOf(linsolve.NewDenseCholesky), gradedDefinite},
	{"LDL", denseMakerOf(linsolve.NewDenseLDL), hollowSymmetric},
	{"LU", denseMakerOf(linsolve.NewDenseLU), func(n int) *mat.Dense { return gaussianDense(n, n) }},
}

// gaussianDense has a stride that is not its width.
func gaussianDense(rows, cols int) *mat.Dense {
	rng, a := rand.New(rand.NewPCG(uint64(rows), uint64(cols))), mat.NewDense(rows, cols+3, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a.Slice(0, rows, 1, cols+1).(*mat.Dense)
}

// gradedDefinite has a condition number of 10¹² or more.
func gradedDefinite(n int) *mat.Dense {
	var a mat.Dense
	b := gaussianDense(n+5, n)
	b.Apply(func(_, j int, v float64) float64 { return v * math.Pow(1e-6, float64(j)/float64(n)) }, b)
	a.Mul(b.T(), b)
	return &a
}

// hollowSymmetric has zeros on its diagonal, except at its end.
func hollowSymmetric(n int) *mat.Dense {
	a := gaussianDense(n, n)
	for i := range n - 1 {
		a.Set(i, i, 0)
		for j := i + 1; j < n; j++ {
			a.Set(j, i, a.At(i, j))
		}
	}
	return a
}

// upperHalf has NaN in the triangle that a SymDense does not use.
func upperHalf(a mat.Matrix) *mat.SymDense {
	half := mat.DenseCopyOf(a)
	n, _ := a.Dims()
	for i := range n {
		for j := range i {
			half.Set(i, j, math.NaN())
		}
	}
	return mat.NewSymDense(n, half.RawMatrix().Data)
}

// entriesOnly hides the storage of a matrix.
type entriesOnly struct{ mat.Matrix }

func denseLayouts(a *mat.Dense) []mat.Matrix {
	all := []mat.Matrix{a, mat.DenseCopyOf(a.T()).T(), entriesOnly{a}}
	if mat.Equal(a, a.T()) {
		all = append(all, upperHalf(a))
	}
	return all
}

func denseBackwardError(a, x, b mat.Matrix) float64 {
	var r mat.Dense
	r.Mul(a, x)
	r.Sub(&r, b)
	return mat.Norm(&r, 1) / (mat.Norm(a, 1)*mat.Norm(x, 1) + mat.Norm(b, 1))
}

func TestDenseBackwardErrorsMatchGonums(t *testing.T) {
	for _, kind := range denseKinds {
		for _, n := range []int{1, 2, 7, 50, 163} {
			a := kind.matrix(n)
			var oracle mat.LU
			oracle.Factorize(a)
			layouts := denseLayouts(a)
			for k, b := range []mat.Matrix{gaussianDense(n, 1), gaussianDense(3, n).T(), gaussianDense(n, 4), gaussianDense(n, 61), mat.NewVecDense(n, slices.Repeat([]float64{1}, n))} {
				sets, before := cpu.InstructionSets(), mat.DenseCopyOf(a)
				dev := cpu.New(cpu.InstructionSet(sets[k%len(sets)]))
				f, err := kind.create(t.Context(), layouts[k%len(layouts)], linsolve.OnThreadsOf(dev))
				if err != nil {
					t.Fatal(err)
				}
				var x, theirs mat.Dense
				if err := f.SolveMatrix(t.Context(), &x, b); err != nil {
					t.Fatal(err)
				}
				first := mat.Col(nil, 0, b)
				f.Solve(first, first)
				x.SetCol(0, first)
				_ = oracle.SolveTo(&theirs, false, b) // which only warns of the condition
				if got, want := denseBackwardError(a, &x, b), denseBackwardError(a, &theirs, b); !(got <= 4*want+0x1p-52) {
					t.Errorf("%s, order %d, case %d: backward error %g, and gonum's is %g", kind.name, n, k, got, want)
				}
				if !mat.Equal(a, before) {
					t.Errorf("%s changed its input", kind.name)
				}
				dev.Close()
			}
		}
	}
}

func TestDenseSolvesWhereXAndBShareMemory(t *testing.T) {
	const n = 20
	a := hollowSymmetric(n)
	f, err := linsolve.NewDenseLU(t.Context(), upperHalf(a))
	if err != nil {
		t.Fatal(err)
	}
	both := gaussianDense(n+1, n)
	x := both.Slice(1, n+1, 0, n).(*mat.Dense)
	for k, b := range []mat.Matrix{x, x.T(), both.Slice(0, n, 0, n), upperHalf(a)} {
		before := mat.DenseCopyOf(b)
		if err := f.SolveMatrix(t.Context(), x, b); err != nil || !(denseBackwardError(a, x, before) < 1e-15) {
			t.Errorf("case %d: backward error %g, error %v", k, denseBackwardError(a, x, before), err)
		}
	}
}

func TestDenseInertiaCountsEigenvalues(t *testing.T) {
	for _, n := range []int{1, 2, 9, 101} {
		a := upperHalf(hollowSymmetric(n))
		var spectrum mat.EigenSym
		spectrum.Factorize(a, false)
		negative, _ := slices.BinarySearch(spectrum.Values(nil), 0)
		f, err := linsolve.NewDenseLDL(t.Context(), a)
		if err != nil {
			t.Fatal(err)
		}
		if want := (linsolve.Inertia{Positive: n - negative, Negative: negative}); f.Inertia() != want {
			t.Errorf("order %d: inertia %v, want %v", n, f.Inertia(), want)
		}
		for j := range n {
			a.SetSym(n/3, j, 0)
		}
		if err := f.Factorise(t.Context(), a); f.Inertia().Zero == 0 || !strings.HasSuffix(fmt.Sprint(err), fmt.Sprintf("row %d is 0", n/3)) {
			t.Errorf("order %d, with a row of zeros: inertia %v, error %v", n, f.Inertia(), err)
		}
	}
}

func TestDenseScalesToTheEndsOfTheRange(t *testing.T) {
	for _, kind := range denseKinds {
		var want []float64
		for _, scale := range []float64{1, 0x1p-900, 0x1p900} {
			a, x := kind.matrix(30), slices.Repeat([]float64{scale}, 30)
			a.Scale(scale, a)
			f, err := kind.create(t.Context(), a)
			if err != nil {
				t.Fatal(err)
			}
			f.Solve(x, x)
			if want == nil {
				want = x
			} else if !slices.Equal(x, want) {
				t.Errorf("%s: scaling by %g changes the solution", kind.name, scale)
			}
		}
	}
}

func TestGramEqualsGonums(t *testing.T) {
	for _, shape := range [][2]int{{1, 1}, {1, 9}, {9, 1}, {33, 70}, {410, 51}, {9001, 11}} {
		layouts := denseLayouts(gaussianDense(shape[0], shape[1]))
		for _, a := range append(layouts, upperHalf(hollowSymmetric(min(shape[0], shape[1])))) {
			g, err := linsolve.NewGram(t.Context(), a)
			if err != nil {
				t.Fatal(err)
			}
			var want mat.Dense
			want.Mul(a.T(), a)
			if rows, _ := a.Dims(); !mat.EqualApprox(g.Matrix(), &want, 1e-15*float64(rows)) {
				t.Errorf("shape %v, as a %T: the product differs", shape, a)
			}
		}
	}
}

func TestDenseRepeatsBitForBitWithoutAllocating(t *testing.T) {
	const n = 340
	ctx, b, tall, wide := t.Context(), gaussianDense(n, 70), gaussianDense(8200, 20), gaussianDense(4100, 257)
	var want []float64
	for _, threads := range []int{1, 4} {
		dev := cpu.New(cpu.Threads(threads))
		defer dev.Close()
		var got []float64
		for _, kind := range denseKinds {
			a, x, y := kind.matrix(n).T(), mat.NewDense(n, 70, nil), mat.Col(nil, 0, b)
			f, err := kind.create(ctx, a, linsolve.OnThreadsOf(dev))
			if err != nil {
				t.Fatal(err)
			}
			if count := allocs.PerRun(2, func() {
				err = errors.Join(f.Factorise(ctx, a), f.SolveMatrix(ctx, x, b))
				f.Solve(y, b.RawMatrix().Data[:n])
			}); count != 0 || err != nil {
				t.Errorf("%s: %v allocations, error %v", kind.name, count, err)
			}
			got = slices.Concat(got, x.RawMatrix().Data, y)
		}
		for _, a := range []mat.Matrix{b.T(), tall, wide} {
			g, err := linsolve.NewGram(ctx, a, linsolve.OnThreadsOf(dev))
			if err != nil {
				t.Fatal(err)
			}
			if count := allocs.PerRun(2, func() { err = g.Update(ctx, a) }); count != 0 || err != nil {
				t.Errorf("Gram: %v allocations, error %v", count, err)
			}
			got = append(got, g.Matrix().RawSymmetric().Data...)
		}
		if want != nil && !slices.Equal(got, want) {
			t.Errorf("%d threads give other bits than one", threads)
		}
		want = got
	}
}

func requireErrorWith(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

func TestDenseNamesAnEntryThatIsNotFinite(t *testing.T) {
	const n = 140
	for _, at := range [][2]int{{0, 0}, {3, 139}, {130, 2}, {77, 78}, {139, 139}} {
		for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
			// In an identity matrix, the entry meets only zeros.
			a := mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
			a.Set(at[0], at[1], bad)
			layouts := []mat.Matrix{a, mat.DenseCopyOf(a.T()).T()}
			if at[0] <= at[1] {
				layouts = append(layouts, upperHalf(a))
			}
			for _, a := range layouts {
				want := fmt.Sprintf("entry [%d, %d] is %v", at[0], at[1], bad)
				for _, kind := range denseKinds {
					_, err := kind.create(t.Context(), a)
					requireErrorWith(t, err, want)
				}
				_, err := linsolve.NewGram(t.Context(), a)
				requireErrorWith(t, err, want)
			}
		}
	}
}

func TestDenseRefusesBadInput(t *testing.T) {
	ctx, square := t.Context(), func(entries ...float64) *mat.Dense { return mat.NewDense(2, 2, entries) }
	for _, c := range []struct {
		kinds string
		a     mat.Matrix
		want  string
	}{
		{"Cholesky LDL LU", nil, "is nil"},
		{"Cholesky LDL LU", (*mat.SymDense)(nil), "is nil"},
		{"Cholesky LDL LU", &mat.Dense{}, "is empty"},
		{"Cholesky LDL LU", mat.NewDense(2, 3, nil), "2 × 3, not"},
		{"Cholesky LDL LU", sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{0, 1}, []float64{1, 1}), "is sparse"},
		{"Cholesky LDL", square(2, 1, 0, 2), "not symmetric: entry [1, 0] is 0 and entry [0, 1] is 1"},
		{"Cholesky LDL", square(1e20, 1e-3, 0, 1e-20), "not symmetric"},
		{"Cholesky", square(1, 2, 2, 1), "not positive definite: pivot 1 is -3"},
		{"LU", square(1, 2, 2, 4), "singular: pivot 1 is 0"},
		{"LDL", square(1, 2, 2, 4), "singular: the pivot of row 0 is 0"},
		{"LDL LU", square(1e308, 1e308, 1e308, -1e308), "the factors overflow"},
	} {
		for _, kind := range denseKinds {
			if !strings.Contains(c.kinds, kind.name) {
				continue
			}
			_, err := kind.create(ctx, c.a)
			requireErrorWith(t, err, c.want)
			f, err := kind.create(ctx, square(2, 1, 1+1e-15, 2))
			if err != nil {
				t.Fatal(err)
			}
			requireErrorWith(t, f.SolveMatrix(ctx, &mat.Dense{}, gaussianDense(3, 1)), "b has 3 rows")
			requireErrorWith(t, f.SolveMatrix(ctx, gaussianDense(2, 2), gaussianDense(2, 1)), "x is 2 × 2")
			requireErrorWith(t, f.SolveMatrix(ctx, nil, gaussianDense(2, 1)), "x: the matrix is nil")
			requireErrorWith(t, f.Factorise(ctx, c.a), c.want)
			requireErrorWith(t, f.SolveMatrix(ctx, &mat.Dense{}, gaussianDense(2, 1)), "no factors")
			x := []float64{1, 1}
			f.Solve(x, x)
			if !math.IsNaN(x[0]) {
				t.Errorf("%s solves without factors: %v", kind.name, x)
			}
		}
	}
	_, err := linsolve.NewGram(ctx, square(1, 1e200, 1, 1))
	requireErrorWith(t, err, "column 1 overflows")
}

func TestDenseChecksMemoryFirst(t *testing.T) {
	a := mat.NewSymDense(2100, nil)
	defer memory.Pretend(1 << 20)()
	for _, kind := range denseKinds {
		_, err := kind.create(t.Context(), a)
		requireErrorWith(t, err, "2100 × 2100 matrix: not enough memory")
	}
	_, err := linsolve.NewGram(t.Context(), mat.NewDense(1, 1<<20, nil))
	requireErrorWith(t, err, "not enough memory")
}

func TestDenseWorkCanBeCancelled(t *testing.T) {
	const n = 1500 // for which the portable kernel needs far longer than the deadline
	a, dev := mat.NewSymDense(n, nil), cpu.New(cpu.InstructionSet("generic"))
	defer dev.Close()
	for i := range n {
		a.SetSym(i, i, 1)
	}
	for k := range len(denseKinds) + 1 {
		ctx, stop := context.WithTimeout(t.Context(), 20*time.Millisecond)
		var err error
		if k < len(denseKinds) {
			_, err = denseKinds[k].create(ctx, a, linsolve.OnThreadsOf(dev))
		} else {
			_, err = linsolve.NewGram(ctx, a, linsolve.OnThreadsOf(dev))
		}
		stop()
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("case %d: got the error %v", k, err)
		}
	}
}
