package blas

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/resolvent/resolvent/internal/cpu/simd"
)

// requireSum holds a sum to the bound on the backward error of elimination: n·ε times the size of its terms. Of the
// long sums it takes a sample that reaches into every row and column.
func (s source) requireSum(what string, i, j int, want float64, n int, term func(p int) float64) {
	if n > 30 && i != j && (i+2*j)%11 != 0 {
		return
	}
	sum, size := 0.0, 0.0
	for p := range n {
		v := term(p)
		sum, size = sum+v, size+math.Abs(v)
	}
	if !(math.Abs(sum-want) <= float64(n+4)*0x1p-52*size) {
		s.Fatalf("%s: the factors give %v for entry (%d, %d), which is %v", what, sum, i, j, want)
	}
}

// unitLower returns an entry of the unit lower triangle of m.
func unitLower(m Matrix, i, j int) float64 {
	switch {
	case i > j:
		return *m.At(i, j)
	case i == j:
		return 1
	}
	return 0
}

// fronts have the pivots first, and then the rows and the columns beyond them.
var fronts = [][3]int{{129, 0, 0}, {270, 11, 5}, {5, 300, 200}, {70, 140, 90}}

func TestLDLOfAQuasiDefiniteFront(t *testing.T) {
	onEachSet(t, func(s source) {
		for _, shape := range s.shapes(40, fronts...) {
			k, m := shape[0], shape[0]+shape[1]
			signs := make([]int8, m)
			a := s.columns(m, m, lowerOnly(s.normal))
			for i := range m {
				signs[i] = int8(2*s.IntN(2) - 1)
				*a.At(i, i) = float64(signs[i]) * float64(2*m+9)
			}
			panel := s.columns(m, k, func(i, j int) float64 { return *a.At(i, j) })
			schur := s.columns(m-k, m-k, func(i, j int) float64 { return *a.At(k+i, k+j) })
			d := make([]float64, k)
			if replaced, err := s.engine(m).LDL(panel, schur, d, Pivots{Signs: signs, Threshold: 1, Replacement: 5}); replaced != 0 || err != nil {
				s.Fatalf("front %v: %d replaced, error %v", shape, replaced, err)
			}
			each(a, func(i, j int) {
				switch {
				case i < j && (j < k && !math.IsNaN(*panel.At(i, j)) || i >= k && !math.IsNaN(*schur.At(i-k, j-k))):
					s.Fatalf("front %v: entry (%d, %d) was written", shape, i, j)
				case i == j && j < k && *panel.At(j, j) != d[j]:
					s.Fatalf("front %v: the diagonal lacks pivot %d", shape, j)
				case i >= j:
					s.requireSum("LDL", i, j, *a.At(i, j), min(j, k)+1, func(p int) float64 {
						if p == k {
							return *schur.At(i-k, j-k)
						}
						return unitLower(panel, i, p) * d[p] * unitLower(panel, j, p)
					})
				}
			})
		}
	})
}

func TestLUOfAFront(t *testing.T) {
	onEachSet(t, func(s source) {
		for _, shape := range s.shapes(40, fronts...) {
			k, m, n := shape[0], shape[0]+shape[1], shape[0]+shape[2]
			a, swaps := s.columns(m, n, s.normal), make([]int32, k)
			panel := s.columns(m, k, func(i, j int) float64 { return *a.At(i, j) })
			right := s.anyLayout(k, n-k, func(i, j int) float64 { return *a.At(i, k+j) })
			schur := s.anyLayout(m-k, n-k, func(i, j int) float64 { return *a.At(k+i, k+j) })
			e := s.engine(m, n)
			if _, err := e.LU(panel, right, schur, swaps, Pivots{}); err != nil {
				s.Fatalf("front %v: %v", shape, err)
			}
			e.SwapRows(a.Block(0, 0, k, n), swaps)
			each(a, func(i, j int) {
				if j < i && i < k && math.Abs(*panel.At(i, j)) > 1 {
					s.Fatalf("front %v: pivot %d was not the largest", shape, j)
				}
				s.requireSum("LU", i, j, *a.At(i, j), min(i, j, k)+1, func(p int) float64 {
					switch {
					case p == k:
						return *schur.At(i-k, j-k)
					case j < k:
						return unitLower(panel, i, p) * *panel.At(p, j)
					}
					return unitLower(panel, i, p) * *right.At(p, j-k)
				})
			})
		}
	})
}

