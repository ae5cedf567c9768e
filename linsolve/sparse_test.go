package linsolve_test

import (
	"context"
	"flag"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/resolvent/resolvent/dataio"
	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linsolve"
)

// sparseContestant is a factorisation of one matrix by one of the routes.
type sparseContestant struct {
	linsolve.Factorisation
	a         *sparse.CSR
	factorise func(context.Context) error
	refine    func(x, b []float64, tolerance float64) linsolve.Accuracy
}

func sparseContestants(t *testing.T, options ...linsolve.FactorOption) map[string]sparseContestant {
	all := map[string]sparseContestant{}
	for name, a := range map[string]*sparse.CSR{"rows": flowOnGrid(0, 3000), "supernodes": flowOnGrid(0, 15, 15, 14)} {
		f := sparseLDL(t, a, linsolve.Regularisation{}, options...)
		all[name] = sparseContestant{f, a, func(ctx context.Context) error { return f.Factorise(ctx, a, linsolve.Regularisation{}) }, f.SolveRefined}
	}
	for name, a := range map[string]*sparse.CSR{
		"LU": flowOnGrid(2, 13, 13, 13), "pivoted": withDiagonal(flowOnGrid(0, 20, 22), func(int, float64) float64 { return 0 }),
	} {
		f := made(linsolve.NewSparseLU(t.Context(), a, options...))
		if f.Pivoted() != (name == "pivoted") {
			t.Errorf("%s: Pivoted is %v", name, f.Pivoted())
		}
		all[name] = sparseContestant{f, a, func(ctx context.Context) error { return f.Factorise(ctx, a) }, f.SolveRefined}
	}
	return all
}

func (c sparseContestant) solved(t *testing.T) []float64 {
	if err := c.factorise(t.Context()); err != nil {
		t.Fatal(err)
	}
	x := normalEntries(1, c.Dim())
	c.Solve(x, x)
	return x
}

func TestSparseFactorisationsHaveTheSameBitsAtAnyThreadCount(t *testing.T) {
	for _, set := range cpu.InstructionSets() {
		want := map[string][]float64{}
		for _, threads := range []int{1, 5} {
			dev := cpu.New(cpu.InstructionSet(set), cpu.Threads(threads))
			for name, c := range sparseContestants(t, linsolve.OnThreadsOf(dev)) {
				x := c.solved(t)
				if _, normwise := sparseErrors(c.a, x, normalEntries(1, len(x))); !(normwise <= sparseRounding) {
					t.Errorf("%s on %s: the backward error is %g", name, set, normwise)
				}
				if threads > 1 && !slices.Equal(x, want[name]) {
					t.Errorf("%s on %s: %d threads differ from one", name, set, threads)
				}
				want[name] = x
			}
			dev.Close()
		}
	}
}

func TestSparseFactorisationsTakeNewValuesWithoutAllocating(t *testing.T) {
	for name, c := range sparseContestants(t) {
		ctx, b, x, values := t.Context(), normalEntries(1, c.Dim()), make([]float64, c.Dim()), c.a.RawMatrix().Data
		count := allocs.PerRun(2, func() {
			for k := range values {
				values[k] *= 4
			}
			if err := c.factorise(ctx); err != nil {
				t.Fatal(err)
			}
			c.refine(x, b, 0)
			c.Solve(x, b)
		})
		if _, normwise := sparseErrors(c.a, x, b); count != 0 || !(normwise <= sparseRounding) {
			t.Errorf("%s: %v allocations, and a backward error of %g", name, count, normwise)
		}
		b[3] = math.NaN()
		if accuracy := c.refine(x, b, 0); !math.IsInf(accuracy.BackwardError, 1) {
			t.Errorf("%s: a NaN is solved with %+v", name, accuracy)
		}
	}
}

var allPrograms = flag.Bool("all-programs", false, "factorise the KKT matrix of every public program")

// kktOf returns [P + shift·I, Aᵀ; side·A, −side·I], which is quasi-definite for the side 1, and monotone for −1.
func kktOf(p *dataio.Program, shift, side float64) *sparse.CSR {
	m, n := p.A.Dims()
	t := make(triplets, n+m)
	if p.P != nil {
		p.P.DoNonZero(t.add)
	}
	p.A.DoNonZero(func(i, j int, v float64) { t.addPair(j, n+i, v, side*v) })
	for i := range n {
		t.add(i, i, shift)
	}
	for i := range m {
		t.add(n+i, n+i, -side)
	}
	return t.csr()
}

func TestSparseFactorisationsOfPublicPrograms(t *testing.T) {
	pattern := "[Qas][dfSc][lihC2]*"
	if *allPrograms {
		pattern = "*"
	}
	paths := made(filepath.Glob("../../shared/data/programs/*/" + pattern + ".gz"))
	if len(paths) == 0 {
		t.Skip("../shared/data/programs is absent")
	}
	for _, path := range paths {
		p := made(dataio.ReadProgram(path))
		m, n := p.A.Dims()
		check := func(a *sparse.CSR, refine func(x, b []float64, tolerance float64) linsolve.Accuracy) {
			b, x := normalEntries(1, n+m), make([]float64, n+m)
			accuracy := refine(x, b, 0)
			if componentwise, _ := sparseErrors(a, x, b); !(max(componentwise, accuracy.BackwardError) <= sparseRounding) {
				t.Errorf("%s: the backward error is %g, reported as %+v", path, componentwise, accuracy)
			}
		}
		symmetric, monotone := kktOf(p, 1e-4, 1), kktOf(p, 1e-4, -1)
		if ldl, err := linsolve.NewSparseLDL(t.Context(), symmetric, linsolve.Regularisation{}); err != nil {
			t.Errorf("%s: %v", path, err)
		} else if ldl.Inertia() != (linsolve.Inertia{Positive: n, Negative: m}) {
			t.Errorf("%s: the inertia is %+v with %d variables", path, ldl.Inertia(), n)
		} else {
			check(symmetric, ldl.SolveRefined)
		}
		if lu, err := linsolve.NewSparseLU(t.Context(), monotone); err != nil {
			t.Errorf("%s: %v", path, err)
		} else {
			check(monotone, lu.SolveRefined)
		}
	}
}
