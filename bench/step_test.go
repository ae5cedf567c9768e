package bench_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/bench/internal/workload"
	"github.com/resolvent/resolvent/forward"
	"github.com/resolvent/resolvent/internal/app/backends"
	"github.com/resolvent/resolvent/kernel"
	"github.com/resolvent/resolvent/linop"
	"github.com/resolvent/resolvent/prox"
	"github.com/resolvent/resolvent/solvers"
)

// operatorKinds make a linear operator whose size grows with side.
var operatorKinds = []struct {
	name string
	make func(dev kernel.Backend, side int) (*linop.Operator, error)
}{
	{"dense", func(dev kernel.Backend, side int) (*linop.Operator, error) {
		return linop.FromMatrix(dev, mat.NewDense(side, 2*side, workload.Normal(2*side*side, 1)))
	}},
	{"sparse", func(dev kernel.Backend, side int) (*linop.Operator, error) {
		a := workload.RandomCSR(40*side, 100*side, workload.Uniform(50))
		return linop.FromMatrix(dev, workload.Matrix(a))
	}},
	{"convolution", func(dev kernel.Backend, side int) (*linop.Operator, error) {
		blur := workload.Gaussian()
		return linop.Convolution(dev, side, side, mat.NewDense(blur.Height, blur.Width, blur.Entries), kernel.Periodic)
	}},
	{"volterra", func(dev kernel.Backend, side int) (*linop.Operator, error) {
		return linop.Volterra(dev, linop.Grid(side*side))
	}},
	{"marginals", func(dev kernel.Backend, side int) (*linop.Operator, error) { return linop.Marginals(dev, side, side) }},
}

// stepProblem returns a problem around a that suits the method: least squares on a box, where the method allows.
func stepProblem(method solvers.Info, a *linop.Operator) (p solvers.Problem, err error) {
	rows, cols := a.Dims()
	p.Backward = prox.Box(-1, 1)
	switch method.Family {
	case "Splitting":
		p.Coupled = prox.L1(0.1)
	case "Primal-dual", "Alternating directions":
		p.Coupled, p.Coupling = prox.L1(0.1), a
	case "Transport":
		p.Backward, p.Coupled, p.Coupling = prox.NonNegative(), prox.Point(slices.Repeat([]float64{1}, rows)), a
	}
	switch method.Name {
	case solvers.InertialProximalPoint, solvers.DouglasRachford, solvers.ChambollePock, solvers.TransportPrimalDual:
		p.Forward, err = forward.Constant(a.Backend(), workload.Normal(cols, 2))
	default:
		p.Forward, err = forward.LeastSquares(a, workload.Normal(rows, 2))
	}
	return p, err
}

// BenchmarkStep times one iteration of each method on each kind of operator.
func BenchmarkStep(b *testing.B) {
	side := 512
	if testing.Short() {
		side = 32
	}
	dev, err := backends.FromEnvironment(false)
	if err != nil {
		b.Fatal(err)
	}
	defer dev.Close()
	for _, kind := range operatorKinds {
		a, err := kind.make(dev, side)
		if err != nil {
			b.Fatal(err)
		}
		for _, method := range solvers.Methods() {
			// The methods on a working set run through their job alone, and BenchmarkTransport has them.
			if !strings.HasPrefix(method.Family, "Transport") || method.Name == solvers.TransportPrimalDual && kind.name == "marginals" {
				b.Run(string(method.Name)+"/"+kind.name, func(b *testing.B) { measureSteps(b, method, a) })
			}
		}
	}
}

func measureSteps(b *testing.B, method solvers.Info, a *linop.Operator) {
	p, err := stepProblem(method, a)
	if err != nil {
		b.Fatal(err)
	}
	s, err := solvers.New(p, method.Name, solvers.Tolerance(0), solvers.MaxIterations(math.MaxInt))
	if err != nil {
		b.Fatal(err)
	}
	// Starting again keeps the measurement on iterations that still have work to do.
	const run = 500
	b.ReportAllocs()
	for k := 1; b.Loop(); k++ {
		if status := s.Step(); status != solvers.Running {
			b.Fatalf("the run ended: %s, %v", status, s.Err())
		}
		if k%run == 0 {
			b.StopTimer()
			if err := s.Reset(nil, nil); err != nil {
				b.Fatal(err)
			}
			b.StartTimer()
		}
	}
}