func TestRookBoundsItsFactor(t *testing.T) {
	onEachSet(t, func(s source) {
		for round, shape := range s.shapes(30, [3]int{48}, [3]int{95}, [3]int{150}, [3]int{211}) {
			n := shape[0]
			// Small integers bring ties, zeros and singular matrices.
			a := s.columns(n, n, lowerOnly([]func(i, j int) float64{s.normal, s.integer}[round%2]))
			for i := range n * (round % 3) / 2 {
				*a.At(i, i) = 0
			}
			l := s.columns(n, n, func(i, j int) float64 { return *a.At(i, j) })
			e, d, swaps := s.engine(n), BlockDiagonal{make([]float64, n), make([]float64, n)}, make([]int32, n)
			if err := e.Rook(l, s.columns(n, min(n, RookColumns), s.normal), d, swaps); err != nil {
				s.Fatalf("order %d: %v", n, err)
			}
			each(a, func(i, j int) { *a.At(min(i, j), max(i, j)) = *a.At(max(i, j), min(i, j)) })
			e.SwapRows(a, swaps)
			e.SwapRows(a.T(), swaps)
			each(a, func(i, j int) {
				if i < j {
					return
				}
				if math.Abs(unitLower(l, i, j)) > 1/(1-growth) {
					s.Fatalf("order %d: entry (%d, %d) of L is %v", n, i, j, *l.At(i, j))
				}
				s.requireSum("Rook", i, j, *a.At(i, j), 3*(j+1), func(term int) float64 {
					p := term / 3
					switch term % 3 {
					case 0:
						return unitLower(l, i, p) * d.Diagonal[p] * unitLower(l, j, p)
					case 1:
						return unitLower(l, i, p+1) * d.Below[p] * unitLower(l, j, p)
					}
					return unitLower(l, i, p) * d.Below[p] * unitLower(l, j, p+1)
				})
			})
		}
	})
}

func TestBadPivotsAreReplacedOrReported(t *testing.T) {
	const n, at = 200, 141
	e, positive := newEngine(t, simd.Supported()[0], 1, n), slices.Repeat([]int8{1}, n)
	for _, c := range []struct {
		pivot   float64
		rule    Pivots
		ldl, lu float64 // the pivot that is used, or 0 for an error
	}{
		{-3, Pivots{}, -3, -3},
		{0, Pivots{}, 0, 0},
		{1e-320, Pivots{}, 0, 0},
		{-3, Pivots{Signs: positive}, 0, -3},
		{-3, Pivots{Signs: positive, Replacement: 7}, 7, -3},
		{-1e-9, Pivots{Threshold: 1e-9}, 0, 0},
		{-1e-9, Pivots{Signs: make([]int8, n), Threshold: 1e-8, Replacement: 7}, -7, -7},
		{math.NaN(), Pivots{Replacement: 7}, 0, 0},
		{math.Inf(1), Pivots{Replacement: 7}, 0, 0},
	} {
		for k, want := range []float64{c.ldl, c.lu} {
			a := Columns(make([]float64, n*n), n, n, n)
			for i := range n {
				*a.At(i, i) = 1
			}
			*a.At(at, at) = c.pivot
			factorise := func() (int, error) { return e.LDL(a, Matrix{}, make([]float64, n), c.rule) }
			if k == 1 {
				factorise = func() (int, error) { return e.LU(a, Matrix{}, Matrix{}, make([]int32, n), c.rule) }
			}
			replaced, err := factorise()
			if bad, ok := errors.AsType[*PivotError](err); want == 0 {
				if !ok || bad.Index != at || !same([]float64{bad.Value}, []float64{c.pivot}) {
					t.Errorf("pivot %v, method %d: got the error %v", c.pivot, k, err)
				}
			} else if err != nil || *a.At(at, at) != want || (replaced == 1) != (want != c.pivot) || replaced > 1 {
				t.Errorf("pivot %v, method %d: used %v, %d replaced, error %v", c.pivot, k, *a.At(at, at), replaced, err)
			}
		}
	}
}
