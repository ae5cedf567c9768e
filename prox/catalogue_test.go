package prox_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/internal/testing/allocs"
	"github.com/resolvent/resolvent/internal/testing/catalogue"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/kernel/cpu"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/prox/proxtest"
)

func TestCatalogue(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) { proxtest.Run(t, dev, catalogue.Proxes(dev)...) })
}

func applied(t *testing.T, dev kernel.Backend, g prox.Operator, z []float64, step float64) []float64 {
	t.Helper()
	r, err := prox.Bind(dev, g, len(z))
	if err != nil {
		t.Fatal(err)
	}
	x := catalogue.Must(kernel.FromSlice(dev, z))
	r.Resolve(x, kernel.Sum{x.Times(1)}, step)
	return kernel.ToSlice(dev, x)
}

// These sizes reach gonum's blocked code, the threads, and the degenerate ends of each loop.
func TestOtherSizes(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for _, n := range []int{1, 2, 8194} {
			ramp := make([]float64, n)
			for i := range ramp {
				ramp[i] = float64(n-i) / float64(n)
			}
			for k, g := range []prox.Operator{
				prox.TotalVariation(1), prox.SortedL1(ramp), prox.CappedSimplex(0.3*float64(n), 1), prox.L2(1), prox.LInf(1), prox.Entropy(1),
				prox.GroupL2(1, min(n, 2)), prox.SecondOrderCone(), prox.Simplices(1), prox.Nuclear(1, 1, n), prox.NuclearBall(1, n, 1),
			} {
				c := proxtest.Case{Name: fmt.Sprint(k, " of length ", n), Operator: g, Dim: n, Trials: min(27, 1+100/n)}
				if k < 2 && dev.Epsilon() < 1e-10 {
					c.Roundings = 32 + math.Sqrt(float64(n)) // these two add up runs one entry at a time, in float64
				}
				proxtest.Run(t, dev, c)
			}
		}
		one := mat.NewDense(1, 1, []float64{2})
		for _, g := range []prox.Operator{prox.Linear(one, nil), prox.Quadratic(one, nil), prox.LeastSquares(one, nil), prox.Semidefinite(1)} {
			proxtest.Run(t, dev, proxtest.Case{Name: "1 × 1", Operator: g, Dim: 1})
		}
	})
}

func TestLargeFactorisationsAllocateNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	const side = 150
	dev := cpu.New()
	defer dev.Close()
	z, dst := catalogue.Must(kernel.FromSlice(dev, catalogue.Normals(side*side, 1))), catalogue.Must(dev.NewVector(side*side))
	for k, g := range []prox.Operator{prox.Semidefinite(side), prox.Nuclear(1, side, side)} {
		r := catalogue.Must(prox.Bind(dev, g, side*side))
		if count := allocs.PerRun(2, func() { r.Resolve(dst, kernel.Sum{z.Times(1)}, 1) }); count > 0 {
			t.Errorf("case %d allocates %g times", k, count)
		}
	}
}

func TestNonFiniteInputIsNotHidden(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		for _, c := range catalogue.Proxes(dev) {
			for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
				z := catalogue.Normals(c.Dim, 1)
				z[1] = bad
				// An infinity may have a limit, so for that it is enough to return.
				if x := applied(t, dev, c.Operator, z, 1); math.IsNaN(bad) && !floats.HasNaN(x) {
					t.Errorf("%s turned NaN into %v", c.Name, x)
				}
				if value := prox.Value(dev, c.Operator, z); math.IsNaN(bad) && value < math.Inf(1) {
					t.Errorf("%s has the value %g at NaN", c.Name, value)
				}
			}
		}
	})
}

func TestSetsAcceptTheirOwnProjections(t *testing.T) {
	catalogue.OnCPU(t, func(t *testing.T, dev kernel.Backend) {
		accepts := func(name string, g prox.Operator, z []float64) {
			if x := applied(t, dev, g, z, 1); prox.Value(dev, g, x) != 0 {
				t.Errorf("%s is %g at its projection of %.3g…, which is %.3g…", name, prox.Value(dev, g, x), z[:3], x[:3])
			}
		}
		for _, c := range catalogue.Proxes(dev) {
			if _, ok := c.Operator.(prox.Function); !ok || !prox.IsSet(c.Operator) {
				continue
			}
			for seed := range uint64(60) {
				z := catalogue.Normals(c.Dim, seed)
				floats.Scale([]float64{1e-20, 1e-4, 1, 30, 1e4}[seed%5], z)
				floats.AddConst([]float64{0, 0, 1e3, -1e3}[seed%4], z)
				accepts(c.Name, c.Operator, z)
			}
		}
		// The projection of a multiple of the normal is the origin, of which rounding must leave nothing.
		for n := 3; n < 40; n++ {
			for _, normal := range []vector{slices.Repeat(vector{1}, n), catalogue.Normals(n, 1)} {
				z := floats.ScaleTo(make(vector, n), 5, normal)
				accepts("a hyperplane", prox.Hyperplane(normal, 0), z)
				accepts("a half-space", prox.HalfSpace(normal, 0), z)
				accepts("a subspace", prox.AffineSet(mat.NewDense(1, n, normal), nil), z)
			}
		}
		// Thousands of entries share the rounding of one threshold.
		for _, n := range []int{3000, 70000} {
			for _, centre := range []float64{0.3, 7.7, 1e3} {
				z := catalogue.Normals(n, 1)
				floats.Scale(centre*1e-5, z)
				floats.AddConst(centre, z)
				for k, g := range []prox.Operator{prox.Simplex(1), prox.L1Ball(1), prox.Simplices(1), prox.CappedSimplex(1, 0.1), prox.L2Ball(1)} {
					accepts(fmt.Sprint("set ", k, " of length ", n), g, z)
				}
			}
		}
	})
}
