package linop_test

import (
	"fmt"
	"math"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/linop"
)

func TestCatalogue(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for _, c := range catalogue.Operators(dev) {
			t.Run(c.Name, func(t *testing.T) {
				c.Check(t)
				checkNorm(t, c.Linear, c.Dense)
			})
		}
	})
}

func checkNorm(t *testing.T, a *linop.Operator, dense mat.Matrix) {
	t.Helper()
	var svd mat.SVD
	svd.Factorize(dense, mat.SVDNone)
	want, rounding := svd.Values(nil)[0], 1+32*a.Backend().Epsilon()
	lower, upper, err := a.Norm()
	if err != nil || !(lower <= want*rounding && want <= upper*rounding && upper <= 1.02*want && lower >= 0.98*want) {
		t.Errorf("Norm = %v, %v, %v, but the largest singular value is %v", lower, upper, err, want)
	}
}

func TestNormOfAwkwardSpectra(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		scales := []float64{1, 1e-15, 1e15}
		if dev.Epsilon() < 1e-10 {
			scales = append(scales, 1e-200, 1e200)
		}
		for name, m := range map[string]*mat.Dense{
			"random": catalogue.Matrix(90, 70, 1), "row": catalogue.Matrix(1, 50, 1), "column": catalogue.Matrix(50, 1, 1),
			"zero":     mat.NewDense(3, 4, nil),
			"rank one": catalogue.Tabulate(30, 40, func(i, j int) float64 { return float64((i + 1) * (j - 20)) }),
			// Its null space holds the constant vector, and its large singular values cluster.
			"cycle": catalogue.Tabulate(80, 80, func(i, j int) float64 { return map[int]float64{0: 1, 1: -1}[(j-i+80)%80] }),
		} {
			for _, scale := range scales {
				t.Run(fmt.Sprint(name, " times ", scale), func(t *testing.T) {
					var scaled mat.Dense
					scaled.Scale(scale, m)
					checkNorm(t, catalogue.Must(linop.FromMatrix(dev, &scaled)), &scaled)
				})
			}
		}
	})
}

func TestGoroutinesShareOperators(t *testing.T) {
	dev := cpu.New()
	defer dev.Close()
	for _, c := range catalogue.Operators(dev) {
		var wg sync.WaitGroup
		for range 3 {
			wg.Go(func() {
				if err := linop.CheckAdjoint(c.Linear); err != nil {
					t.Errorf("%s: %v", c.Name, err)
				}
			})
		}
		wg.Wait()
	}
}

// faulty is the identity with one fault.
type faulty struct {
	dev   kernel.Backend
	fault string
}

func (faulty) Dims() (rows, cols int) { return 50, 50 }

func (m faulty) Mul(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	switch m.fault {
	case "alpha":
		alpha = 1
	case "add":
		add = kernel.Term{}
	case "stale":
		add = dst.Times(add.Coef + 1e-30)
	}
	m.dev.Combine(dst, kernel.Sum{x.Times(alpha), add})
}

func (m faulty) MulTrans(dst kernel.Vector, alpha float64, x kernel.Vector, add kernel.Term) {
	if m.fault == "adjoint" {
		alpha *= 1.001
	}
	m.dev.Combine(dst, kernel.Sum{x.Times(alpha), add})
}

func (m faulty) Gradient(dst, residual, x, b kernel.Vector) {
	m.dev.Combine(residual, kernel.Sum{x.Times(1), b.Times(-1)})
	kernel.Copy(m.dev, dst, x)
}

func TestCheckAdjointFindsEachFault(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for fault, cause := range map[string]string{
			"adjoint": "the adjoint is wrong", "alpha": "Mul with", "add": "Mul with", "stale": "NaN", "gradient": "Gradient is off",
		} {
			catalogue.Refused(t, linop.CheckAdjoint(catalogue.Must(linop.New(dev, faulty{dev, fault}))), cause)
		}
	})
}

func TestDaubechies(t *testing.T) {
	root := math.Sqrt(3)
	want := []float64{1 + root, 3 + root, 3 - root, 1 - root}
	floats.Scale(1/(4*math.Sqrt2), want)
	if got := catalogue.Must(linop.Daubechies(2)); !floats.EqualApprox(got, want, 1e-15) {
		t.Errorf("with two moments the filter is %v, want %v", got, want)
	}
	for moments := 1; moments <= 10; moments++ {
		h := catalogue.Must(linop.Daubechies(moments))
		for k := range moments {
			overlap, moment := floats.Dot(h[2*k:], h[:len(h)-2*k]), 0.0
			if k == 0 {
				overlap--
			}
			for j, tap := range h {
				moment += math.Pow(-1, float64(j)) * math.Pow(float64(j)/float64(len(h)), float64(k)) * tap
			}
			if math.Abs(overlap) > 1e-14 || math.Abs(moment) > 1e-14 {
				t.Errorf("%d moments: orthogonality at shift %d is off by %g, and moment %d is %g", moments, 2*k, overlap, k, moment)
			}
		}
	}
}

func TestSpreads(t *testing.T) {
	e := math.Exp(-0.5)
	for name, c := range map[string]struct{ got, want *mat.Dense }{
		"Gaussian":      {catalogue.Must(linop.GaussianSpread(3, 1)), mat.NewDense(3, 3, []float64{e * e, e, e * e, e, 1, e, e * e, e, e * e})},
		"even and tiny": {catalogue.Must(linop.GaussianSpread(2, 1e-200)), mat.NewDense(2, 2, []float64{1, 1, 1, 1})},
		"level":         {catalogue.Must(linop.MotionSpread(4, 180)), mat.NewDense(1, 5, []float64{1, 2, 2, 2, 1})},
		"upright":       {catalogue.Must(linop.MotionSpread(3, 90)), mat.NewDense(3, 1, []float64{1, 1, 1})},
		"rising":        {catalogue.Must(linop.MotionSpread(3*math.Sqrt2, 45)), mat.NewDense(3, 3, []float64{0, 0, 1, 0, 1, 0, 1, 0, 0})},
		"short":         {catalogue.Must(linop.MotionSpread(1e-12, 30)), mat.NewDense(1, 1, []float64{1})},
	} {
		c.want.Scale(1/mat.Sum(c.want), c.want)
		if !mat.EqualApprox(c.got, c.want, 1e-14) {
			t.Errorf("%s: got\n%v\nwant\n%v", name, mat.Formatted(c.got), mat.Formatted(c.want))
		}
	}
}

func TestGridKeepsTheL2Norm(t *testing.T) {
	// ∫t² = 1/3, and the midpoint rule is short by h²/12.
	x := linop.Grid(100).Sample(func(t float64) float64 { return t })
	if got, want := floats.Dot(x, x), 1.0/3-1e-4/12; math.Abs(got-want) > 1e-15 {
		t.Errorf("‖t‖² = %v, want %v", got, want)
	}
}
