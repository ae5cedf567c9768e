package linsolve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/linsolve"
)

// randomUnsymmetric hides a permutation among random entries, which are ±1 if signsOnly.
func randomUnsymmetric(seed uint64, n, perRow int, signsOnly bool) *sparse.CSR {
	rng, t := rand.New(rand.NewPCG(seed, 3)), make(triplets, n)
	for i, j := range rng.Perm(n) {
		for range perRow + 1 {
			v := rng.NormFloat64()
			if signsOnly {
				v = math.Copysign(1, v)
			}
			t.add(i, j, v)
			j = rng.IntN(n)
		}
	}
	return t.csr()
}

// matrixGame is [0 A; −Aᵀ 0].
func matrixGame(a *sparse.CSR) *sparse.CSR {
	n, _ := a.Dims()
	t := make(triplets, 2*n)
	a.DoNonZero(func(i, j int, v float64) { t.addPair(i, n+j, v, -v) })
	return t.csr()
}

// inRandomUnits scales rows and columns by up to that many powers of ten either way.
func inRandomUnits(a *sparse.CSR, decades float64) *sparse.CSR {
	n, _ := a.Dims()
	rng, units := rand.New(rand.NewPCG(4, 4)), make([]float64, 2*n)
	for i := range units {
		units[i] = math.Pow(10, decades*(2*rng.Float64()-1))
	}
	return mapEntries(a, func(i, j int, v float64) (float64, bool) { return units[i] * v * units[n+j], true })
}

func withDiagonal(a *sparse.CSR, f func(i int, v float64) float64) *sparse.CSR {
	return mapEntries(a, func(i, j int, v float64) (float64, bool) {
		if i == j {
			v = f(i, v)
		}
		return v, true
	})
}

func TestSparseLUSolvesAtRoundingLevel(t *testing.T) {
	cases := map[string]*sparse.CSR{
		"one entry": flowOnGrid(0, 1), "chain": flowOnGrid(0.5, 300), "breeze": flowOnGrid(0.4, 50, 41), "cube": flowOnGrid(2, 11, 12, 13),
		"gale": flowOnGrid(1e3, 40, 40), "storm": flowOnGrid(1e7, 40, 40), "other units": inRandomUnits(flowOnGrid(0.4, 30, 30), 30),
		"game": matrixGame(randomUnsymmetric(1, 300, 4, false)), "dense rows": withDenseRows(300, 50),
		"tall panels":      randomUnsymmetric(2, 900, 6, false),
		"signs":            randomUnsymmetric(3, 400, 8, true),
		"nearly singular":  withDiagonal(flowOnGrid(0, 50), func(int, float64) float64 { return 2*math.Cos(math.Pi/51) + 1e-12 }),
		"indefinite":       withDiagonal(flowOnGrid(0, 30, 31), func(int, float64) float64 { return 1 }),
		"no diagonal":      withDiagonal(flowOnGrid(0, 40, 42), func(int, float64) float64 { return 0 }),
		"random and units": inRandomUnits(randomUnsymmetric(4, 200, 3, false), 20),
	}
	for seed := range 30 {
		cases[fmt.Sprint("random ", seed)] = randomUnsymmetric(uint64(seed), 2+7*seed, 2+seed%4, false)
	}
	for name, a := range cases {
		for _, form := range []mat.Matrix{a, a.ToCSC()} {
			f, err := linsolve.NewSparseLU(t.Context(), form)
			if err != nil {
				t.Errorf("%s as a %T: %v", name, form, err)
				continue
			}
			b := normalEntries(1, f.Dim())
			x := slices.Clone(b)
			f.Solve(x, x)
			if _, normwise := sparseErrors(a, x, b); !(normwise <= sparseRounding) {
				t.Errorf("%s as a %T: the backward error is %g", name, form, normwise)
			}
			for _, c := range []struct {
				matrix mat.Matrix
				solve  func(x, b []float64, tolerance float64) linsolve.Accuracy
			}{{a, f.SolveRefined}, {a.T(), f.SolveTransposed}} {
				accuracy := c.solve(x, b, 0)
				if componentwise, _ := sparseErrors(c.matrix.(mat.NonZeroDoer), x, b); !(max(componentwise, accuracy.BackwardError) <= sparseRounding) {
					t.Errorf("%s as a %T, solving with the %T: the backward error is %g, reported as %+v", name, form, c.matrix, componentwise, accuracy)
				}
			}
		}
	}
}
