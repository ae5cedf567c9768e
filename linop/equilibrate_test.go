package linop_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
)

func built[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// between returns diag(left)·A·diag(right).
func between(left []float64, a mat.Matrix, right []float64) *mat.Dense {
	var b mat.Dense
	b.Apply(func(i, j int, v float64) float64 { return left[i] * v * right[j] }, a)
	return &b
}

func wildUnits(n int, seed uint64) []float64 {
	units := catalogue.Normals(n, seed)
	for i, v := range units {
		units[i] = math.Pow(10, 8*math.Tanh(v))
	}
	return units
}

func TestEquilibrationRestoresTheConditionNumber(t *testing.T) {
	const n = 12
	dev, factor := cpu.New(), catalogue.Matrix(n, n, 1)
	var gram, skew, noisy, saddle mat.Dense
	gram.Mul(factor, factor.T())
	skew.Sub(factor, factor.T())
	noisy.CloneFrom(&skew)
	noisy.Set(3, 3, 1e-17)
	saddle.Apply(func(i, j int, v float64) float64 { return v * float64((i+j)%2) }, &skew)
	for name, m := range map[string]*mat.Dense{"symmetric": &gram, "skew": &skew, "rounding on the diagonal": &noisy, "saddle": &saddle} {
		units := wildUnits(n, 2)
		scaled, csr := between(units, m, units), &sparse.CSR{}
		csr.Clone(scaled)
		for _, layout := range []mat.Matrix{scaled, mat.DenseCopyOf(scaled.T()).T(), csr} {
			e := built(linop.Equilibrate(t.Context(), n, func() []float64 { return units }, linop.Block{Operator: built(linop.FromMatrix(dev, layout))}))
			balanced := between(e.Scales, scaled, e.Scales)
			if got, plain := mat.Cond(balanced, 2), mat.Cond(m, 2); got > 8*plain || mat.Norm(balanced, 2) > 4*math.Sqrt(n) {
				t.Errorf("%s as a %T: the condition number is %.3g, and was %.3g in plain units", name, layout, got, plain)
			}
			for i, d := range e.Scales {
				// The data were all 1, so a saddle's two sides must come out alike too.
				if fraction, _ := math.Frexp(d); fraction != 0.5 || math.Abs(math.Log2(d*units[i])) > 4 {
					t.Errorf("%s: the scale %g is no power of two near %g", name, d, 1/units[i])
				}
			}
		}
	}
}

func TestEquilibrationSeesThroughTheAlgebra(t *testing.T) {
	dev := cpu.New()
	of := func(m mat.Matrix) *linop.Operator { return built(linop.FromMatrix(dev, m)) }
	d, e := wildUnits(5, 3), wildUnits(5, 4)
	a := between(e[:2], catalogue.Matrix(2, 5, 5), d)
	k := built(linop.VStack(
		built(linop.Adjoint(of(mat.DenseCopyOf(a.T())))),
		built(linop.HStack(built(linop.Scale(1e5, built(linop.Identity(dev, 3)))), of(mat.NewDense(3, 2, nil))))))
	m := built(linop.Sum(built(linop.Diagonal(dev, d)), built(linop.Scale(3, built(linop.Diagonal(dev, d))))))
	got := built(linop.Equilibrate(t.Context(), 10, nil, linop.Block{Operator: m}, linop.Block{Operator: k, Row: 5}))
	plain := func(a *linop.Operator) *linop.Operator { return of(mat.DenseCopyOf(built(linop.NewView(a)))) }
	want := built(linop.Equilibrate(t.Context(), 10, nil, linop.Block{Operator: plain(m)}, linop.Block{Operator: plain(k), Row: 5}))
	for i, scale := range got.Scales {
		if math.Abs(math.Log2(scale/want.Scales[i])) > 1 {
			t.Errorf("the scales are %.3g, and %.3g from the stored matrices", got.Scales, want.Scales)
		}
	}
	product := built(linop.Compose(m, m))
	if _, err := linop.Equilibrate(t.Context(), 5, nil, linop.Block{Operator: product}); !errors.Is(err, linop.ErrNoEntries) {
		t.Errorf("a product gave %v", err)
	}
}

func TestEquilibrationOfAGramMatrixTakesTheColumnNorms(t *testing.T) {
	a := mat.NewDense(2, 3, []float64{3 << 10, 0, 1, 4 << 10, 0x1p-20, 0})
	for _, layout := range []mat.Matrix{a, mat.DenseCopyOf(a.T()).T()} {
		e := built(linop.Equilibrate(t.Context(), 3, nil, linop.Block{Operator: built(linop.FromMatrix(cpu.New(), layout)), Gram: true}))
		if want := []float64{0x1p-12, 0x1p20, 1}; !slices.Equal(e.Scales, want) {
			t.Errorf("the scales are %g, want %g", e.Scales, want)
		}
	}
}

func TestEquilibrationFindsComponentsAndUnderflow(t *testing.T) {
	m := mat.NewDense(5, 5, []float64{
		1, 0, 0, 1, 0,
		0, 1e-100, 0, 0, 0,
		0, 0, 1, 0, 0,
		0, 0, 1e-60, 2, 1e-3,
		0, 0, 0, 0, 1,
	})
	for _, single := range []bool{false, true} {
		dev := cpu.New()
		if single {
			dev = cpu.New(cpu.Float32())
		}
		e := built(linop.Equilibrate(t.Context(), 5, nil, linop.Block{Operator: built(linop.FromMatrix(dev, m))}))
		if !slices.Equal(e.Components, []int32{0, 1, 2, 0, 0}) || e.Underflows != single {
			t.Errorf("float32 %v: the components are %v, and Underflows is %v", single, e.Components, e.Underflows)
		}
		m := mat.DenseCopyOf(m)
		m.Set(1, 1, 1)
		if built(linop.Equilibrate(t.Context(), 5, nil, linop.Block{Operator: built(linop.FromMatrix(dev, m))})).Underflows {
			t.Error("an entry that is negligible counts as lost")
		}
	}
}

func TestEquilibrationRefusesBadArguments(t *testing.T) {
	a := linop.Block{Operator: built(linop.Identity(cpu.New(), 3))}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	failure := func(_ linop.Equilibration, err error) error { return err }
	for want, err := range map[string]error{
		"does not fit":    failure(linop.Equilibrate(t.Context(), 2, nil, a)),
		"right-hand side": failure(linop.Equilibrate(t.Context(), 4, func() []float64 { return []float64{1} }, a)),
		"is nil":          failure(linop.Equilibrate(t.Context(), 3, nil, linop.Block{})),
		"no block":        failure(linop.Equilibrate(t.Context(), 3, nil)),
		"canceled":        failure(linop.Equilibrate(ended, 3, nil, a)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
